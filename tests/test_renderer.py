"""The Python API."""

import copy
import gc
import json
import multiprocessing
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rastercli import RasterError, RasterWarning, Renderer, load_scene
from tests.reference.scenes import draw, linear, lit, merged, plain

SUN = {"type": "directional", "direction": [-1, -2, -1], "shadows": True}
OBJECTS = [
    {"shape": "torus", "material": {"color": "orange"}},
    {"shape": "sphere", "scale": 0.6, "material": {"opacity": 0.5}},
    {"shape": "plane", "scale": 2, "translate": [0, -0.4, 0]},
]
SCENE = lit((200, 130), {}, OBJECTS, lights=[SUN], image={"samples": 4})


def view(renderer, azimuth):
    frame = renderer.render(data=["normal", "depth"], camera={"azimuth": azimuth})
    return [one.tobytes() for one in (frame.color, *frame.data.values())]


def test_a_frame_has_the_colours_and_just_the_data_that_was_asked_for():
    frame = Renderer(load_scene(SCENE)).render(data=["uv", "camera", "depth"])
    assert (frame.color.shape, frame.color.dtype) == ((130, 200, 4), np.uint8)
    assert list(frame.data) == ["uv", "camera", "depth"]
    assert np.array_equal(draw(SCENE).color, frame.color)
    assert draw(SCENE).data == {}


def test_statistics_are_plain_numbers_with_a_time_for_each_snapshot():
    statistics = Renderer(SCENE, threads=3).render().statistics
    assert json.loads(json.dumps(statistics)) == statistics
    assert statistics["threads"] == 3
    assert statistics["seconds"].keys() >= {"geometry", "rasterize", "shade", "resolve"}


def test_a_camera_holds_for_one_call_and_frames_share_no_memory():
    renderer = Renderer(SCENE)
    first = renderer.render(data=["depth"])
    kept = copy.deepcopy((first.color, first.data["depth"]))
    moved = renderer.render(data=["depth"], camera={"position": [3, 1, 0]})
    assert np.array_equal(moved.color, draw(merged(SCENE, camera={"position": [3, 1, 0]})).color)
    assert np.array_equal(first.data["depth"], kept[1])
    first.color[:] = 0
    assert np.array_equal(renderer.render().color, kept[0])


def test_assets_are_loaded_once(tmp_path):
    texture = plain(tmp_path, 10, 200, 30)
    objects = [{"shape": "cube", "material": {"texture": texture, "shading": "unlit"}}]
    renderer = Renderer(lit((9, 9), {}, objects))
    Path(texture).unlink()
    frame = renderer.render(data=["mip", "uv"])
    assert (frame.color[4, 4].tolist(), frame.data["mip"][4, 4]) == ([10, 200, 30, 255], 0)


def test_a_renderer_that_is_dropped_is_let_go():
    renderer = Renderer(SCENE, threads=2)
    renderer.render(data=["depth"])
    world = weakref.ref(renderer._snapshot.world)
    del renderer
    gc.collect()
    assert world() is None


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: Renderer(SCENE, threads=0), "threads"),
        (lambda: Renderer(SCENE, threads=1.5), "threads"),
        (lambda: Renderer(SCENE).render(data=["dept"]), "did you mean 'depth'"),
        (lambda: Renderer(SCENE).render(data=["wireframe"]), "no data called"),
        (lambda: Renderer(SCENE).render(camera={"postion": [0, 0, 1]}), "did you mean 'position'"),
        (lambda: Renderer(SCENE).render(camera=[0, 0, 1]), "camera"),
        (lambda: Renderer({"objects": [{"mesh": "missing.obj"}]}), "missing.obj"),
        (lambda: Renderer(merged(SCENE, environment="missing.hdr")), "missing.hdr"),
        (lambda: draw(SCENE).save("out.xyz"), "png"),
    ],
)
def test_bad_input_is_a_raster_error(call, says):
    with pytest.raises(RasterError, match=says):
        call()


def test_a_warning_points_at_the_caller():
    with pytest.warns(RasterWarning, match="blank") as caught:
        Renderer(SCENE).render(camera={"position": [0, 0, 9], "direction": [0, 0, 1]})
    assert caught[0].filename == __file__


