"""Surfaces with holes, from `alpha: mask`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import sampling
from tests.reference.scenes import array, art, draw, drawn, linear, merged, on_screen, pane, picture

STENCIL = np.array([[1, 0, 0, 1], [1, 1, 0, 0], [0, 1, 1, 1]]) * 255


def with_alpha(alpha, color=(255, 0, 0)):
    """What is clear is green, which must never show."""
    return np.dstack([np.where(alpha[..., None] > 0, color, (0, 255, 0)), alpha])


@pytest.mark.parametrize("key", ["texture", "opacity_map"])
@pytest.mark.parametrize("filter", ["nearest", "trilinear", "anisotropic"])
def test_what_lies_behind_shows_through_the_holes(key, filter, tmp_path):
    image = picture(tmp_path, with_alpha(STENCIL) if key == "texture" else STENCIL)
    objects = [pane((4, 3), {key: image, "alpha": "mask"}), pane((3, 3), depth=2)]
    scene = on_screen((4, 3), objects, render={"filter": filter})
    assert art(scene) == drawn("""
        1 2 2 1
        1 1 2 .
        2 1 1 1
    """)
    assert array(scene, "depth").tolist() == [[1, 2, 2, 1], [1, 1, 2, 0], [2, 1, 1, 1]]
    assert draw(scene).color[1, :, 3].tolist() == [255, 255, 255, 0]


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({}, ". . . . . 1 1 1 1 1"),
        ({"alpha_cutoff": 0.8}, ". . . . . . . . 1 1"),
        ({"alpha_cutoff": 0}, "1 1 1 1 1 1 1 1 1 1"),
        ({"alpha_cutoff": 0.3, "opacity": 0.5}, ". . . . . . 1 1 1 1"),
        ({"alpha": "opaque"}, "1 1 1 1 1 1 1 1 1 1"),
    ],
    ids=str,
)
def test_a_mask_cuts_what_is_less_opaque_and_leaves_the_rest_solid(keys, kept):
    fade = [[1, 1, 1, alpha] for alpha in (0, 1, 1, 0)]
    scene = on_screen((10, 1), [pane((10, 1), {"alpha": "mask"} | keys, colors=fade)])
    assert art(scene) == kept
    assert draw(scene).color[0].tolist() == [[255 * (mark == "1")] * 4 for mark in kept.split()]


def test_a_magnified_edge_follows_the_filtered_alpha_and_takes_no_hidden_colour(tmp_path):
    material = {"texture": picture(tmp_path, with_alpha(STENCIL)), "alpha": "mask"}
    frame = draw(on_screen((64, 48), [pane((64, 48), material)]), "uv")
    uv = np.stack(np.meshgrid((np.arange(64) + 0.5) / 64, 1 - (np.arange(48) + 0.5) / 48), -1)
    kept = sampling.bilinear(STENCIL[..., None] / 255, uv) >= 0.5
    assert np.array_equal(frame.color, kept * [255, 0, 0, 255])


@pytest.mark.parametrize("side", [128, 64, 32, 16])
def test_foliage_keeps_its_coverage_in_the_distance(side, tmp_path):
    leaves = picture(tmp_path, with_alpha(np.random.default_rng(0).integers(0, 256, (128, 128))))
    material = {"texture": leaves, "alpha": "mask", "alpha_cutoff": 0.75}
    scene = on_screen((side, side), [pane((side, side), material)])
    assert linear(scene)[..., 3].mean() == pytest.approx(0.25, abs=0.02)


def test_supersampling_cuts_each_sample(tmp_path):
    material = {
        "texture": picture(tmp_path, with_alpha(np.array([[255, 0, 0, 0]]))),
        "alpha": "mask",
    }
    scene = on_screen((1, 1), [pane((1, 1), material)], render={"filter": "nearest"})
    scene = merged(scene, image={"samples": 4, "supersample": True})
    assert_allclose(linear(scene)[0, 0], [0.25, 0, 0, 0.25], atol=1e-6)


def test_auto_cuts_out_a_stencil_and_blends_a_veil(tmp_path):
    def alphas(alpha):
        material = {"texture": picture(tmp_path, with_alpha(alpha))}
        return set(draw(on_screen((32, 32), [pane((32, 32), material)])).color[..., 3].flat)

    assert alphas(STENCIL.repeat(4, 0).repeat(4, 1)) == {0, 255}
    assert alphas(np.full((8, 8), 100)) == {100}
