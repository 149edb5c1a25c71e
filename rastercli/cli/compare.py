"""`raster compare`: two images, or two folders of them."""

import os
from pathlib import Path
from typing import Any

import click

from rastercli.cli.verdicts import Verdicts, verdict_options
from rastercli.core.errors import RasterError
from rastercli.core.files import refuse_overwrite
from rastercli.golden.pairs import Pair, compare_pair, find_pairs
from rastercli.golden.pictures import diff_picture, viewable
from rastercli.golden.reading import is_image_name
from rastercli.golden.result import Result, Status
from rastercli.golden.tolerance import Tolerance
from rastercli.output.images import image_format, save_image


@click.command()
@click.argument("expected", type=click.Path(path_type=Path))
@click.argument("actual", type=click.Path(path_type=Path))
@click.option(
    "--diff",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write a picture of the difference. For folders, a folder with one for each failure.",
)
@verdict_options
def command(
    expected: Path,
    actual: Path,
    diff: Path | None,
    max_delta: float | None,
    max_pixels: str | None,
    max_flip: float | None,
    **outputs: Any,
) -> None:
    """Compare two images, or the images of the same name in two folders.

    They may come from any program, and are compared at their full depth, alpha too. They must be
    equal unless a limit is given.

    Exit status: 0 they match, 1 they differ or one is missing from a folder, 2 bad input.
    """
    tolerance = Tolerance(max_delta, max_pixels, max_flip)
    pairs = find_pairs(expected, actual, skip=[diff] if diff else [])
    in_folders = expected.is_dir()
    diffs = _diff_paths(diff, pairs, in_folders) if diff else {}
    inputs = [path for pair in pairs for path in (pair.expected, pair.actual)]
    refuse_overwrite(diffs.values(), inputs)
    verdicts = Verdicts("raster compare", **outputs)
    verdicts.protect(inputs)
    for pair in pairs:
        result = compare_pair(pair, tolerance)
        verdicts.add(result)
        if diffs and (result.status is Status.FAILED or not in_folders):
            _write_diff(diffs[pair], result)
    verdicts.finish()


def _diff_paths(diff: Path, pairs: list[Pair], in_folders: bool) -> dict[Pair, Path]:
    if not in_folders:
        image_format(diff)
        return dict.fromkeys(pairs, diff)
    if not os.path.isdir(diff) and (os.path.exists(diff) or is_image_name(diff.name)):
        raise RasterError("two folders have many differences; give --diff a folder", diff)
    # a.exr gets a.exr.diff.png, so that it cannot collide with a.png's.
    return {pair: diff / f"{pair.name.removesuffix('.png')}.diff.png" for pair in pairs}


def _write_diff(path: Path, result: Result) -> None:
    if result.expected is not None and result.actual is not None:
        picture = diff_picture(result.expected, result.actual, result.tolerance.delta)
        save_image(path, viewable(picture))
