"""Peak memory, and how cost grows with instances and with long thin triangles."""

import struct
import time
from collections.abc import Iterator
from pathlib import Path

import rastercli
from benchmarks import report, stress
from benchmarks.processes import execute, peak_mib, render_command
from benchmarks.settings import Settings
from benchmarks.timing import race

_INTERIOR_MIB, _HUGE_MIB, _HUGE_SIDE = 600, 1000, 16_384
_HERDS, _HERD_MEMORY, _HERD_TIME = 10, 1.25, 11
_SHORT, _LONG = 400, 1600
_LONGER_TIME = 8  # midway, as a ratio, between 4 times the area and 16 times the bounding box


def run(settings: Settings) -> None:
    rounds = settings.rounds(5)
    report.say(
        "Memory is the whole command's greatest resident size, with kernels cached. Times are "
        f"medians of {rounds} frames."
    )
    report.table(["Command", "Peak", "Bar", "Met"], _peak_rows(settings))
    report.table(
        ["Instances", "Once", f"{_HERDS} times", "Ratio", "Bar", "Met"],
        _herd_rows(settings, rounds),
    )
    report.say(
        f"{stress.SLIVERS:,} triangles one pixel wide. At 4 times the length they cover 4 times as "
        "much, and a diagonal one's bounding box is 16 times as large."
    )
    report.table(
        ["Direction", f"{_SHORT:,} pixels", f"{_LONG:,} pixels", "Ratio", "Bar", "Met"],
        _sliver_rows(rounds),
    )


def _warm_peak(scene: Path, output: Path) -> float:
    execute(render_command(scene, output))
    return peak_mib(render_command(scene, output))


def _peak_rows(settings: Settings) -> Iterator[list[str]]:
    scene, output = settings.suite.interior, settings.folder / "memory.png"
    yield [scene.stem, *_peak_cells(_warm_peak(scene, output), _INTERIOR_MIB)]
    samples, size = "--set=image.samples=4", f"--size={_HUGE_SIDE}x{_HUGE_SIDE}"
    execute(render_command(scene, output, samples))
    started = time.perf_counter()
    peak = peak_mib(render_command(scene, output, samples, size))
    taken = report.duration(time.perf_counter() - started)
    width, height = _png_size(output)
    output.unlink()  # hundreds of megabytes
    label = f"{scene.stem}, {width:,} x {height:,}, 4 samples ({taken})"
    yield [label, *_peak_cells(peak, _HUGE_MIB)]


def _peak_cells(peak: float, bar: int) -> list[str]:
    return [f"{peak:,.0f} MiB", f"{bar:,} MiB", report.verdict(peak < bar)]


def _png_size(path: Path) -> tuple[int, int]:
    with path.open("rb") as file:
        return struct.unpack(">16xII", file.read(24))


def _herd_rows(settings: Settings, rounds: int) -> Iterator[list[str]]:
    herd, folder = settings.suite.herd, settings.folder
    scenes = herd, stress.write_larger_herd(herd, _HERDS, folder)
    once, more = (_warm_peak(scene, folder / f"{scene.stem}.png") for scene in scenes)
    cells = [f"{herd.stem}, memory", f"{once:.0f} MiB", f"{more:.0f} MiB"]
    yield [*cells, *report.ratio_cells(more, once, _HERD_MEMORY)]
    runs = {scene: rastercli.Renderer(scene).render for scene in scenes}
    once, more = race(runs, rounds).values()
    yield [f"{herd.stem}, frame time", *_growth_cells(once, more, _HERD_TIME)]


def _sliver_rows(rounds: int) -> Iterator[list[str]]:
    directions = {"level": 0, "diagonal": 45}
    runs = {
        (name, length): rastercli.Renderer(stress.slivers(length, degrees)).render
        for name, degrees in directions.items()
        for length in (_SHORT, _LONG)
    }
    seconds = race(runs, rounds)
    for name in directions:
        yield [name, *_growth_cells(seconds[name, _SHORT], seconds[name, _LONG], _LONGER_TIME)]


def _growth_cells(before: float, after: float, bar: float) -> list[str]:
    cells = [report.duration(before), report.duration(after)]
    return [*cells, *report.ratio_cells(after, before, bar)]
