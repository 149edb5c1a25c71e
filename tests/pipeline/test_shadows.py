"""Shadows, against rays cast toward the light."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import rays
from tests.reference.scenes import (
    MATTE,
    array,
    centre,
    floor,
    from_above,
    linear,
    lit,
    merged,
    picture,
    triangles,
)

SIZE = (64, 64)
CAMERA = {"position": [1, 4, 3.5], "look_at": [0, 0, 0]}
BOXES = [
    {"translate": [-0.7, 0.5, 0], "rotate": [0, 25, 0]},
    {"translate": [0.6, 1.2, 0.3], "rotate": [30, 10, 50], "scale": [1.2, 0.2, 0.6]},
]


def sun(*direction):
    return {"type": "directional", "direction": direction, "shadows": True}


def spot(position, angle=40, **keys):
    aim = {"position": position, "direction": np.negative(position)}
    return {"type": "spot", **aim, "angle": angle, "shadows": True, **keys}


def lit_share(scene):
    """Of the light that would arrive without shadows; NaN where next to none would."""
    bare = linear(merged(scene, lights=[one | {"shadows": False} for one in scene["lights"]]))[
        ..., 0
    ]
    return linear(scene)[..., 0] / np.where(bare > 1e-3 * bare.max(), bare, np.nan)


def check(scene, casters, blur=0.04):
    """Seen from the light, an edge may be `blur` units off. The rest is all lit or all dark."""
    light, share = scene["lights"][0], lit_share(scene)
    points, normals = (array(scene, name)[np.isfinite(share)] for name in ("position", "normal"))
    lamp = light.get("position", -1e6 * rays.unit(light["direction"]))
    to_light = rays.unit(lamp - points)
    right = rays.unit(np.cross(to_light, [0.3, 0.5, 0.8]))
    verdicts = []
    for x, y in product((-blur, 0, blur), repeat=2):
        aside = right * x + np.cross(to_light, right) * y
        aside -= to_light * (np.vecdot(aside, normals) / np.vecdot(to_light, normals))[:, None]
        origins = points + aside + normals * 1e-3
        verdicts.append(rays.cast(origins, lamp - origins, casters, far=1).count == 0)
    is_lit, is_dark = np.all(verdicts, axis=0), ~np.any(verdicts, axis=0)
    share = share[np.isfinite(share)]
    assert min(is_lit.sum(), is_dark.sum()) > 50
    acne, leaks = (share[is_lit] < 0.98).sum(), (share[is_dark] > 0.02).sum()
    assert acne == leaks == 0, f"{acne} pixels are too dark, and {leaks} too bright"


def yard(light, ground, camera=CAMERA, extra=()):
    casters = np.concatenate([rays.box(**one) for one in BOXES])
    objects = [floor(scale=ground), *(triangles(rays.box(**one), MATTE) for one in BOXES), *extra]
    return lit(SIZE, camera, objects, lights=[light]), casters


LIGHTS = {
    "noon": sun(0, -1, 0),
    "afternoon": sun(1, -1.5, 0.5),
    "evening": sun(-1, -0.3, 0.4),
    "spot": spot([-2, 4, -1]),
    "wide spot": spot([0.2, 2.5, 0], 75),
    "far spot": spot([300, 400, -100], 30, intensity=1e5),
}


@pytest.mark.parametrize("ground", [6, 5000], ids=["small ground", "huge ground"])
@pytest.mark.parametrize("light", LIGHTS)
def test_shadows_fall_where_rays_are_blocked(light, ground):
    check(*yard(LIGHTS[light], ground))


@pytest.mark.parametrize("light", ["afternoon", "spot"])
def test_a_distant_object_does_not_spoil_the_shadows_here(light):
    far_off = [{"shape": "cube", "translate": [300, 0.5, -200]}]
    check(*yard(LIGHTS[light], 1000, extra=far_off))


@pytest.mark.parametrize("light", ["afternoon", "spot"])
def test_a_huge_ground_in_one_mesh_with_its_objects_gets_sharp_shadows(light):
    scene, casters = yard(LIGHTS[light], 1)
    ground = rays.fan([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]) * 100
    whole = triangles(np.concatenate([ground, casters]), MATTE)
    check(merged(scene, objects=[whole]), casters)


def test_a_spot_of_ninety_degrees_casts_shadows_out_to_its_edge():
    light = spot([0, 1, 0], 90, softness=0)
    post = {"translate": [7, 0.5, 0], "scale": [0.3, 1, 2]}
    camera = from_above(6, position=[8, 50, 0])
    scene = lit(SIZE, camera, [floor(scale=30), triangles(rays.box(**post), MATTE)], lights=[light])
    check(scene, rays.box(**post), blur=0.05)


@pytest.mark.parametrize("kind", ["sun", "spot"])
@pytest.mark.parametrize("elevation", [90, 45, 10, 3, 0.5])
def test_a_plane_does_not_shadow_itself_at_any_slope(elevation, kind):
    toward = rays.placed([1, 0, 0], rotate=[0, 0, elevation]) @ rays.rotation([0, 35, 0])
    light = sun(*-toward) if kind == "sun" else spot(toward * 5, 60)
    share = lit_share(lit(SIZE, CAMERA, [floor(scale=6)], lights=[light]))
    assert np.nanmin(share) > 0.999


@pytest.mark.parametrize("light", ["afternoon", "spot"])
@pytest.mark.parametrize("shape", ["sphere", "cylinder", "cone", "cube"])
def test_a_convex_shape_does_not_shadow_itself(shape, light):
    camera = {"position": [-0.5, 1, 1.2], "look_at": [0, 0, 0]}
    scene = lit(SIZE, camera, [{"shape": shape, "material": MATTE}], lights=[LIGHTS[light]])
    bare = linear(merged(scene, lights=[LIGHTS[light] | {"shadows": False}]))[..., 0]
    assert_allclose(linear(scene)[..., 0], bare, atol=0.01 * bare.max())


@pytest.mark.parametrize("light", [sun(-1, -1, 0), sun(-1, -0.3, 0), sun(-0.5, -1, 1)], ids=str)
def test_a_lit_corner_has_no_dark_line_in_it(light):
    wall = {"shape": "cube", "translate": [-0.5, 0.5, 0], "material": MATTE}
    close_up = {"position": [0.2, 0.2, 0.05], "look_at": [0, 0, 0]}
    assert lit_share(lit(SIZE, close_up, [floor(scale=4), wall], lights=[light])).min() > 0.95


def test_under_a_wall_that_light_only_grazes_the_line_is_as_thin_as_the_filter():
    """From the light, such a wall all but overhangs its foot, which so lies in the penumbra."""
    wall = {"shape": "cube", "translate": [-0.5, 0.5, 0], "material": MATTE}
    camera = from_above(0.001, position=[0.01, 50, 0])
    share = lit_share(lit((20, 1), camera, [floor(scale=4), wall], lights=[sun(-0.1, -1, 1)]))[0]
    assert share.min() > 0.5
    assert share[4:].min() > 0.999  # a texel is 0.002 wide


@pytest.mark.parametrize("light", [sun(1, -1, 0), sun(1, -0.2, 0), spot([-3, 3, 0])], ids=str)
@pytest.mark.parametrize("thickness", [1, 0.001])
def test_a_shadow_touches_the_foot_of_its_wall(light, thickness):
    """Each pixel is a hundredth of the wall's height."""
    wall = {"shape": "cube", "scale": [thickness, 1, 1], "translate": [-thickness / 2, 0.5, 0]}
    camera = from_above(0.01, position=[0.1, 50, 0])
    share = lit_share(lit((20, 1), camera, [floor(scale=6), wall], lights=[light]))
    assert share[0, 1:].max() < 0.02


