"""What the `raster_golden` fixture does."""

import hashlib
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterWarning, printable, shell_word, short_path
from rastercli.golden import store
from rastercli.golden.pictures import diff_picture
from rastercli.golden.pixels import as_image
from rastercli.golden.report import Report
from rastercli.golden.result import Result
from rastercli.golden.tolerance import Tolerance
from rastercli.golden.wording import details, headline

_NAME_LENGTH = 80


class GoldenSession:
    """What all the tests of one pytest run share."""

    def __init__(self, config: pytest.Config, scratch: pytest.TempPathFactory) -> None:
        self.assets = AssetCache()
        self._scratch = scratch
        self._updates = config.getoption("--raster-update")
        self._checked: set[Path] = set()
        self._report = Report("pytest")
        folder = config.getoption("--raster-report")
        # Each pytest-xdist worker sees only its own tests, so each writes its own page.
        worker = getattr(config, "workerinput", {}).get("workerid", "")
        self._report_folder = folder and config.invocation_params.dir / folder / worker

    def check(self, path: Path, subject: store.Subject, tolerance: Tolerance, test: str) -> Result:
        command = f"pytest {shell_word(test)} --raster-update"
        name = f"{path.parent.name}/{path.stem}"
        result = subject.check(name, path, tolerance, command)
        # Tests may share a golden image. Only the first may write it, or they could disagree.
        if self._updates and path not in self._checked:
            result = store.accept(result)
        self._checked.add(path)
        if self._report_folder:
            self._report.add(result)
        return result

    def explain(self, result: Result) -> str:
        """The failure in words, with the paths of pictures to look at."""
        lines = [f"{result.name}: {headline(result)}", *details(result)]
        if result.actual is not None:
            folder = self._scratch.mktemp("raster-golden")
            paths = {"actual": folder / f"actual{store.suffix_for(result.actual)}"}
            store.save_exactly(paths["actual"], result.actual)
            if result.expected is not None and result.expected_path:
                paths = {"expected": result.expected_path, **paths, "diff": folder / "diff.png"}
                picture = diff_picture(result.expected, result.actual, result.tolerance.delta)
                store.save_exactly(paths["diff"], picture)
            lines += [f"{role:<14} {short_path(path)}" for role, path in paths.items()]
        return "\n".join(map(printable, lines))

    def write_report(self, unused: Iterable[Result]) -> Path | None:
        if not self._report_folder:
            return None
        for result in unused:
            self._report.add(result)
        return self._report.write(self._report_folder)


class GoldenFixture:
    """Checks images against `golden/TEST_FILE/NAME.png` beside the test file."""

    def __init__(self, session: GoldenSession, request: pytest.FixtureRequest) -> None:
        self._session = session
        self._test_file = request.path
        self._test_name = request.node.nodeid.partition("::")[2]
        self._calls = 0
        self.statuses: list[tuple[str, str]] = []  # each file that it checked, and the outcome

    def __call__(
        self,
        subject: Any,
        name: str | None = None,
        *,
        max_delta: float | None = None,
        max_pixels: int | str | None = None,
        max_flip: float | None = None,
    ) -> None:
        __tracebackhide__ = True
        given = Tolerance(max_delta, max_pixels, max_flip)
        stem = self._next_name() if name is None else file_name(name.removesuffix(".png"))
        folder = self._test_file.parent / store.FOLDER / self._test_file.stem
        test = f"{short_path(self._test_file)}::{self._test_name}"
        failures = []
        for one, limits in self._subjects(subject):
            path = folder / f"{stem}{one.file_ending}"
            result = self._session.check(path, one, given.over(limits), test)
            self.statuses.append((str(path), result.status.value))
            for text in result.warnings:
                warnings.warn(text, RasterWarning, stacklevel=2)
            if result.status.is_failure:
                failures.append(self._session.explain(result))
        if failures:
            raise AssertionError("\n\n".join(failures))

    def _next_name(self) -> str:
        self._calls += 1
        name = file_name(self._test_name.replace("::", "."))
        return name if self._calls == 1 else f"{name}.{self._calls}"

    def _subjects(self, subject: Any) -> Iterator[tuple[store.Subject, Tolerance]]:
        """Each thing to check, and the limits that its scene sets."""
        if isinstance(subject, Image.Image):
            plain = subject.mode in ("L", "LA", "RGB", "RGBA", "I", "F") or "16" in subject.mode
            keyed = "transparency" in subject.info
            subject = subject if plain and not keyed else subject.convert("RGBA")
        if isinstance(subject, str | os.PathLike | Mapping) or hasattr(subject, "origin"):
            yield from self._scene_subjects(subject)
        else:
            image = as_image(np.asarray(getattr(subject, "color", subject)))
            yield store.ImageSubject("", image), Tolerance()

    def _scene_subjects(self, source: Any) -> Iterator[tuple[store.Subject, Tolerance]]:
        from rastercli.formats.scene.public import load_scene
        from rastercli.golden.subjects import SceneSubjects

        if isinstance(source, str | os.PathLike):
            source = self._test_file.parent / source
        scene = source if hasattr(source, "origin") else load_scene(source)
        subjects = SceneSubjects(scene, self._session.assets, threads=None)
        for one in subjects:
            yield one, subjects.tolerance
        for text in subjects.take_warnings():
            warnings.warn(text, RasterWarning, stacklevel=4)


def file_name(name: str) -> str:
    """A name that every file system takes. Names that differ give file names that differ.

    Users commit these files: a change here would lose them their golden images.
    """
    safe = re.sub(r"[^A-Za-z0-9_.,=+\[\]-]|^\.", "_", name)[:_NAME_LENGTH]
    if safe == name and name:
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"
