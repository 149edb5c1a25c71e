"""A catalogue picture from a model file, as a whole command, beside Cycles and F3D."""

import json
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import OpenEXR

import rastercli
from benchmarks import peers, report
from benchmarks.fidelity.likeness import likeness
from benchmarks.processes import execute, render_command
from benchmarks.settings import Settings
from benchmarks.suite import models
from benchmarks.timing import race
from rastercli.render.snapshot import load_snapshot
from rastercli.shading.environment import unpack_environment

_BAR, _SIDE, _CYCLES_SAMPLES = 5, 512, 16
_SCRIPTS = {"bpy": "cycles", "f3d": "f3d_occlusion"}


def run(settings: Settings) -> None:
    rounds, present = settings.rounds(3), [peer for peer in _SCRIPTS if peers.is_present(peer)]
    detailed, simple = models(
        ["armchair/armchair.gltf", "spot/spot_triangulated.obj"], ["pufferfish.gltf", "knot.obj"]
    )
    report.say(
        f"Medians of {rounds} runs from a model file to a PNG of {_SIDE} x {_SIDE}. The peers have "
        f"the studio's camera. Cycles has its light too, a shadow catcher, {_CYCLES_SAMPLES} "
        "samples and its fast denoiser. F3D has its own lights, screen-space occlusion and no "
        "ground. Likeness is the correlation of a peer's image with the studio's."
    )
    report.table(
        ["Model", "`--preset studio`", "Beside", "Its time", "Ratio", "Bar", "Met", "Likeness"],
        chain(
            _rows(detailed, present, settings.folder, rounds),
            _rows(simple, [], settings.folder, rounds),
        ),
    )


def _rows(path: Path, present: list[str], folder: Path, rounds: int) -> Iterator[list[str]]:
    images = {name: folder / f"{path.stem}.{name}.png" for name in ("studio", "plain", *present)}
    size, job = f"--size={_SIDE}x{_SIDE}", _write_job(path, folder)
    runs = {
        "studio": partial(execute, render_command(path, images["studio"], size, "--preset=studio")),
        "plain": partial(execute, render_command(path, images["plain"], size)),
    }
    for peer in present:
        command = peers.command(_SCRIPTS[peer], job, images[peer])
        runs[peer] = partial(execute, command, peers.ENVIRONMENT)
    seconds = race(runs, rounds)
    ours, plain = seconds["studio"], seconds["plain"]
    first = path.stem, report.duration(ours)
    bar = report.ratio_cells(ours, plain, _BAR)
    yield [*first, "the plain command", report.duration(plain), *bar, ""]
    for peer in present:
        theirs, alike = seconds[peer], f"{likeness(images['studio'], images[peer]):.2f}"
        ratio = f"{ours / theirs:.2f} x"
        yield [*first, peers.NAMES[peer], report.duration(theirs), ratio, "", "", alike]


def _write_job(path: Path, folder: Path) -> Path:
    """What the preset makes of a glTF model."""
    entry = {"mesh": str(path)}
    scene = rastercli.load_scene(
        {"preset": "studio", "image": {"size": [_SIDE, _SIDE]}, "objects": [entry]}
    )
    snapshot, environment = load_snapshot(scene), folder / "studio.exr"
    radiance = np.ascontiguousarray(unpack_environment(snapshot.environment.maps)[..., :3], "f4")
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": radiance}).write(str(environment))
    job = {
        **entry,
        "size": scene.image.size,
        "exposure": scene.image.exposure,
        "fov": scene.camera.fov,
        "world_from_view": snapshot.viewpoint(scene.camera).world_from_view.tolist(),
        "environment": str(environment),
        "ground": float(snapshot.instances.extent.lowest),
        "samples": _CYCLES_SAMPLES,
    }
    job_file = folder / f"{path.stem}.studio.json"
    job_file.write_text(json.dumps(job))
    return job_file
