"""Normal maps, bump maps and displacement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference import rays
from tests.reference.scenes import (
    MATTE,
    SQUARE_UVS,
    array,
    centre,
    draw,
    floor,
    from_above,
    gltf,
    linear,
    lit,
    merged,
    picture,
    plain,
    quad,
)

SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
TILT = np.array([0.48, 0.36, 0.8])
UVS = {
    "plain": (SQUARE_UVS, [1, 0, 0], [0, 1, 0]),  # with the ways in which u and v grow
    "u mirrored": ([[1, 0], [0, 0], [0, 1], [1, 1]], [-1, 0, 0], [0, 1, 0]),
    "v mirrored": ([[0, 1], [1, 1], [1, 0], [0, 0]], [1, 0, 0], [0, -1, 0]),
    "turned": ([[0, 3], [0, 0], [1, 0], [1, 3]], [0, 1, 0], [-1, 0, 0]),
}


def wall(material, side=1, uvs=SQUARE_UVS, **placement):
    camera = {"position": [0.1, 0.3, 5 * side], "direction": [0, 0, -side]}
    return lit((1, 1), camera, [quad(SQUARE, MATTE | material, uvs=uvs) | placement])


def normal_of(scene):
    """As the data has it, once the light is seen to agree."""
    normal, toward = array(scene, "normal")[0, 0], rays.unit(scene["camera"]["position"])
    for direction in (toward + np.array([0.3, 0, 0]), toward + np.array([0, 0.3, 0])):
        light = {"type": "directional", "direction": -direction}
        expected = normal @ rays.unit(direction)
        assert_allclose(centre(merged(scene, lights=[light])), expected, atol=1e-5)
    return normal


@pytest.mark.parametrize("side", [1, -1], ids=["front", "back"])
@pytest.mark.parametrize("scale", [1, [1, -3, 1], [1, 1, -1]], ids=str)
@pytest.mark.parametrize("layout", UVS)
@pytest.mark.parametrize("tangents", ["derived", "from the file"])
def test_a_normal_map_tilts_toward_growing_u_and_v(tangents, layout, scale, side, tmp_path):
    """From behind, the same relief is seen: the whole normal turns round, as in glTF."""
    uvs, *axes = UVS[layout]
    frame = rays.unit(rays.placed([*axes, [0, 0, 1]], scale, [10, 15, 20]))
    material = {"normal_map": plain(tmp_path, *(TILT + 1) / 2)}
    scene = wall(material, side, uvs, scale=scale, rotate=[10, 15, 20])
    if tangents == "from the file":  # which overrule its UVs
        tangent, corners = [*axes[0], np.cross(*axes)[2]], rays.fan(SQUARE).reshape(6, 3)
        attributes = {"POSITION": corners, "TEXCOORD_0": corners[:, :2], "TANGENT": [tangent] * 6}
        scene["objects"][0]["mesh"] = gltf(tmp_path, attributes | {"NORMAL": [[0, 0, 1]] * 6})
    normal = normal_of(scene)
    assert_allclose(normal, TILT @ frame * np.sign(frame[2, 2] * side), atol=3e-3)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"strength": 0}, [0, 0, 1]),
        ({"strength": 2}, [0.96, 0.72, 0.8]),
        ({"scale": [-4, 1]}, [-0.48, 0.36, 0.8]),
        ({"rotate": 90}, [0.36, -0.48, 0.8]),
    ],
    ids=str,
)
def test_a_normal_map_s_strength_and_transform(keys, expected, tmp_path):
    material = {"normal_map": {"file": plain(tmp_path, *(TILT + 1) / 2), **keys}}
    assert_allclose(normal_of(wall(material)), rays.unit(expected), atol=3e-3)


def test_the_usual_flat_colour_leaves_a_sphere_as_it_was(tmp_path):
    def normals(material):
        return array(lit((40, 40), {}, [{"shape": "sphere", "material": material}]), "normal")

    assert_allclose(normals({"normal_map": plain(tmp_path, 128, 128, 255)}), normals({}), atol=0.01)


def test_where_uvs_do_not_vary_the_normal_is_still_a_unit_vector_near_the_surface_s(tmp_path):
    material = {"normal_map": plain(tmp_path, *(TILT + 1) / 2)}
    normal = normal_of(wall(material, uvs=[[0.5, 0.5]] * 4))
    assert np.linalg.norm(normal) == pytest.approx(1, abs=1e-5)
    assert normal[2] >= 0.79


@pytest.mark.parametrize("layout", UVS)
def test_a_bump_map_tilts_the_normal_downhill_in_proportion_to_its_strength(layout, tmp_path):
    uvs, along_u, along_v = UVS[layout]

    def slope(heights, strength):
        bump = {"file": picture(tmp_path, heights), "strength": strength, "filter": "bilinear"}
        normal = normal_of(wall({"bump_map": bump}, uvs=uvs, translate=[0.1, 0.1, 0]))
        return -normal[:2] / normal[2]

    ramp = np.tile(np.linspace(0, 1, 64), (64, 1))
    steepness = np.linalg.norm(slope(ramp, 20))
    assert steepness > 0.1
    assert_allclose(slope(ramp, 40), 2 * steepness * np.array(along_u[:2]), atol=0.01)
    assert_allclose(slope(np.rot90(ramp), 20), steepness * np.array(along_v[:2]), atol=0.01)


def ridge(folder, **keys):
    """A roof along Z that rises from 0 at x = -0.25 and 0.25 to 0.25 between them."""
    heights = np.tile(np.maximum(1 - 4 * abs((np.arange(64) + 0.5) / 64 - 0.5), 0), (64, 1))
    return floor(MATTE | {"displacement": {"map": picture(folder, heights), "scale": 0.25}}, **keys)


def test_displacement_moves_the_surface_and_renews_its_normals(tmp_path):
    data = draw(lit((20, 20), from_above(1), [ridge(tmp_path)]), "position", "normal").data
    x, y, _ = np.moveaxis(data["position"], -1, 0)
    assert_allclose(y, np.maximum(0.25 - abs(x), 0), atol=0.005)
    assert_allclose(data["normal"][:, 7], [rays.unit([-1, 1, 0])] * 20, atol=0.01)
    assert_allclose(data["normal"][:, 18], [[0, 1, 0]] * 20, atol=0.01)


def test_displacement_changes_the_silhouette_and_the_shadow(tmp_path):
    side = {"position": [5, 0.25, 0], "direction": [-1, 0, 0], "projection": "orthographic"}
    outline = linear(lit((8, 64), side | {"height": 0.5}, [ridge(tmp_path)]))[..., 3]
    assert outline.mean() == pytest.approx(0.5, abs=0.02)
    sun = {"type": "directional", "direction": [0.8, -0.5, 0], "shadows": True}
    light = linear(lit((20, 1), from_above(0.05), [ridge(tmp_path)], lights=[sun]))[0, :, 0]
    assert "".join(".#"[int(value < 0.1)] for value in light) == "..........########.."


@pytest.mark.parametrize("shape", ["cube", "sphere", "cylinder"])
def test_a_displaced_solid_has_no_cracks(shape, tmp_path):
    heights = picture(tmp_path, np.random.default_rng(0).random((16, 16)))
    solid = {"shape": shape, "material": {"displacement": {"map": heights, "scale": 0.1}}}
    for direction in ([1, 1, 1], [-1, -1, -1]):
        camera = {"position": [0, 0, 0], "direction": direction, "fov": 150}
        assert (array(lit((150, 150), camera, [solid]), "overdraw") % 2 == 1).all()
