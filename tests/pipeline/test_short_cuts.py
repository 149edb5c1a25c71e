"""What the rasterizer skips or does early must change no pixel."""

import numpy as np
import pytest

import rastercli
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot
from tests.reference.scenes import draw, picture, unlit


def crowd(seed, **keys):
    """Thousands of triangles of every size, many hidden, and some in one plane."""
    random = np.random.default_rng(seed)
    sizes = 10 ** random.uniform(-2.5, 0.5, (6000, 1, 1))
    corners = random.uniform(-2, 2, (6000, 1, 3)) + random.normal(size=(6000, 3, 3)) * sizes
    corners[::3, :, 2] = 1.5
    mesh = {"positions": corners.reshape(-1, 3), "faces": np.arange(18000).reshape(-1, 3)}
    return {"image": {"size": [150, 100]}, "objects": [{"mesh": mesh}], **keys}


@pytest.mark.parametrize("depth_buffer", ["reversed", "float", "unorm16"])
@pytest.mark.parametrize(
    "lens", [{"fov": 50}, {"projection": "orthographic", "height": 4}], ids=str
)
def test_skipping_hidden_triangles(lens, depth_buffer):
    camera = {"position": [0.4, 0.3, 9], "look_at": [0, 0, 0], **lens}
    scene = rastercli.load_scene(crowd(1, camera=camera, render={"depth_buffer": depth_buffer}))
    snapshot = load_snapshot(scene)
    # Nothing is skipped while the traversal is recorded.
    skipping, plain = (
        render(snapshot, scene.camera, data={"triangle", *more}).whole().data["triangle"]
        for more in ((), ("traversal",))
    )
    assert len(np.unique(plain)) > 30
    assert np.array_equal(skipping, plain)


@pytest.mark.parametrize(("samples", "chunk"), [(1, 2**17), (2, 50), (4, 2**17), (4, 50)])
@pytest.mark.parametrize("depth_buffer", ["reversed", "unorm16"])
def test_small_triangles_binned_as_samples(samples, chunk, depth_buffer, monkeypatch):
    random = np.random.default_rng(samples)
    corners = random.uniform(-1, 1, (9000, 1, 3)) + random.normal(size=(9000, 3, 3)) * 0.02
    corners[::2, :, 2] = 0.5  # where they tie
    mesh = {"positions": corners.reshape(-1, 3), "faces": np.arange(27000).reshape(-1, 3)}
    objects = [{"mesh": mesh | {"colors": random.random((27000, 3))}}]
    image, render = {"size": [131, 90], "samples": samples}, {"depth_buffer": depth_buffer}
    renderer = rastercli.Renderer({"image": image, "render": render, "objects": objects})
    monkeypatch.setattr("rastercli.pipeline.dispatch.CHUNK_TRIANGLES", chunk)
    as_samples = renderer.render()
    monkeypatch.setattr("rastercli.pipeline.draw.bin_samples", None)
    as_triangles = renderer.render()
    assert len(np.unique(as_samples.color.view(np.uint32))) > 1000
    assert np.array_equal(as_samples.color, as_triangles.color)
    assert as_samples.statistics["triangles"] == as_triangles.statistics["triangles"]


def test_a_mesh_too_large_to_keep_packets_draws_the_same(monkeypatch):
    scene = crowd(2, camera={"position": [0, 0, 1], "direction": [0, 0, -1]})  # which clips
    scene["objects"][0]["mesh"] |= {"lines": [[0, 5, 9]], "points": [7, 8]}
    with_packets = rastercli.Renderer(scene).render()
    monkeypatch.setattr("rastercli.mesh.prepared._MOST_IN_PACKETS", 0)
    without = rastercli.Renderer(scene).render()
    assert np.array_equal(without.color, with_packets.color)
    assert without.statistics["triangles"] == with_packets.statistics["triangles"]


@pytest.mark.parametrize(
    "sections", [{}, {"render": {"shading": "lit", "interpolation": "affine"}}]
)
def test_arrays_recorded_with_the_colours_are_those_of_a_pass_of_their_own(sections, tmp_path):
    holes = picture(tmp_path, np.random.default_rng(0).integers(0, 256, (8, 8, 4)))
    objects = [
        {"shape": "torus", "rotate": [50, 0, 0]},
        {"shape": "cube", "material": {"texture": holes, "alpha": "mask"}},
        {"mesh": {"positions": [[-1, 0, 0], [1, 1, 0]], "lines": [[0, 1]]}, "line_width": 3},
    ]
    names = ["depth", "position", "barycentric", "object", "part", "triangle"]
    scene = unlit((101, 70), {}, objects, **sections)
    together, apart = draw(scene, *names), draw(scene, *names, "uv")
    assert (together.color == apart.color).all()
    for name in names:
        assert together.data[name].tobytes() == apart.data[name].tobytes()
