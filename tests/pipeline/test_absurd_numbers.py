"""Whatever the numbers: a picture or a RasterError. Run with NUMBA_BOUNDSCHECK=1 as well."""

import contextlib
import copy
import faulthandler
import sys
import warnings

import numpy as np
import pytest

from rastercli import RasterError, RasterWarning
from tests.reference.digests import ARRAYS
from tests.reference.scenes import draw, linear, lit, merged, on_screen, pane, picture, triangles

MAGNITUDES = [0, 5e-324, 1e-160, 1e-45, 1e-38, 1e-20, 1e-9, 1, 1e9, 1e12, 1e20, 1e30, 3e38]
ALLOWED = [sign * one for one in MAGNITUDES for sign in (1, -1)]
ABSURD = [*ALLOWED, 1e160, -1.7e308, np.inf, -np.inf, np.nan]
FILTERS = ["nearest", "bilinear", "bilinear-mip", "trilinear", "anisotropic", "ewa"]
MAPS = ["texture", "normal_map", "bump_map", "roughness_map", "opacity_map", "lightmap"]
AIMED = {"position": [1.0, 2.0, 3.0], "look_at": [0.0, 0.0, 0.0], "up": [0.0, 1.0, 0.0]}
MATRIX = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, -3.0], [0, 0, 0, 1]]
FRUSTUM = {"left": -0.1, "right": 0.1, "bottom": -0.1, "top": 0.1}
CAMERAS = [
    {},
    {"fov": 60.0, "azimuth": 10.0, "elevation": 30.0},
    {"projection": "orthographic", "direction": [-1.0, -1.0, -1.0]},
    AIMED | {"fov": 60.0, "near": 0.1, "far": 9.0},
    AIMED | {"projection": "orthographic", "height": 3.0, "near": 0.0, "far": 9.0},
    AIMED | {"frustum": FRUSTUM, "near": 0.2},
    {"world_to_camera": MATRIX, "intrinsics": {"fx": 20.0, "fy": 20.0, "cx": 9.0, "cy": 9.0}},
]


