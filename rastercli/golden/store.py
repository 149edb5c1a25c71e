"""Checking an image or a scene's facts against a golden file, and writing that file."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.errors import RasterError, located, short_path
from rastercli.core.files import LoadLog, write_whole
from rastercli.golden.metrics import error_map
from rastercli.golden.pixels import has_codes
from rastercli.golden.reading import read_image
from rastercli.golden.result import Owner, Result, Status, judge
from rastercli.golden.tolerance import Tolerance
from rastercli.output.png import encode_png

FOLDER = "golden"
FACTS_ENDING = ".facts.json"

_CANNOT_FAIL = "the limits let any image of the right size pass; tighten them"


def suffix_for(image: np.ndarray) -> str:
    """A format that holds every bit of the image."""
    return ".png" if has_codes(image) else ".npy"


def save_exactly(path: Path, image: np.ndarray) -> None:
    with write_whole(path) as file:
        if has_codes(image):
            file.write(encode_png(image))
        else:
            np.save(file, image[..., 0] if image.shape[-1] == 1 else image, allow_pickle=False)


class ImageSubject(NamedTuple):
    """`ending` follows the scene's name: "", ".mip", ".front" or ".front.mip"."""

    ending: str
    image: np.ndarray
    find_owners: Callable[[np.ndarray], tuple[Owner, ...]] | None = None  # of a mask's pixels

    @property
    def file_ending(self) -> str:
        return self.ending + suffix_for(self.image)

    def check(self, name: str, path: Path, tolerance: Tolerance, update_command: str) -> Result:
        """Against the golden file. `update_command` is how a user would write that."""
        unjudged = Result(name, Status.MISSING, tolerance=tolerance, actual=self.image)
        result = _checked(
            unjudged,
            path,
            lambda log: judge(name, read_image(path, log), self.image, tolerance),
            update_command,
        )
        if (difference := result.difference) is None or result.expected is None:
            return result
        if tolerance.allows_anything(difference.total, difference.white):
            return replace(result, warnings=(*result.warnings, located(_CANNOT_FAIL, path)))
        if result.status is Status.PASSED or self.find_owners is None:
            return result
        least = tolerance.delta if difference.differing else 0  # FLIP alone may have failed
        differs = error_map(result.expected, self.image) > least
        return replace(result, owners=self.find_owners(differs))


class FactsSubject(NamedTuple):
    facts: dict[str, Any]
    ending: str = ".facts"
    file_ending: str = FACTS_ENDING

    def check(self, name: str, path: Path, _: Tolerance, update_command: str) -> Result:
        from rastercli.golden.fact_changes import judge_facts
        from rastercli.golden.fact_files import read_facts

        return _checked(
            Result(name, Status.MISSING, actual_facts=self.facts),
            path,
            lambda log: judge_facts(name, read_facts(path, log), self.facts),
            update_command,
        )


Subject = ImageSubject | FactsSubject


def _checked(
    unjudged: Result, path: Path, compare: Callable[[LoadLog], Result], update_command: str
) -> Result:
    log, unjudged = LoadLog(), replace(unjudged, expected_path=path)
    if not os.path.exists(path):
        kind = "file" if unjudged.actual is None else "image"
        message = f"there is no golden {kind} {short_path(path)}; to make it, run: {update_command}"
        return replace(unjudged, message=message)
    try:
        result = compare(log)
    except RasterError as error:
        return replace(unjudged, status=Status.ERROR, message=str(error))
    return replace(result, expected_path=path, warnings=(*log.warnings, *result.warnings))


def accept(result: Result) -> Result:
    """Make what is actual golden, unless it passed: a file within its limits is left alone."""
    if result.status is Status.PASSED or result.expected_path is None:
        return result
    if result.actual_facts is not None:
        from rastercli.golden.fact_changes import first_impression
        from rastercli.golden.fact_files import write_facts

        write_facts(result.expected_path, result.actual_facts)
        novelty = first_impression(result.actual_facts)
    elif result.actual is not None:
        save_exactly(result.expected_path, result.actual)
        novelty = "a new golden image"
    else:
        return result
    if result.status is Status.MISSING:
        return replace(result, status=Status.CREATED, message=novelty)
    message = "it could not be read" if result.status is Status.ERROR else result.message
    return replace(result, status=Status.UPDATED, message=message, broken_limits=())
