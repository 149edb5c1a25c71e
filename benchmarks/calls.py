"""Small frames with depth from Python, as a simulator's camera takes them, beside MuJoCo."""

import json
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from msgspec import structs
from PIL import Image

import rastercli
from benchmarks import peers, report
from benchmarks.fidelity.likeness import likeness
from benchmarks.llvmpipe.camera import view_from_world
from benchmarks.peers.job import job_of
from benchmarks.settings import Settings
from benchmarks.timing import seconds_of
from rastercli.scene.description import Camera

_SIDES, _BURST, _BAR = (128, 256), 24, 1.0
_SAME_DEPTH = 1e-3  # as a share of it


def run(settings: Settings) -> None:
    path, rounds = settings.suite.thumbnail, settings.rounds(25)
    has_mujoco = peers.is_present("mujoco")
    report.say(
        f'One `render(["depth"], camera)` of {path.stem}, textured, with one sample. Medians of '
        f"{rounds} bursts that take turns, each an orbit of {_BURST} calls. Each side has its "
        "default lights, which follow the camera; MuJoCo lights vertices, and raster pixels. "
        "MuJoCo has no shadows, reflections or multisampling. It does `update_scene`, draws once, "
        "reads colour and depth together and makes the depth linear. Likeness is the correlation "
        "of the two images. The last column is the share of covered pixels whose depths agree "
        f"within {_SAME_DEPTH:.1%}."
    )
    report.table(
        ["Size", "raster", "MuJoCo", "Ratio", "Bar", "Met", "Likeness", "Same depth"],
        (_row(path, side, has_mujoco, settings.folder, rounds) for side in _SIDES),
    )


def _row(path: Path, side: int, has_mujoco: bool, folder: Path, rounds: int) -> list[str]:
    image = {"size": [side, side], "samples": 1, "background": "black"}
    scene = rastercli.load_scene(path, {"image": image, "render.shading": "lit"})
    renderer, cameras, label = rastercli.Renderer(scene), _orbit(scene.camera), f"{side} x {side}"
    calls = [partial(renderer.render, ["depth"], camera) for camera in cameras]

    def burst() -> list[float]:
        return [seconds_of(call) for call in calls]

    if not has_mujoco:
        (ours,) = _medians([burst], rounds)
        return [label, _ms(ours), report.ABSENT, *report.ratio_cells(ours, None, _BAR), "", ""]
    views = [view_from_world(structs.replace(scene.camera, **keys)) for keys in cameras]
    job, last = folder / f"call-{side}.json", folder / f"call-{side}.npz"
    job.write_text(json.dumps(job_of(scene) | {"poses": np.linalg.inv(views).tolist()}))
    with peers.loop("mujoco", job, last) as ask:
        ours, theirs = _medians([burst, lambda: json.loads(ask("burst"))], rounds)
    ratio = report.ratio_cells(ours, theirs, _BAR)
    return [label, _ms(ours), _ms(theirs), *ratio, *_agreement(calls[-1](), last)]


def _orbit(camera: Camera) -> list[dict[str, Any]]:
    target = np.array(camera.look_at)
    x, y, z = camera.position - target
    turned = complex(x, z) * np.exp(2j * np.pi * np.arange(_BURST) / _BURST)
    eyes = (target + np.array([one.real, y, one.imag]) for one in turned)
    return [{"position": eye.tolist(), "look_at": target.tolist()} for eye in eyes]


def _medians(bursts: list[Callable[[], list[float]]], rounds: int) -> list[float]:
    """Each side times its own calls, so the pipe is not counted. Nor is a first round."""
    _, *counted = ([burst() for burst in bursts] for _ in range(rounds + 1))
    return [median(chain(*of_one_side)) for of_one_side in zip(*counted, strict=True)]


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:.2f} ms"


def _agreement(frame: rastercli.Frame, last: Path) -> list[str]:
    pictures = last.with_suffix(".raster.png"), last.with_suffix(".mujoco.png")
    frame.save(pictures[0])
    with np.load(last) as arrays:
        Image.fromarray(arrays["color"]).save(pictures[1])
        ours, theirs = frame.data["depth"], arrays["depth"]
    is_same = np.isclose(theirs, ours, rtol=_SAME_DEPTH)[(ours > 0) | (theirs > 0)]
    return [f"{likeness(*pictures):.2f}", f"{is_same.mean():.1%}"]
