"""A surface can be evaluated from an instance, its primitives and weights, with no screen."""

import numpy as np

from rastercli import load_scene
from rastercli.core.color import linear_to_srgb
from rastercli.render.snapshot import load_snapshot
from rastercli.shading.surface import ShadingPoint, evaluate_surface
from tests.reference.scenes import draw, lit, picture


def test_it_is_the_surface_that_the_rasterizer_finds_at_the_same_weights(tmp_path):
    random = np.random.default_rng(1)
    maps = {
        key: picture(tmp_path, random.integers(100, 256, (8, 8, 3)))
        for key in ("texture", "normal_map")
    }
    objects = [{"shape": "cube", "translate": [9, 0, 0]}]
    objects += [{"shape": "sphere", "scale": [2, 3, 2], "rotate": [20, 30, 40], "material": maps}]
    camera, bilinear = {"position": [0, 0, 2], "look_at": [0, 0, 0]}, {"filter": "bilinear"}
    scene = lit((4, 4), camera, objects, render=bilinear)
    data = draw(scene, "triangle", "barycentric", "normal").data
    unlit = draw(scene | {"render": bilinear | {"shading": "unlit"}}).color[..., :3]

    point, (_, b1, b2) = ShadingPoint(), data["barycentric"].reshape(16, 3).T
    point.primitives.update(numbers=data["triangle"].ravel(), facing=1)
    point.weights.update(b1=b1, b2=b2)
    evaluate_surface(point, load_snapshot(load_scene(scene)).world, 1)
    assert np.allclose(point.surface.normal.T, data["normal"].reshape(16, 3), atol=1e-5)
    assert (
        np.abs(linear_to_srgb(point.surface.base_color.T) * 255 - unlit.reshape(16, 3)).max() < 0.51
    )
    assert np.allclose(point.surface.roughness, 0.6)