def test_a_saved_png_holds_the_frame(tmp_path):
    (frame := draw(SCENE)).save(tmp_path / "out.png")
    assert np.array_equal(Image.open(tmp_path / "out.png"), frame.color)


def test_a_saved_exr_holds_the_linear_light_from_the_frame_s_own_camera(tmp_path):
    exr, camera = pytest.importorskip("OpenEXR"), {"position": [3, 1, 0]}
    Renderer(SCENE).render(camera=camera).save(tmp_path / "out.exr")
    saved = exr.File(str(tmp_path / "out.exr")).channels()["RGBA"].pixels
    np.testing.assert_allclose(saved, linear(merged(SCENE, camera=camera)), atol=1e-3)


def test_a_frame_is_never_saved_over_an_input(tmp_path):
    texture = Path(plain(tmp_path, 10, 200, 30))
    before = texture.read_bytes()
    with pytest.raises(RasterError, match="input"):
        draw(lit((9, 9), {}, [{"shape": "cube", "material": {"texture": texture}}])).save(texture)
    assert texture.read_bytes() == before


def test_many_threads_may_render_at_once(monkeypatch):
    monkeypatch.setattr("rastercli.pipeline.dispatch.CHUNK_TRIANGLES", 500)
    alone, angles = Renderer(SCENE, threads=1), range(0, 360, 15)
    renderers = [Renderer(SCENE, threads=threads) for threads in (2, 3)]
    with ThreadPoolExecutor(6) as pool:
        views = list(pool.map(lambda angle: view(renderers[angle % 2], angle), angles))
    assert views == [view(alone, angle) for angle in angles]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_renderer_works_on_both_sides_of_a_fork():
    renderer = Renderer(SCENE, threads=3)
    expected = view(renderer, 40)

    def compare():
        assert view(renderer, 40) == view(Renderer(SCENE, threads=2), 40) == expected

    child = multiprocessing.get_context("fork").Process(target=compare, daemon=True)
    child.start()
    compare()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


def test_a_frame_can_go_to_another_process(tmp_path):
    frame = Renderer({"image": {"size": [8, 8]}, "objects": [{"shape": "cube"}]}).render("depth")
    copy = pickle.loads(pickle.dumps(frame))
    assert np.array_equal(copy.color, frame.color)
    assert np.array_equal(copy.data["depth"], frame.data["depth"])
    copy.save(tmp_path / "copy.png")


def test_the_default_camera_sees_three_faces_of_a_cube():
    normals = Renderer({"objects": [{"shape": "cube"}]}).render("normal").data["normal"]
    assert ((normals > 0.99).sum(axis=(0, 1)) > 5000).all()


def test_a_pickled_renderer_draws_the_same_and_keeps_its_messages_lines(tmp_path):
    (path := tmp_path / "scene.yaml").write_text(
        f"image: {{size: [40, 30]}}\nobjects:\n- shape: cube\n"
        f"  material: {{texture: {plain(tmp_path, 10, 200, 30)}}}\n"
        "- mesh: {positions: [[0, 0, 1], [1, 0, 1], [0, 1, 1]], faces: [[0, 1, 2]]}\n"
        "camera: {up: [0, 0, 1]}"
    )
    renderer = Renderer(path, threads=3)
    other = pickle.loads(pickle.dumps(renderer))
    assert view(other, 40) == view(renderer, 40)
    assert other.render().statistics["threads"] == 3
    with pytest.raises(RasterError, match=r"scene\.yaml:6"):
        other.render(camera={"direction": [0, 0, 1]})


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copied_frame_still_saves_light_above_white(tmp_path, duplicate):
    exr = pytest.importorskip("OpenEXR")
    frame = draw(merged(SCENE, image={"exposure": 3}))
    duplicate(frame).save(tmp_path / "out.exr")
    assert exr.File(str(tmp_path / "out.exr")).channels()["RGBA"].pixels.max() > 2
    assert (duplicate(frame).color is frame.color) == (duplicate is copy.copy)
    with pytest.warns(RasterWarning, match="only 8 bits"):
        pickle.loads(pickle.dumps(frame)).save(tmp_path / "out.exr")
