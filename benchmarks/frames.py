"""Frame time with the assets loaded, beside llvmpipe."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import rastercli
from benchmarks import report
from benchmarks.fidelity.psnr import psnr
from benchmarks.fidelity.sunlit import sunlit
from benchmarks.llvmpipe import context
from benchmarks.llvmpipe.renderer import Llvmpipe
from benchmarks.llvmpipe.sunlit import SunlitLlvmpipe
from benchmarks.settings import Settings
from benchmarks.timing import race
from rastercli.scene.description import Scene


def run(settings: Settings) -> None:
    suite, rounds, load = settings.suite, settings.rounds(25), rastercli.load_scene
    cases: list[tuple[Scene, str, float]] = [
        (load(suite.interior), "trilinear", 0.22),
        (load(suite.interior, {"render.filter": "anisotropic"}), "anisotropic 16", 0.27),
        (load(suite.interior, {"image.samples": 4}), "4 samples", 0.13),
        (load(suite.floor), "fill rate", 0.5),
        (load(suite.herd), "triangle rate", 0.13),
        (sunlit(suite.interior), "normal maps and a shadowed sun", 0.27),
    ]
    report.say(
        f"Medians of {rounds} frames, each drawn afresh and ending as sRGB bytes in memory. All "
        "but the last are unlit. For that one llvmpipe has a depth pre-pass, and raster's BRDF, "
        "shadow map size and 4 x 4 shadow filter; both keep their shadow maps between frames. "
        "PSNR is between the two images."
    )
    report.table(
        ["Frame", "raster", "llvmpipe", "Ratio", "Bar", "Met", "PSNR", "raster's stages, ms"],
        (_row(scene, label, bar, rounds) for scene, label, bar in cases),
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


def _row(scene: Scene, label: str, bar: float, rounds: int) -> list[str]:
    renderer, stages, agreement = rastercli.Renderer(scene), list[dict[str, float]](), ""
    runs: dict[str, Callable[[], object]] = {
        "raster": lambda: stages.append(renderer.render().statistics["seconds"])
    }
    with ExitStack() as stack:
        if not context.why_absent():
            kind = SunlitLlvmpipe if scene.render.shading == "lit" else Llvmpipe
            peer = stack.enter_context(kind(scene))
            runs["llvmpipe"] = peer.render
            agreement = f"{psnr(renderer.render().color, peer.render()):.1f} dB"
        seconds = race(runs, rounds)
    ours, theirs = seconds["raster"], seconds.get("llvmpipe")
    typical = sorted(stages[1:], key=lambda one: sum(one.values()))[rounds // 2]
    return [
        f"{scene.origin.path.stem}, {label}",
        report.duration(ours),
        report.duration(theirs),
        *report.ratio_cells(ours, theirs, bar),
        agreement,
        ", ".join(f"{name} {value * 1000:.1f}" for name, value in typical.items()),
    ]
