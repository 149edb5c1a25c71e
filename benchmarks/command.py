"""From a file to a PNG in a new process, with kernels and shaders cached."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks import peers, report
from benchmarks.llvmpipe import context
from benchmarks.peers.job import as_one_mesh, write_job
from benchmarks.processes import execute, render_command
from benchmarks.settings import Settings
from benchmarks.timing import race

_NAMES = {"f3d": "F3D", "pyrender": "pyrender"}


def run(settings: Settings) -> None:
    suite, rounds, present = settings.suite, settings.rounds(5), _present_peers()
    cases = [
        (suite.interior, {"f3d": 0.4, "pyrender": 0.3}),
        (suite.thumbnail, {"f3d": 1.5, "pyrender": 0.4}),
    ]
    report.say(
        f"Medians of {rounds} runs from the same OBJ, textures, camera and size, unlit. F3D takes "
        "one sample a pixel and draws cut-outs solid; pyrender always takes four. Likeness is the "
        "correlation of a peer's image with raster's, to show that it drew the scene."
    )
    report.table(
        ["Scene", "raster", "Peer", "Its time", "Ratio", "Bar", "Met", "Likeness"],
        (
            row
            for path, bars in cases
            for row in _rows(path, bars, present, settings.folder, rounds)
        ),
    )


def _present_peers() -> list[str]:
    if reason := context.why_absent():
        report.say(f"F3D and pyrender draw with llvmpipe, and {reason}.")
        return []
    versions = {peer: peers.version(peer) for peer in _NAMES}
    for peer, version in versions.items():
        state = f"{version}, over EGL" if version else f"is absent: `{peers.HOW_TO_INSTALL}`"
        report.say(f"{_NAMES[peer]} {state}.")
    return [peer for peer, version in versions.items() if version]


def _rows(
    path: Path, bars: dict[str, float], present: list[str], folder: Path, rounds: int
) -> Iterator[list[str]]:
    scene = as_one_mesh(path, folder)
    job = write_job(scene, folder)
    images = {name: folder / f"{path.stem}.{name}.png" for name in ("raster", *present)}
    runs = {"raster": partial(execute, render_command(scene, images["raster"]))}
    for peer in present:
        runs[peer] = partial(execute, peers.command(peer, job, images[peer]), peers.ENVIRONMENT)
    seconds = race(runs, rounds)
    for peer, bar in bars.items():
        ours, theirs = seconds["raster"], seconds.get(peer)
        yield [
            path.stem,
            report.duration(ours),
            _NAMES[peer],
            report.duration(theirs),
            *report.ratio_cells(ours, theirs, bar),
            f"{_likeness(images['raster'], images[peer]):.2f}" if peer in present else "",
        ]


def _likeness(one: Path, other: Path) -> float:
    """Correlation forgives a peer its own gamma, but not another camera or a missing texture."""
    first, second = (np.asarray(Image.open(path).convert("RGB")).ravel() for path in (one, other))
    return float(np.corrcoef(first, second)[0, 1])
