"""Checking one image against its golden file, and writing that file."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from rastercli.core.errors import RasterError, short_path
from rastercli.core.files import LoadLog, write_whole
from rastercli.golden.pixels import has_codes
from rastercli.golden.reading import read_image
from rastercli.golden.result import Result, Status, judge
from rastercli.golden.tolerance import Tolerance
from rastercli.output.png import encode_png

FOLDER = "golden"


def suffix_for(image: np.ndarray) -> str:
    """A format that holds every bit of the image."""
    return ".png" if has_codes(image) else ".npy"


def save_exactly(path: Path, image: np.ndarray) -> None:
    with write_whole(path) as file:
        if has_codes(image):
            file.write(encode_png(image))
        else:
            np.save(file, image[..., 0] if image.shape[-1] == 1 else image, allow_pickle=False)


def check_golden(
    name: str, path: Path, actual: np.ndarray, tolerance: Tolerance, update_command: str
) -> Result:
    """Compare `actual` with the golden file. `update_command` is how a user would write it."""
    log = LoadLog()
    unjudged = Result(name, Status.MISSING, tolerance=tolerance, expected_path=path, actual=actual)
    if not os.path.exists(path):
        message = f"there is no golden image {short_path(path)}; to make it, run: {update_command}"
        return replace(unjudged, message=message)
    try:
        expected = read_image(path, log)
    except RasterError as error:
        return replace(unjudged, status=Status.ERROR, message=str(error))
    result = judge(name, expected, actual, tolerance)
    return replace(result, expected_path=path, warnings=(*log.warnings, *result.warnings))


def accept(result: Result) -> Result:
    """Make the actual image golden, unless it passed: a file within its limits is left alone."""
    if result.status is Status.PASSED or result.actual is None or result.expected_path is None:
        return result
    save_exactly(result.expected_path, result.actual)
    if result.status is Status.MISSING:
        return replace(result, status=Status.CREATED, message="a new golden image")
    message = "it could not be read" if result.status is Status.ERROR else result.message
    return replace(result, status=Status.UPDATED, message=message, broken_limits=())
