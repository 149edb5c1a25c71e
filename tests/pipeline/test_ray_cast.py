"""Every data array against a ray caster, on random scenes that cross the near and far planes."""

import numpy as np
import pytest

from tests.reference import rays, sampling
from tests.reference.scenes import draw, linear, merged, picture, triangles, unlit

SIZE, TEXTURE_SIZE, NEAR, FAR = (96, 70), (128, 64), 0.8, 5.0
EMPTY = {"depth": 0, "object": 0, "triangle": -1, "overdraw": 0}
EMPTY |= dict.fromkeys(["mip", "anisotropy", "uv", "normal", "position", "barycentric"], np.nan)
FLAT = {"projection": "orthographic"}
LENSES = {
    "fov 20": {"fov": 20},
    "fov 60": {"fov": 60},
    "fov 150": {"fov": 150},
    "frustum": {"frustum": {"left": -0.2, "right": 0.9, "bottom": -0.6, "top": 0.3}},
    "intrinsics": {"intrinsics": {"fx": 70, "fy": 55, "cx": 40.25, "cy": 41}},
    "orthographic": FLAT | {"height": 5},
    "orthographic frustum": FLAT | {"frustum": {"left": -1, "right": 4, "bottom": -3, "top": 2}},
}


class Soup:
    """Three copies of one random mesh, round a random camera."""

    def __init__(self, lens, seed, texture):
        rng, count = np.random.default_rng(seed), 10
        pose = {"position": rng.uniform(-1, 1, 3), "look_at": [0, 0, 3], "up": rng.normal(size=3)}
        self.camera = pose | lens | {"near": NEAR, "far": FAR}
        corners = rng.normal(0, 1, (count, 1, 3)) + rng.normal(0, 1.3, (count, 3, 3))
        uvs, colors = rng.uniform(-2, 3, (count, 3, 2)), rng.random((count, 3, 3))
        own = {"scale": [1.2, 0.7, 1], "rotate": rng.uniform(-180, 180, 3), "translate": [0, 1, 0]}
        copies = [
            {"scale": scale, "rotate": rng.uniform(-180, 180, 3), "translate": [0, 0, z]}
            for scale, z in (([1, 1, 1], 0), ([-1, 0.8, 1.3], 2.5), ([1, 2, 1], 5))
        ]
        mesh = triangles(corners, {"texture": texture}, uvs=uvs, colors=colors)
        self.scene = unlit(SIZE, self.camera, [mesh | own | {"instances": copies}])
        self.corners = np.concatenate(
            [rays.placed(rays.placed(corners, **own), **c) for c in copies]
        )
        self.uvs, self.colors = np.tile(uvs, (3, 1, 1)), np.tile(colors, (3, 1, 1))
        origins, self.steps = rays.camera_rays(self.camera, SIZE)
        self.hits = rays.cast(origins, self.steps, self.corners, NEAR, FAR)
        self.seen = self.hits.count > 0
        self.object, self.triangle = np.divmod(self.hits.triangle, count)

    def texel_steps(self):
        return rays.derivatives(self.camera, SIZE, self.corners, self.hits, self.uvs * TEXTURE_SIZE)

    def normals(self):
        """On the side that is seen."""
        a, b, c = np.moveaxis(self.corners[self.hits.triangle], -2, 0)
        normals = rays.unit(np.cross(b - a, c - a))
        return normals * -np.sign(np.vecdot(normals, self.steps))[..., None]

    def share_alike(self, actual, expected, atol=0.0, rtol=0.0):
        alike = np.isclose(actual, expected, rtol, atol).reshape(*self.seen.shape, -1).all(axis=-1)
        return alike[self.seen].mean()


@pytest.fixture(params=[(lens, seed) for lens in LENSES for seed in range(3)], ids=str)
def soup(request, tmp_path):
    lens, seed = request.param
    return Soup(LENSES[lens], seed, picture(tmp_path, np.full(TEXTURE_SIZE[::-1], 255)))


def test_arrays_agree_with_the_ray_caster(soup):
    hits, steps = soup.hits, soup.texel_steps()
    data = draw(merged(soup.scene, render={"filter": "trilinear"}), *EMPTY).data
    level, (major, minor) = np.log2(sampling.longer_step(steps)), sampling.ellipse_axes(steps)
    color = hits.mix(sampling.to_linear(soup.colors))
    shares = {
        "coverage": ((data["object"] > 0) == soup.seen).mean(),
        "object": soup.share_alike(data["object"], soup.object + 1),
        "triangle": soup.share_alike(data["triangle"], soup.triangle),
        "overdraw": soup.share_alike(data["overdraw"], hits.count),
        "depth": soup.share_alike(data["depth"], hits.depth, rtol=2e-4),
        "uv": soup.share_alike(data["uv"], hits.mix(soup.uvs), atol=2e-3),
        "barycentric": soup.share_alike(data["barycentric"], hits.weights, atol=5e-4),
        "position": soup.share_alike(data["position"], hits.mix(soup.corners), atol=1e-3),
        "normal": soup.share_alike(data["normal"], soup.normals(), atol=1e-3),
        "mip": soup.share_alike(data["mip"], level.clip(0, 7), atol=0.02),
        "anisotropy": soup.share_alike(data["anisotropy"], major / minor, rtol=0.01),
        "color": soup.share_alike(linear(soup.scene)[..., :3], color, atol=2e-3),
    }
    assert soup.seen.sum() > 400
    assert {name: share for name, share in shares.items() if share < 0.995} == {}


@pytest.mark.parametrize(("filter", "most"), [("anisotropic", 16), ("anisotropic", 3), ("ewa", 16)])
def test_anisotropic_filters_take_the_level_from_the_short_axis(filter, most, tmp_path):
    soup = Soup(LENSES["fov 60"], 0, picture(tmp_path, np.full(TEXTURE_SIZE[::-1], 255)))
    major, minor = sampling.ellipse_axes(soup.texel_steps())
    mip = draw(merged(soup.scene, render={"filter": filter, "max_anisotropy": most}), "mip").data
    expected = np.log2(np.maximum(minor, major / most)).clip(0, 7)
    assert soup.share_alike(mip["mip"], expected, atol=0.1) >= 0.995


def test_arrays_have_their_types_and_empty_values_whatever_the_samples(tmp_path):
    scene = Soup(LENSES["fov 150"], 1, picture(tmp_path, np.full((8, 8), 255))).scene
    data = draw(scene, *EMPTY).data
    sampled = draw(merged(scene, image={"samples": 8, "supersample": True}), *EMPTY).data
    is_empty = data["object"] == 0
    assert 0.1 < is_empty.mean() < 0.9
    for name, empty in EMPTY.items():
        channels = {"uv": (2,), "normal": (3,), "position": (3,), "barycentric": (3,)}.get(name, ())
        assert data[name].shape == (*SIZE[::-1], *channels)
        assert data[name].dtype == ("i4" if name in ("object", "triangle", "overdraw") else "f4")
        np.testing.assert_array_equal(data[name][is_empty], empty)
        assert np.isfinite(data[name][~is_empty]).all()
        assert sampled[name].tobytes() == data[name].tobytes()
        assert draw(scene, name).data[name].tobytes() == data[name].tobytes()
