"""Unlit and trilinear, raster draws what llvmpipe draws."""

import pytest

import rastercli
from benchmarks.fidelity.agreement import LEAST_PSNR, image_pairs
from benchmarks.fidelity.psnr import psnr
from benchmarks.llvmpipe.renderer import Llvmpipe
from benchmarks.suite import OWN_SUITE, third_party_suite

pytestmark = pytest.mark.usefixtures("llvmpipe")

ROLES = ["interior", "floor", "herd", "thumbnail"]


def check_every_camera(path):
    scores = {}
    for pair in image_pairs(path):
        assert psnr(pair.theirs, pair.theirs[:1, :1]) < 30, f"{pair.view} shows next to nothing"
        scores[pair.view] = pair.psnr
    assert min(scores.values()) >= LEAST_PSNR, scores
    return scores


@pytest.mark.parametrize("role", ROLES)
def test_third_party_scenes_agree_from_every_camera(assets, role):
    suite = third_party_suite() or pytest.skip("there is no folder `bench` beside RASTER_ASSETS")
    scores = check_every_camera(getattr(suite, role))
    assert ("leaf from 0.5" in scores) == (role == "interior")


@pytest.mark.parametrize("role", ROLES)
def test_own_scenes_agree_from_every_camera(role):
    scores = check_every_camera(getattr(OWN_SUITE, role))
    assert ("fronds from 0.5" in scores) == (role == "interior")


def test_four_samples_agree():
    scene = rastercli.load_scene(OWN_SUITE.thumbnail, {"image.samples": 4})
    with Llvmpipe(scene) as peer:
        assert psnr(rastercli.Renderer(scene).render().color, peer.render()) >= LEAST_PSNR


@pytest.mark.parametrize("fault", [{"render.mip_bias": 1}, {"camera.fov": 60.2}])
def test_a_small_fault_would_be_noticed(fault):
    with Llvmpipe(rastercli.load_scene(OWN_SUITE.interior)) as peer:
        faulty = rastercli.Renderer(rastercli.load_scene(OWN_SUITE.interior, fault))
        assert psnr(faulty.render().color, peer.render()) < LEAST_PSNR
