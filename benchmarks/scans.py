"""Huge meshes and clouds with no normals, from a file to a PNG in a new process."""

import json
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import rastercli
from benchmarks import peers, report, scan_files
from benchmarks.fidelity.likeness import likeness
from benchmarks.processes import Command, execute, peak_mib, render_command
from benchmarks.settings import Settings
from benchmarks.timing import race
from rastercli.scene.framing import FOV

_TRIANGLES, _TIME, _MEMORY = 5_000_000, 0.5, 0.75
_HUGE, _HUGE_MIB = 50_000_000, 6 * 1024
_SIDE = 1024


def run(settings: Settings) -> None:
    rounds, has_peer = settings.rounds(3), peers.is_present("f3d")
    report.say(
        f"A bumpy closed surface of {_TRIANGLES:,} triangles with no normals, to a {_SIDE} x "
        f"{_SIDE} PNG, with each program's default lights and the same camera. Medians of {rounds} "
        "runs. raster takes four samples a pixel, and makes smooth normals for PLY and OBJ. F3D "
        "takes one sample, and shades each triangle flat, since it has no option to make normals. "
        "All but the OBJ are binary. Memory is the greatest resident size."
    )
    with TemporaryDirectory() as scratch:
        scan, against_bar = scan_files.surface(_TRIANGLES), ["Ratio", "Bar", "Met"]
        report.table(
            ["Format", "Measure", "raster", "F3D", *against_bar, "Likeness"],
            (
                row
                for kind in scan_files.WRITERS
                for row in _rows(scan, kind, Path(scratch), settings.folder, rounds, has_peer)
            ),
        )
        report.table(
            ["Binary PLY, one run", "Time", "Peak", "Bar", "Met"],
            _huge_rows(Path(scratch) / "huge.ply", settings.folder),
        )


def _render(model: Path, image: Path) -> Command:
    return render_command(model, image, f"--size={_SIDE}x{_SIDE}")


def _rows(
    scan: scan_files.Scan, kind: str, scratch: Path, folder: Path, rounds: int, has_peer: bool
) -> Iterator[list[str]]:
    model = scratch / f"scan.{kind.lower()}"
    scan_files.WRITERS[kind](scan, model)
    ours, theirs = (folder / f"{model.name}.{name}.png" for name in ("raster", "f3d"))
    commands = {"raster": _render(model, ours)}
    if has_peer:
        commands["f3d"] = peers.command("f3d_lit", _write_job(model), theirs)
    peaks: dict[str, list[float]] = {name: [] for name in commands}

    def run_one(name: str) -> None:
        peaks[name].append(peak_mib(commands[name], peers.ENVIRONMENT))

    seconds = race({name: partial(run_one, name) for name in commands}, rounds)
    mib = {name: median(each[1:]) for name, each in peaks.items()}
    model.unlink()
    alike = f"{likeness(ours, theirs):.2f}" if has_peer else ""
    for measure, values, show, bar in (
        ("time", seconds, report.duration, _TIME),
        ("memory", mib, _in_mib, _MEMORY),
    ):
        pair = values["raster"], values.get("f3d")
        yield [kind, measure, *map(show, pair), *report.ratio_cells(*pair, bar), alike]


def _write_job(model: Path) -> Path:
    """With the camera that raster fits."""
    scene = {"image": {"size": [_SIDE, _SIDE]}, "objects": [{"mesh": str(model)}]}
    frame = rastercli.Renderer(scene).render(["camera"])
    _, down, ahead, eye = np.linalg.inv(frame.data["camera"]["world_to_camera"])[:3].T
    vectors = {"position": eye, "focal_point": eye + ahead, "view_up": -down}
    camera = {key: vector.tolist() for key, vector in vectors.items()}
    job = {
        "mesh": str(model),
        "size": [_SIDE, _SIDE],
        "background": (frame.color[0, 0, :3] / 255).tolist(),
        "camera": {**camera, "view_angle": FOV},
    }
    job_file = model.with_suffix(".json")
    job_file.write_text(json.dumps(job))
    return job_file


def _huge_rows(model: Path, folder: Path) -> Iterator[list[str]]:
    for noun, make in {"triangles": scan_files.surface, "points": scan_files.cloud}.items():
        command = _render(model, folder / f"scan.{noun}.png")
        scan_files.write_ply(make(1000), model)
        execute(command)  # which compiles its kernels
        scan_files.write_ply(make(_HUGE), model)
        started = time.perf_counter()
        peak = peak_mib(command)
        cells = [f"{_HUGE:,} {noun}", report.duration(time.perf_counter() - started)]
        yield [*cells, _in_mib(peak), _in_mib(_HUGE_MIB), report.verdict(peak < _HUGE_MIB)]


def _in_mib(mib: float | None) -> str:
    return report.ABSENT if mib is None else f"{mib:,.0f} MiB"