def under(material, light=None, **render):
    """The light on the ground in the shadow of each half of a roof, which is out of view."""
    roof = floor(material, translate=[-5, 5, 0], scale=2)
    scene = lit((2, 1), from_above(1), [floor(scale=3), roof], lights=[light or sun(1, -1, 0)])
    return lit_share(merged(scene, render=render))[0]


@pytest.mark.parametrize("light", [sun(1, -1, 0), spot([-50, 50, 0], 5)], ids=["sun", "spot"])
def test_light_passes_through_the_holes_of_a_cutout(light, tmp_path):
    stencil = picture(tmp_path, np.tile(np.arange(16) // 8 * 255, (16, 1)))
    assert_allclose(under({"opacity_map": stencil, "alpha": "mask"}, light), [1, 0])


def test_glass_casts_a_shadow_only_as_far_as_it_is_opaque(tmp_path):
    assert_allclose(under({"opacity": 0}), 1)
    assert under({"opacity": 0.1}).min() >= 0.89
    assert under({"opacity": 0.9}).max() <= 0.11
    veil = picture(tmp_path, np.tile(np.arange(16) // 8 * 255, (16, 1)))
    assert_allclose(under({"opacity_map": veil, "alpha": "blend"}), [1, 0])


@pytest.mark.parametrize("cull", ["none", "back"])
def test_unlit_and_culled_surfaces_cast_shadows_too(cull):
    assert_allclose(under({"shading": "unlit"}, cull=cull), 0)
    roof = floor(translate=[0, 99, 0], rotate=[180, 0, 0])
    scene = lit((1, 1), from_above(1), [floor(), roof], lights=[sun(0, -1, 0)])
    assert_allclose(centre(merged(scene, render={"cull": cull})), 0)


def test_each_light_has_its_own_shadow_and_only_if_it_asks():
    lights = [
        sun(0, -1, 0) | {"color": "red"},
        sun(3, -4, 0) | {"color": "lime"},
        {"type": "directional", "color": "blue"},
        {"type": "ambient", "intensity": 0.1},
    ]
    scene = lit((1, 1), from_above(1), [floor(), floor(translate=[0, 60, 0])], lights=lights)
    assert_allclose(centre(scene), [0.1, 0.9, 1.1], rtol=1e-5)


def test_what_is_behind_a_spot_casts_no_shadow():
    objects = [floor(), floor(translate=[0, 60, 0], scale=99)]
    scene = lit((1, 1), from_above(1), objects, lights=[spot([0, 2, 0], intensity=4)])
    assert_allclose(centre(scene), 1, rtol=1e-5)


def test_the_edge_of_a_shadow_is_filtered():
    objects = [floor(scale=4), floor(translate=[-1.5, 1, 0])]
    share = lit_share(lit((64, 1), from_above(0.0003), objects, lights=[sun(1, -1, 0)]))[0]
    assert (share[0], share[-1]) == (0, 1)
    assert (np.diff(share) >= -1e-6).all()
    assert len(set(share.round(2))) > 6
