"""PSNR against llvmpipe's images, and against a supersampled ideal."""

import os
from collections.abc import Iterator
from pathlib import Path

from benchmarks import report
from benchmarks.fidelity import grazing
from benchmarks.fidelity.agreement import LEAST_PSNR, image_pairs
from benchmarks.fidelity.grazing import GrazingFloor, Scores
from benchmarks.fidelity.ideal import GAUSSIAN_SIGMA, PIXEL_FILTERS
from benchmarks.llvmpipe import context
from benchmarks.settings import Settings


def run(settings: Settings) -> None:
    if reason := context.why_absent():
        report.say(f"Not measured, as {reason}.")
        return
    report.say(f"Unlit, trilinear, one sample: PSNR against {context.version()}, in dB.")
    report.table(
        ["Scene", "Own camera", "Cameras", "Worst", "From", "Bar", "Met"],
        map(_agreement_row, settings.suite.scenes()),
    )
    report.say(
        "A grazing floor: PSNR against a supersampled ideal, in dB, for each pixel filter that the "
        f"ideal may have. The Gaussian's sigma is {GAUSSIAN_SIGMA} pixels."
    )
    floors = [GrazingFloor(texture, angle) for texture in _textures() for angle in grazing.ANGLES]
    scores = {floor: floor.scores() for floor in floors}
    report.table(
        ["Ideal", "Texture", "Angle", "llvmpipe, anisotropic", *grazing.FILTERS],
        _grazing_rows(scores),
    )
    report.table(
        ["Filter", "Ideal", "Gain on llvmpipe, dB", "Bar", "Met"],
        (_bar_row(bar, [bar.gain(one) for one in scores.values()]) for bar in grazing.BARS),
    )


def _agreement_row(path: Path) -> list[str]:
    scores = {pair.view: pair.psnr for pair in image_pairs(path)}
    worst, view = min((score, view) for view, score in scores.items())
    cells = [path.stem, f"{scores['own camera']:.1f}", str(len(scores)), f"{worst:.1f}", view]
    return [*cells, f"{LEAST_PSNR:g}", report.verdict(worst >= LEAST_PSNR)]


def _textures() -> list[Path]:
    photograph = Path(os.environ.get("RASTER_ASSETS", "")) / grazing.THIRD_PARTY_TEXTURE
    return [path for path in (*grazing.OWN_TEXTURES, photograph) if path.is_file()]


def _grazing_rows(scores: dict[GrazingFloor, Scores]) -> Iterator[list[str]]:
    for ideal in PIXEL_FILTERS:
        for floor, score in scores.items():
            figures = (f"{score[ideal][name]:.1f}" for name in ("llvmpipe", *grazing.FILTERS))
            yield [ideal, floor.texture.stem, f"{floor.angle}°", *figures]


def _bar_row(bar: grazing.Bar, gains: list[float]) -> list[str]:
    cells = [bar.filter, bar.pixel_filter, f"{min(gains):+.1f} to {max(gains):+.1f}"]
    return [*cells, f"{bar.least_gain:+g}", report.verdict(min(gains) >= bar.least_gain)]
