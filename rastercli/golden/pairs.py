"""Comparing two image files, or the files of the same name in two folders."""

import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rastercli.core.errors import RasterError, short_path
from rastercli.core.files import LoadLog
from rastercli.golden.reading import images_under, read_image
from rastercli.golden.result import Result, Status, judge
from rastercli.golden.tolerance import Tolerance


class Pair(NamedTuple):
    name: str
    expected: Path
    actual: Path


def find_pairs(expected: Path, actual: Path, skip: Iterable[Path] = ()) -> list[Pair]:
    """`skip` names folders of outputs, which may lie inside the two that are compared."""
    for path in (expected, actual):
        if not os.path.exists(path):
            raise RasterError("there is no such file or folder; check the path", path)
    if expected.is_dir() != actual.is_dir():
        folder, file = (expected, actual) if expected.is_dir() else (actual, expected)
        raise RasterError(
            f"{short_path(folder)} is a folder and {short_path(file)} is a file; "
            "give two images or two folders"
        )
    if not expected.is_dir():
        return [Pair(short_path(actual), expected, actual)]
    skip = [expected, actual, *skip]
    names = images_under(expected, skip) | images_under(actual, skip)
    if not names:
        places = f"{short_path(expected)} or {short_path(actual)}"
        raise RasterError(f"there are no images in {places}; check the paths")
    return [Pair(name, expected / name, actual / name) for name in sorted(names)]


def compare_pair(pair: Pair, tolerance: Tolerance) -> Result:
    """A file that cannot be read is a result too, so that it stops no other."""
    start, log = time.perf_counter(), LoadLog()
    try:
        result = _compare(pair, tolerance, log)
    except RasterError as error:
        result = Result(pair.name, Status.ERROR, str(error), tolerance)
    return replace(
        result,
        expected_path=pair.expected,
        actual_path=pair.actual,
        warnings=(*log.warnings, *result.warnings),
        seconds=time.perf_counter() - start,
    )


def _compare(pair: Pair, tolerance: Tolerance, log: LoadLog) -> Result:
    expected = read_image(pair.expected, log) if os.path.exists(pair.expected) else None
    actual = read_image(pair.actual, log) if os.path.exists(pair.actual) else None
    if expected is not None and actual is not None:
        return judge(pair.name, expected, actual, tolerance)
    role, path = ("expected", pair.expected) if expected is None else ("actual", pair.actual)
    message = f"the {role} image {short_path(path)} does not exist"
    return Result(pair.name, Status.MISSING, message, tolerance, expected=expected, actual=actual)
