"""From a file to a PNG in a new process, with kernels and shaders cached."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import peers, report
from benchmarks.fidelity.likeness import likeness
from benchmarks.peers.job import as_one_mesh, write_job
from benchmarks.processes import execute, render_command
from benchmarks.settings import Settings
from benchmarks.timing import race


def run(settings: Settings) -> None:
    suite, rounds = settings.suite, settings.rounds(11)
    present = [peer for peer in ("f3d", "pyrender") if peers.is_present(peer)]
    cases = [
        (suite.interior, {"f3d": 0.24, "pyrender": 0.3}),
        (suite.thumbnail, {"f3d": 0.7, "pyrender": 0.4}),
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


def _rows(
    path: Path, bars: dict[str, float], present: list[str], folder: Path, rounds: int
) -> Iterator[list[str]]:
    scene = as_one_mesh(path, folder)
    job = write_job(scene, folder)
    images = {name: folder / f"{path.stem}.{name}.png" for name in ("raster", *present)}
    for peer, bar in bars.items():
        runs = {"raster": partial(execute, render_command(scene, images["raster"]))}
        if peer in present:
            runs[peer] = partial(execute, peers.command(peer, job, images[peer]), peers.ENVIRONMENT)
        seconds = race(runs, rounds if peer == "f3d" else rounds // 3 + 1)  # whose bars are nearer
        ours, theirs = seconds["raster"], seconds.get(peer)
        yield [
            path.stem,
            report.duration(ours),
            peers.NAMES[peer],
            report.duration(theirs),
            *report.ratio_cells(ours, theirs, bar),
            f"{likeness(images['raster'], images[peer]):.2f}" if peer in present else "",
        ]
