"""Scenes of many small things, where the time goes to Python and not to pixels."""

import base64
import io
import json
import subprocess
import zipfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
from PIL import Image

from benchmarks import report
from benchmarks.processes import execute, render_command
from benchmarks.settings import Settings
from benchmarks.suite import ROOT
from benchmarks.timing import race
from rastercli.mesh.shapes import make_shape

RELEASE = "8511119"  # the commit of 0.1.0
OBJECTS, NODES = 10_000, 50_000
BAR = 0.25
_SIDE = 50.0  # of the cube that they are scattered in


def run(settings: Settings) -> None:
    rounds = settings.rounds(3)
    cases = {
        f"{OBJECTS:,} objects with their own colours": write_objects(settings.folder),
        f"{NODES:,} glTF nodes": write_nodes(settings.folder),
    }
    with TemporaryDirectory() as folder:
        # A safe path leaves out the current folder, which holds today's package.
        released = {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
        if reason := _unpack_release(folder) or _try_release(released, settings.folder):
            report.say(f"Not measured: {reason}.")
            return
        report.say(
            f"The whole command, to a lit 1280 x 720 PNG at 4 samples, beside raster 0.1.0 "
            f"(commit {RELEASE}). Medians of {rounds} runs."
        )
        report.table(
            ["Scene", "raster", "0.1.0", "Ratio", "Bar", "Met", "Same pixels"],
            ([name, *_cells(scene, released, rounds)] for name, scene in cases.items()),
        )


def write_objects(folder: Path) -> Path:
    """Cubes in a YAML scene, each with its own place and colour."""
    random = np.random.default_rng(0)
    places, colors = (random.uniform(0, high, (OBJECTS, 3)).round(3) for high in (_SIDE, 1))
    lines = [
        f"  - {{shape: cube, translate: {place}, material: {{color: {color}}}}}\n"
        for place, color in zip(places.tolist(), colors.tolist(), strict=True)
    ]
    (path := folder / "many_objects.yaml").write_text("".join(["objects:\n", *lines]))
    return path


def write_nodes(folder: Path) -> Path:
    """One cube, which each node of a glTF file names, moves and turns."""
    corners = make_shape("cube").corner_positions(slice(None)).reshape(-1, 3).astype("<f4")
    random = np.random.default_rng(0)
    places, turns = random.uniform(0, _SIDE, (NODES, 3)), random.normal(size=(NODES, 4))
    turns /= np.linalg.norm(turns, axis=1, keepdims=True)
    uri = "data:application/octet-stream;base64," + base64.b64encode(corners.tobytes()).decode()
    accessor = {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": len(corners)}
    gltf = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": list(range(NODES))}],
        "nodes": [
            {"name": f"cube {index}", "mesh": 0, "translation": place, "rotation": turn}
            for index, (place, turn) in enumerate(zip(places.tolist(), turns.tolist(), strict=True))
        ],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [accessor | {"min": corners.min(0).tolist(), "max": corners.max(0).tolist()}],
        "bufferViews": [{"buffer": 0, "byteLength": corners.nbytes}],
        "buffers": [{"uri": uri, "byteLength": corners.nbytes}],
    }
    (path := folder / "many_nodes.gltf").write_text(json.dumps(gltf))
    return path


def _unpack_release(folder: str) -> str | None:
    """Returns why it could not."""
    command = ["git", "archive", "--format=zip", RELEASE, "rastercli"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return f"the peer is commit {RELEASE}, and this is not a git checkout that has it"
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return None


def _try_release(released: Mapping[str, str], folder: Path) -> str | None:
    """Returns which of its dependencies is missing."""
    (scene := folder / "one_object.yaml").write_text("objects: [{shape: cube}]\n")
    try:
        execute(render_command(scene, scene.with_suffix(".png")), released)
    except click.ClickException as error:
        if "ModuleNotFoundError" not in error.message:
            raise
        return f"raster 0.1.0 lacks a dependency here ({error.message.splitlines()[-1]})"
    return None


def _render(scene: Path, image: Path, environment: Mapping[str, str]) -> None:
    image.unlink(missing_ok=True)  # beside an old image, the release reads a model twice
    execute(render_command(scene, image), environment)


def _cells(scene: Path, released: Mapping[str, str], rounds: int) -> list[str]:
    environments = {"ours": {}, "released": released}
    images = {name: scene.with_suffix(f".{name}.png") for name in environments}
    runs = {
        name: partial(_render, scene, images[name], environment)
        for name, environment in environments.items()
    }
    ours, theirs = race(runs, rounds).values()
    is_same = np.array_equal(*(np.asarray(Image.open(path)) for path in images.values()))
    times = map(report.duration, (ours, theirs))
    return [*times, *report.ratio_cells(ours, theirs, BAR), report.verdict(is_same)]
