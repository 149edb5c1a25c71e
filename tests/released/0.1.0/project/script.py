"""A user's script: every name and argument of the released API."""

import pickle
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

import rastercli
from rastercli import Frame, RasterError, RasterWarning, Renderer, load_scene

assert isinstance(rastercli.__version__, str)
assert {"Frame", "RasterError", "RasterWarning", "Renderer", "load_scene"} <= {*rastercli.__all__}

golden = np.asarray(Image.open("golden/still.png"))
for source in ("still.yaml", Path("still.yaml"), load_scene("still.yaml")):
    assert np.array_equal(Renderer(source).render().color, golden)
assert np.array_equal(Renderer(load_scene("still.yaml", None), 1).render((), None).color, golden)

scene = load_scene(source="wedge.obj", overrides={"image.size": (8, 6)})
renderer = Renderer(scene=scene, threads=2)
frame = renderer.render(data=["depth", "camera"], camera={"position": [0, 0, 3], "fov": 40})
assert isinstance(frame, Frame)
assert (frame.color.shape, frame.color.dtype) == ((6, 8, 4), np.uint8)
assert list(frame.data) == ["depth", "camera"]
assert np.isclose(frame.data["depth"][3, 4], 3)
assert np.shape(frame.data["camera"]["K"]) == (3, 3)
assert frame.statistics["triangles"]["submitted"] == 1
assert {"geometry", "rasterize", "shade", "resolve"} <= set(frame.statistics["seconds"])
assert list(renderer.render("normal").data) == ["normal"]
assert np.array_equal(pickle.loads(pickle.dumps(frame)).color, frame.color)

frame.save(path=Path("out/frame.exr"))
for extension in ("jpg", "jpeg", "webp", "tif", "tiff", "gif", "png"):
    frame.save(f"out/frame.{extension}")
    with Image.open(f"out/frame.{extension}") as image:
        assert image.size == (8, 6)

mesh = {"positions": np.eye(3), "faces": [(0, 1, 2)], "colors": np.eye(3, dtype=np.uint8) * 255}
objects = [{"mesh": mesh, "instances": np.stack([np.eye(4)] * 2)}]
twice = Renderer({"image": {"size": [8, 8]}, "objects": objects}).render()
assert twice.statistics["triangles"]["submitted"] == 2

with warnings.catch_warnings(record=True, action="always") as caught:
    renderer.render(camera={"position": [0, 0, 3], "look_at": [0, 0, 9]})
assert RasterWarning in [warning.category for warning in caught]
assert issubclass(RasterWarning, UserWarning)

try:
    load_scene("absent.yaml")
except RasterError as error:
    assert "absent.yaml" in str(error)
else:
    raise AssertionError("a missing scene was not refused")
