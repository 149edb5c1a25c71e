"""What a change costs from Python, beside moving the camera and beside pyrender's own loop."""

import json
import math
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

import rastercli
from benchmarks import peers, report
from benchmarks.fidelity.likeness import likeness
from benchmarks.settings import Settings
from benchmarks.suite import ROOT
from benchmarks.timing import race

_SIZE, _FOV, _AMBIENT, _SUN = (512, 512), 35, 0.3, 0.7
_STEPS = np.linspace(0, 2 * math.pi, 16, endpoint=False)
_BOXES_BAR = 3

Runs = dict[str, Callable[[], object]]


def run(settings: Settings) -> None:
    rounds, has_pyrender = settings.rounds(200), peers.is_present("pyrender")
    report.say(
        f"Medians of {rounds} frames of 512 x 512, lit, with 4 samples. pyrender takes new "
        "vertices as a new `Mesh.from_trimesh`. Likeness is the correlation of its image with "
        "raster's."
    )
    vases = [_vase("porcelain.png", -0.45), _vase("wood.jpg", 0.45)]
    cases = [
        (
            "One of two textured objects",
            vases,
            "matrix",
            [_swayed(t, 0.45, 0) for t in _STEPS],
            1.3,
        ),
        ("The vertices of 14,000 triangles", [_ring()], "positions", [*map(_ripples, _STEPS)], 1.5),
    ]
    rows = []
    for label, objects, key, values, bar in cases:
        seconds, alike = _race(objects, key, values, has_pyrender, settings.folder, rounds)
        for name in ("raster", "pyrender"):
            camera, change = seconds.get(f"{name} camera"), seconds.get(f"{name} change")
            ratios = report.ratio_cells(change or 0, camera, bar)
            cells = [*ratios, ""] if name == "raster" else [ratios[0], "", "", alike]
            rows.append([label, name, report.duration(change), report.duration(camera), *cells])
    report.table(
        ["What moves", "In", "A frame", "Moving the camera", "Ratio", "Bar", "Met", "Likeness"],
        rows,
    )
    report.table(
        ["Boxes", "With `boxes`", "The frame alone", "Ratio", "Bar", "Met"],
        [_boxes_row(settings.suite.thumbnail, settings.rounds(50))],
    )


def _swayed(phase: float, x: float, z: float, y: float = 0) -> np.ndarray:
    matrix = np.eye(4)
    matrix[:3, 3] = x + 0.05 * math.sin(phase), y, z
    return matrix


def _vase(texture: str, x: float) -> dict[str, Any]:
    material = {"texture": str(ROOT / "textures" / texture)}
    mesh = str(ROOT / "scenes" / "meshes" / "vase.obj")
    return {"mesh": mesh, "material": material, "matrix": _swayed(0, x, 0)}


def _ring() -> dict[str, Any]:
    """Closed and smooth, with about as many triangles as an SMPL body."""
    a = np.arange(140 * 50).reshape(140, 50)
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    faces = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
    return {"mesh": {"positions": _ripples(0), "faces": faces}, "matrix": np.eye(4)}


def _ripples(phase: float) -> np.ndarray:
    along, round_tube = (np.linspace(0, 2 * math.pi, n, endpoint=False) for n in (140, 50))
    along = along[:, None]
    tube = 0.17 + 0.03 * np.sin(7 * along + phase)
    radius = 0.6 + tube * np.cos(round_tube)
    points = radius * np.cos(along), radius * np.sin(along) + 0.5, tube * np.sin(round_tube)
    return np.stack(points, axis=2).reshape(-1, 3)


def _race(
    objects: list[dict], key: str, values: list, has_pyrender: bool, folder: Path, rounds: int
) -> tuple[dict[str, float], str]:
    """The last object's `key` takes the values in turn. Also returns the likeness."""
    poses = [_swayed(phase, 0, 3, 0.5) for phase in _STEPS]
    scene = {
        "image": {"size": _SIZE, "background": "black"},
        "camera": {"camera_to_world": poses[0], "fov": _FOV},
        "lights": [
            {"type": "ambient", "intensity": _AMBIENT},
            {"type": "directional", "direction": [0, 0, -1], "intensity": _SUN},
        ],
        "objects": [*objects[:-1], objects[-1] | {"name": "moving"}],
    }
    renderer, cameras, changes = rastercli.Renderer(scene), cycle(poses), cycle(values)
    runs: Runs = {
        "not counted": renderer.render,  # the frame after pyrender's finds the CPU's caches cold
        "raster camera": lambda: renderer.render(camera={"camera_to_world": next(cameras)}),
        "raster change": lambda: renderer.render(objects={"moving": {key: next(changes)}}),
    }
    if not has_pyrender:
        return race(runs, rounds), ""
    job, ours, theirs = (folder / f"{key}.{end}" for end in ("json", "raster.png", "pyrender.png"))
    steps = {"poses": poses, "key": key, "values": values}
    job.write_text(json.dumps(scene | steps, default=np.ndarray.tolist))
    with peers.loop("pyrender", job, theirs) as ask:
        runs |= {f"pyrender {what}": partial(ask, what) for what in ("camera", "change")}
        seconds = race(runs, rounds)
    renderer.render(objects={"moving": {key: values[rounds % len(values)]}}).save(ours)
    return seconds, f"{likeness(ours, theirs):.2f}"


def _boxes_row(thumbnail: Path, rounds: int) -> list[str]:
    """The objects hide parts of each other, and some cross the frame's edge."""
    places = np.random.default_rng(0).uniform(-1, 1, (50, 3)) * (3, 2, 3)
    overrides = {
        "objects.0.instances": [{"translate": place} for place in places],
        "camera": {"position": [0, 1, 10], "look_at": [0, 0, 0], "fov": _FOV},
        "render.shading": "lit",
    }
    renderer = rastercli.Renderer(rastercli.load_scene(thumbnail, overrides))
    runs: Runs = {"boxes": partial(renderer.render, ["boxes"]), "frame": renderer.render}
    boxes, frame = race(runs, rounds).values()
    times = report.duration(boxes), report.duration(frame)
    return [f"{len(places)} objects", *times, *report.ratio_cells(boxes, frame, _BOXES_BAR)]
