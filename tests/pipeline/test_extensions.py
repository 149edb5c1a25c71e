"""The extensions' lobes against their specifications' formulas, and their keys and maps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rastercli import RasterError, load_scene
from tests.reference import extensions as reference
from tests.reference.light import map_directions
from tests.reference.rays import unit
from tests.reference.sampling import to_linear
from tests.reference.scenes import centre, linear, lit, picture, plain, quad

COLOR = [0.8, 0.5, 0.3]
SQUARE = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
EYE, LIGHT = unit(np.array([0.5, 0.2, 0.7])), unit(np.array([-0.3, -0.4, 0.8]))
AMBIENT = [{"type": "ambient"}]

COAT = {"clearcoat": {"factor": 0.8, "roughness": 0.35}}
SHEEN = {"sheen": {"color": 0.7, "roughness": 0.6}}
FILM = {"iridescence": {"factor": 0.9, "ior": 1.3, "thickness": 350}}
GROOVES = {"anisotropy": {"factor": 0.7, "rotate": 25}}
FROSTED = {"transmission": {"factor": 0.6, "tint": 1, "blur": 1}}
MATERIALS = {
    "ior": {"ior": 2.42},
    "infinite ior": {"ior": 0, "specular_color": 0.6},
    "specular": {"specular": 0.6, "specular_color": 7},
    "specular beyond 1": {"specular_color": 100},
    "clearcoat": COAT,
    "sheen": SHEEN,
    "narrow sheen": {"sheen": {"color": 1, "roughness": 0.3}},
    "film": FILM,
    "film denser than its base": {"iridescence": {"factor": 1, "ior": 2, "thickness": 180}},
    "film on metal": FILM | {"metallic": 1},
    "anisotropy": GROOVES | {"metallic": 1},
    "all": COAT | SHEEN | FILM | GROOVES | FROSTED | {"metallic": 0.4, "ior": 1.7},
}


def patch(material, to_eye=EYE, to_light=LIGHT, **sections):
    camera = {"position": 5 * to_eye, "look_at": [0, 0, 0], "projection": "orthographic"}
    sections = {"lights": [{"type": "directional", "direction": -to_light}]} | sections
    square = quad(SQUARE, {"color": COLOR, "roughness": 0.4} | material)
    return lit((1, 1), camera | {"height": 0.01}, [square], **sections)


def directions(seed):
    tilted = np.random.default_rng(seed).uniform([-1, -1, 0.15], 1, (8, 2, 3))
    return unit(tilted)


@pytest.mark.parametrize("material", MATERIALS.values(), ids=MATERIALS)
def test_a_light_is_reflected_as_the_specifications_say(material):
    for to_eye, to_light in directions(1):
        expected = reference.reflected(
            to_eye, to_light, to_linear(np.array(COLOR)), 0.4, **material
        )
        scene = patch(material, to_eye, to_light, image={"background": "black"})
        assert_allclose(centre(scene), expected, rtol=5e-3 if "sheen" in material else 1e-3)


def test_a_light_behind_frosted_glass_glows_through_it_unless_it_is_shadowed():
    for to_eye, to_light in directions(2) * [[1, 1, 1], [1, 1, -1]]:
        expected = reference.reflected(to_eye, to_light, to_linear(np.array(COLOR)), 0.4, **FROSTED)
        scene = patch(FROSTED, to_eye, to_light, image={"background": "black"})
        assert_allclose(centre(scene), expected, rtol=1e-3)
    for size in (0, 1):  # a shadow map, and rays
        scene = patch(FROSTED, to_light=-EYE, image={"background": "black"})
        scene["lights"][0] |= {"shadows": True, "size": size}
        assert centre(scene).max() > 0.1
        wall = quad(np.array(SQUARE) * 9 - [0, 0, 1], {"color": "black", "specular": 0})
        assert centre(scene | {"objects": [*scene["objects"], wall]}).max() < 1e-3


@pytest.mark.parametrize(
    "name", [name for name in MATERIALS if "film" not in name and name != "all"]
)
def test_white_stays_white_in_even_light(name, tmp_path):
    for light in (
        {"lights": AMBIENT},
        {"lights": [], "environment": plain(tmp_path, 1.0, 1.0, 1.0)},
    ):
        for to_eye, _ in directions(3)[:3]:
            scene = patch(MATERIALS[name] | {"color": "white"}, to_eye, **light)
            assert_allclose(centre(scene), 1, rtol=2e-3)


@pytest.mark.parametrize("roughness", [0.2, 0.5, 1.0])
def test_sheen_takes_the_integral_of_its_lobe_from_even_light(roughness):
    material = {"color": "black", "specular": 0, "sheen": {"roughness": roughness}}
    for to_eye, _ in directions(4):
        seen = centre(patch(material, to_eye, lights=AMBIENT))
        assert_allclose(seen, reference.sheen_albedo(to_eye[2], roughness), atol=5e-3)


def test_a_film_s_colour_in_even_light_is_its_fresnel_term():
    material = {"color": "black", "iridescence": {"thickness": 300}}
    expected = reference.film_fresnel(np.full(3, 0.04), 1.3, 300, EYE[2])
    assert_allclose(centre(patch(material, lights=AMBIENT)), expected, atol=1e-4)


def test_a_coat_dims_emission():
    seen = centre(patch({"emission": "white", "clearcoat": 1}, lights=[]))
    assert_allclose(seen, 1 - reference.schlick(0.04, EYE[2]), rtol=1e-5)


@pytest.mark.parametrize("lights", [None, AMBIENT, [{"type": "point", "position": [1, 2, 3]}]])
def test_an_extension_that_changes_nothing_looks_like_the_core_model(lights):
    def spheres(**more):
        material = {"color": COLOR, "metallic": 0.3, "roughness": 0.4}
        objects = [{"shape": "sphere", "material": material | more}]
        objects.append({"shape": "sphere", "material": material, "translate": [2, 0, 0]})
        camera = {"position": [1, 0, 5], "look_at": [1, 0, 0]}
        return linear(lit((32, 16), camera, objects, lights=lights))

    core, layered = spheres(), spheres(ior=1.5000001)
    assert_allclose(layered, core, atol=2e-5)
    assert np.array_equal(layered[:, 16:], core[:, 16:])


def test_anisotropy_stretches_the_environment_along_the_tangent(tmp_path):
    """A sphere's tangent runs round its equator, so a spot in the map becomes a wide streak."""
    spot = np.repeat(map_directions(64)[..., 2:] > 0.97, 3, axis=-1).astype(float)

    def width_over_height(**anisotropy):
        ball = {"shape": "sphere", "material": {"metallic": 1, "roughness": 0.2} | anisotropy}
        camera = {"position": [0, 0, 5], "projection": "orthographic", "height": 1}
        image = linear(lit((41, 41), camera, [ball], environment=picture(tmp_path, spot)))[..., 0]
        return image[20].sum() / image[:, 20].sum()

    assert width_over_height() == pytest.approx(1, abs=0.15)
    assert width_over_height(anisotropy=0.5) > 2
    assert width_over_height(anisotropy={"factor": 0.5, "rotate": 90}) < 0.5