@pytest.fixture(autouse=True)
def no_hang():
    """A kernel cannot be interrupted, so this ends the run. It leaves time to compile them all."""
    faulthandler.dump_traceback_later(600, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    texels = np.random.default_rng(0).integers(0, 256, (5, 9, 4))
    return picture(tmp_path_factory.mktemp("absurd"), texels)


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def ordinary_scene(rng, image):
    """Its floats are there to be replaced; its ints are not."""

    def texture():
        wrap = pick(rng, ["repeat", "clamp", "mirror"])
        return {"file": image, "wrap": wrap, "scale": [1.0, 1.0], "rotate": 0.0, "offset": 0.0}

    material = {"roughness": 0.5, "metallic": 0.5, "opacity": 1.0, "alpha_cutoff": 0.5}
    material |= {"emission": "red", "emission_intensity": 0.1, "texture": texture()}
    material |= {"alpha": pick(rng, ["opaque", "mask", "blend"])}
    material[pick(rng, MAPS)] = texture() | {"strength": 1.0}
    mesh = {name: rng.normal(size=(4, 3)).tolist() for name in ("positions", "normals")}
    mesh |= {"uvs": rng.random((4, 2)).tolist(), "faces": [[0, 1, 2], [0, 2, 3]]}
    mesh |= {"lines": [[0, 1, 3]], "points": [2]}
    placement = {"scale": [1.0] * 3, "rotate": [0.0] * 3, "translate": [0.0] * 3}
    widths = {"line_width": pick(rng, [1, 2.0]), "point_size": 3.0}
    aim = {"direction": [-1.0, -2.0, -1.0], "intensity": 1.0, "shadows": bool(rng.random() < 0.3)}
    spot = {"type": "spot", "position": [1.0, 2.0, 1.0], "angle": 50.0, "softness": 0.2}
    objects = [{"mesh": mesh, "material": material} | placement | widths]
    return lit(
        (19, 19),
        copy.deepcopy(pick(rng, CAMERAS)),
        [*objects, {"shape": "cube", "scale": 1.0, "material": {"roughness": 0.3}}],
        lights=[
            pick(rng, [spot, {"type": "directional"}]) | aim,
            {"type": "ambient", "intensity": 0.2},
        ],
        image={
            "samples": pick(rng, [1, 4]),
            "exposure": 0.0,
            "tonemap": pick(rng, ["none", "neutral"]),
        },
        render={
            "filter": pick(rng, FILTERS),
            "mip_bias": 0.0,
            "mip_level": pick(rng, [None, None, 1.0]),
            "interpolation": pick(rng, ["perspective", "affine"]),
            "depth_buffer": pick(rng, ["reversed", "float", "unorm16"]),
        },
    )


def floats_in(value):
    """The container and the key of each."""
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(part, float):
            yield value, key
        elif isinstance(part, dict | list):
            yield from floats_in(part)


def is_drawn(scene):
    """False if it is refused. Any other exception or warning fails the test."""
    with warnings.catch_warnings(action="error"), contextlib.suppress(RasterError):
        warnings.simplefilter("ignore", RasterWarning)
        frame = draw(scene, *ARRAYS, "camera")
        counts = dict(frame.statistics["triangles"], clipped=0)
        assert counts.pop("submitted") == sum(counts.values())
        return True
    return False


PARTS = {
    "camera": lambda scene: scene["camera"] or scene["objects"],
    "mesh": lambda scene: scene["objects"][0]["mesh"],
    "placement": lambda scene: [scene["objects"][0][key] for key in ("scale", "translate")],
    "material": lambda scene: scene["objects"][0]["material"],
    "lights": lambda scene: scene["lights"],
    "anything": lambda scene: scene,
}


@pytest.mark.parametrize("part", PARTS)
def test_absurd_numbers_in_a_scene(part, image, rounds=60):
    pictures = 0
    for seed in range(rounds):
        rng = np.random.default_rng([seed, len(part)])
        scene = ordinary_scene(rng, image)
        places = list(floats_in(PARTS[part](scene)))
        for _ in range(rng.integers(1, 4)):
            container, key = pick(rng, places)
            container[key] = pick(rng, ABSURD)
        pictures += is_drawn(scene)
    assert pictures > rounds // 5


@pytest.mark.parametrize(
    "camera",
    [
        {"intrinsics": {"fx": 20, "fy": 20, "cx": 9, "cy": 1e20}},
        {"fov": 5e-324, "azimuth": 10},
        {"frustum": FRUSTUM, "near": 1e-45},
        {"frustum": FRUSTUM, "near": 5e-324},
        {"world_to_camera": np.diag([1, 1, 1e-160, 1])},
        {"position": [3e38, 3e38, 0], "look_at": [-3e38, 0, 0], "azimuth": 90},
    ],
    ids=["intrinsics", "fov", "near", "nearer", "matrix", "position"],
)
def test_a_camera_that_leaves_arithmetic_no_room(camera):
    spot = {"type": "spot", "position": [0, 2, 0], "shadows": True}
    is_drawn(lit((9, 9), camera, [{"shape": "cube"}], lights=[spot]))


@pytest.mark.parametrize("seed", range(24))
def test_absurd_numbers_in_a_mesh_file(seed, image, tmp_path):
    """A file may hold the NaN and infinity that a scene may not."""
    rng = np.random.default_rng(seed)
    lines = []
    for word, count in (("v", 3), ("vt", 2), ("vn", 3)):
        numbers = rng.normal(size=(60, count))
        is_absurd = rng.random(numbers.shape) < (0.1 if word == "v" else 0.3)
        numbers[is_absurd] = rng.choice(ABSURD, is_absurd.sum())
        lines += [" ".join([word, *map(str, row)]) for row in numbers]
    for word, count in [("f", 3)] * 60 + [("f", 5), ("l", 4), ("p", 2)] * 5:
        indices = rng.integers(1, 61, count)
        lines.append(
            " ".join([word, *(f"{n}/{n}/{n}" if word == "f" else str(n) for n in indices)])
        )
    (tmp_path / "absurd.obj").write_text("\n".join(lines))
    scene = merged(ordinary_scene(rng, image), environment=image if seed % 8 == 0 else None)
    scene["objects"][0]["mesh"] = str(tmp_path / "absurd.obj")
    is_drawn(scene)
    assert is_drawn(scene | {"camera": AIMED})


@pytest.mark.parametrize("number", [1e-45, 1e20, -3e38], ids=str)
@pytest.mark.parametrize("key", ["displacement", "environment"])
def test_absurd_displacements_and_environments(key, number, image):
    material = {"displacement": {"map": image, "scale": number}} if key == "displacement" else {}
    sky = (
        {"map": image, "intensity": abs(number), "rotate": number} if key == "environment" else None
    )
    scene = lit((9, 9), {}, [{"shape": "plane", "material": material}], environment=sky)
    assert is_drawn(scene | {"camera": AIMED})


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("wrap", ["repeat", "clamp", "mirror"])
def test_wild_uvs_still_read_the_texture(filter, wrap, tmp_path):
    uvs = np.random.default_rng(0).choice([one for one in ALLOWED if abs(one) <= 1e12], (200, 3, 2))
    corners = [[(x, 0), (x + 1, 0), (x + 0.5, 2)] for x in range(200)]
    texture = {"file": picture(tmp_path, np.full((5, 9), 99)), "wrap": wrap, "filter": filter}
    scene = on_screen((200, 1), [triangles(corners, {"texture": texture}, uvs=uvs)])
    assert (draw(scene).color == [99, 99, 99, 255]).all()


@pytest.mark.parametrize("intensity", [1e20, 3e38])
@pytest.mark.parametrize("tonemap", ["none", "neutral"])
def test_blinding_light_is_white_and_spills_on_nothing(intensity, tonemap):
    objects = [pane((2, 1)), pane((4, 1), {"color": "red", "shading": "unlit"}, 2)]
    lights = [{"type": "directional", "direction": [0, 0, 1], "intensity": intensity}] * 2
    scene = on_screen((4, 1), objects, lights=lights, render={"shading": "lit"})
    scene = merged(scene, image={"samples": 4, "tonemap": tonemap})
    assert (draw(scene).color[0, :2] == 255).all()
    assert np.array_equal(linear(scene)[0, 2:], linear(merged(scene, lights=[]))[0, 2:])
