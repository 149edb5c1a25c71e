"""The benchmarks' GLSL does the work that raster does: normal maps, the BRDF and shadows."""

import pytest

import rastercli
from benchmarks.fidelity.agreement import LEAST_PSNR
from benchmarks.fidelity.psnr import psnr
from benchmarks.fidelity.sunlit import sunlit
from benchmarks.llvmpipe.sunlit import SunlitLlvmpipe
from benchmarks.suite import OWN_SUITE

# A metal ball replaces the fern, whose cut-outs OpenGL's mip chains thin out.
BALL = {
    "shape": "sphere",
    "translate": [1.5, 0.5, 0],
    "material": {"metallic": 1, "roughness": 0.3},
}
CHANGES = {"image.size": [640, 360], "objects.2.children.3": BALL}


@pytest.fixture(scope="module")
def theirs(llvmpipe):
    with SunlitLlvmpipe(sunlit(OWN_SUITE.interior, CHANGES)) as peer:
        return peer.render()


def ours(fault):
    return rastercli.Renderer(sunlit(OWN_SUITE.interior, CHANGES | fault)).render().color


def test_the_images_agree(theirs):
    assert psnr(ours({}), theirs) >= LEAST_PSNR


@pytest.mark.parametrize(
    "fault",
    [
        {"lights.1.shadows": False},
        {"objects.0.material.normal_map.strength": 0},
        {"objects.1.material.specular": 0},
        {"objects.2.children.3.material.roughness": 0.5},
    ],
)
def test_work_that_was_left_out_would_be_noticed(theirs, fault):
    assert psnr(ours(fault), theirs) < LEAST_PSNR