def mapped_pairs(grey, tilted, grooves):
    """Materials with maps, and the same with numbers. `grey` is 0.4 everywhere."""
    solid = {"transmission": 1, "volume": {"color": "gray", "thickness": 0.4}}
    return [
        ({"specular_map": grey}, {"specular": 0.4}),
        ({"specular_color_map": grey}, {"specular_color": 0.4}),
        ({"glossiness_map": grey, "roughness": 0.5}, {"roughness": 0.8}),
        ({"transmission": {"map": grey, "tint": 1}}, {"transmission": {"factor": 0.4, "tint": 1}}),
        (solid | {"volume": {"color": "gray", "thickness_map": grey}}, solid),
        (
            {"sheen": {"map": grey, "roughness_map": grey}},
            {"sheen": {"color": 0.4, "roughness": 0.4}},
        ),
        (
            {"clearcoat": {"map": grey, "roughness_map": grey}},
            {"clearcoat": {"factor": 0.4, "roughness": 0.4}},
        ),
        (
            {"iridescence": {"map": grey, "thickness_map": grey}},
            {"iridescence": {"factor": 0.4, "thickness": 220}},
        ),
        (
            {"anisotropy": {"map": grooves, "rotate": 20}},
            {"anisotropy": {"factor": 0.4, "rotate": 110}},
        ),
        (  # on a black matte base, a coat is all that shows
            {"color": "black", "specular": 0, "normal_map": tilted} | COAT,
            {"color": "black", "specular": 0} | COAT,
        ),
    ]


def test_a_map_of_one_value_is_as_that_value(tmp_path):
    images = (plain(tmp_path, *one) for one in [(0.4,) * 3, (0.7, 0.5, 0.9), (0.5, 1.0, 0.4)])
    for mapped, numbers in mapped_pairs(*images):
        seen, expected = (
            centre(patch(m, image={"background": "white"})) for m in (mapped, numbers)
        )
        assert_allclose(seen, expected, rtol=3e-3, err_msg=str(mapped))
        assert abs(expected - centre(patch({}))).max() > 1e-3


def test_a_coat_s_normal_map_turns_its_highlight(tmp_path):
    coat = {"roughness": 0.3, "normal_map": plain(tmp_path, 0.8, 0.5, 0.9)}
    normal = np.array([0.6, 0, 0.8])
    seen = centre(patch({"color": "black", "specular": 0, "clearcoat": coat}, normal, normal))
    assert_allclose(seen, 0.04 / (4 * 0.3**4), rtol=5e-3)


def material_of(material, overrides=None, **keys):
    scene = load_scene({"objects": [{"shape": "cube", "material": material, **keys}]}, overrides)
    return scene.objects[0].material


def test_a_bare_value_stands_for_the_first_key_also_under_an_override():
    assert material_of({"clearcoat": 1}) == material_of({"clearcoat": {}})
    assert material_of({"volume": 2}) == material_of({"volume": {"thickness": 2}})
    merged = material_of({"sheen": [1, 0, 0]}, {"objects.0.material.sheen.roughness": 0.2})
    assert (merged.sheen, merged.sheen_roughness) == ((1, 0, 0), 0.2)


@pytest.mark.parametrize(
    ("adjust", "same_as"),
    [
        ({"clearcoat": {"roughness": 0.5}}, {"clearcoat": {"factor": 0.8, "roughness": 0.5}}),
        ({"clearcoat": 0.3}, {"clearcoat": {"factor": 0.3, "roughness": 0.35}}),
        ({"clearcoat": None}, {}),
        ({"sheen": {"roughness": 0.9}}, COAT),
    ],
)
def test_adjust_changes_only_the_inner_keys_that_it_names(adjust, same_as):
    scene = patch(COAT)
    scene["objects"][0]["adjust"] = adjust
    assert np.array_equal(centre(scene), centre(patch(same_as)))


@pytest.mark.parametrize(
    ("material", "words"),
    [
        ({"clearcoat": 2}, "a number from 0 to 1"),
        ({"anisotropy": {"strength": 1}}, "did you mean 'factor'"),
        ({"volume": {"attenuation_distance": 1}}, "did you mean 'distance'"),
        ({"sheen": "bleu"}, "did you mean 'blue'"),
    ],
)
def test_a_bad_value_is_explained(material, words):
    with pytest.raises(RasterError, match=words):
        material_of(material)
