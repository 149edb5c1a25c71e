"""Frame time with the assets loaded, beside llvmpipe."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import rastercli
from benchmarks import report
from benchmarks.llvmpipe import context
from benchmarks.llvmpipe.renderer import Llvmpipe
from benchmarks.settings import Settings
from benchmarks.timing import race


def run(settings: Settings) -> None:
    suite, rounds = settings.suite, settings.rounds(15)
    cases: list[tuple[Path, str, dict[str, Any], float]] = [
        (suite.interior, "trilinear", {}, 0.22),
        (suite.interior, "anisotropic 16", {"render.filter": "anisotropic"}, 0.27),
        (suite.interior, "4 samples", {"image.samples": 4}, 0.13),
        (suite.floor, "fill rate", {}, 0.5),
        (suite.herd, "triangle rate", {}, 0.13),
    ]
    report.say(f"Medians of {rounds} frames, each drawn afresh and ending as sRGB bytes in memory.")
    report.table(
        ["Frame", "raster", "llvmpipe", "Ratio", "Bar", "Met", "raster's stages, ms"],
        (
            [f"{path.stem}, {label}", *_measure(path, overrides, bar, rounds)]
            for path, label, overrides, bar in cases
        ),
    )
    report.table(
        ["Frame", "With the data", "Colour alone", "Ratio", "Bar", "Met"],
        [_data_row(suite.interior, rounds)],
    )


def _data_row(path: Path, rounds: int) -> list[str]:
    render = rastercli.Renderer(path).render
    runs = {"data": partial(render, ["depth", "object"]), "color": render}
    data, color = race(runs, rounds).values()
    times = report.duration(data), report.duration(color)
    return [f"{path.stem}, `depth` and `object`", *times, *report.ratio_cells(data, color, 1.2)]


def _measure(path: Path, overrides: dict[str, Any], bar: float, rounds: int) -> list[str]:
    scene = rastercli.load_scene(path, overrides)
    renderer, stages = rastercli.Renderer(scene), list[dict[str, float]]()
    runs: dict[str, Callable[[], object]] = {
        "raster": lambda: stages.append(renderer.render().statistics["seconds"])
    }
    with ExitStack() as stack:
        if not context.why_absent():
            runs["llvmpipe"] = stack.enter_context(Llvmpipe(scene)).render
        seconds = race(runs, rounds)
    ours, theirs = seconds["raster"], seconds.get("llvmpipe")
    typical = sorted(stages[1:], key=lambda one: sum(one.values()))[rounds // 2]
    return [
        report.duration(ours),
        report.duration(theirs),
        *report.ratio_cells(ours, theirs, bar),
        ", ".join(f"{name} {value * 1000:.1f}" for name, value in typical.items()),
    ]
