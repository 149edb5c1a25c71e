"""A released scene keeps its colour, linear light and data arrays, bit for bit."""

import shutil

import numpy as np
import pytest

from tests.released import RELEASE, ROOT, recorded
from tests.released.pixels import blob_id, digest, digests, model_digests

EXAMPLES, MODELS = recorded("examples"), recorded("models")


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    """The examples' folder as it was released."""
    folder, remedies = tmp_path_factory.mktemp("released"), []
    for name, blob in EXAMPLES["inputs"].items():
        original = RELEASE / "originals" / name
        source = original if original.exists() else ROOT / name
        if source.exists() and blob_id(source) == blob:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / name)
        else:
            copy = original.relative_to(ROOT)
            remedies.append(f"mkdir -p {copy.parent} && git cat-file blob {blob} > {copy}")
    if remedies:
        pytest.fail("\n".join(["released inputs have changed; keep them with:", *remedies]), False)
    return folder / "scenes"


@pytest.mark.parametrize("name", EXAMPLES["digests"])
def test_an_example(name, scenes, tmp_path):
    assert digests(scenes / f"{name}.yaml", tmp_path) == EXAMPLES["digests"][name]


@pytest.mark.parametrize("name", MODELS, ids=lambda name: name.rpartition("/")[2])
def test_a_third_party_model(name, assets, tmp_path):
    if name.startswith("../khronos") and not (assets.parent / "khronos").is_dir():
        pytest.skip("there is no khronos folder beside RASTER_ASSETS")
    assert model_digests(assets / name, tmp_path) == MODELS[name]


def test_a_digest_sees_every_bit_but_those_of_a_nan():
    def of(bits):
        return digest(np.array([bits], np.uint32).view(np.float32))

    assert of(0x7FC00000) == of(0xFFC00000) == of(0x7FC00001)
    assert len({of(0x7FC00000), of(0), of(1), of(0x80000000)}) == 4
