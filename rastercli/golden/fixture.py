"""What the `raster_golden` fixture does."""

import hashlib
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from PIL import Image

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError, RasterWarning, printable, shell_word, short_path
from rastercli.golden import store
from rastercli.golden.pictures import diff_picture
from rastercli.golden.pixels import as_image
from rastercli.golden.report import Report
from rastercli.golden.result import Result, Status
from rastercli.golden.tolerance import Tolerance
from rastercli.golden.wording import details, headline

_NAME_LENGTH = 80


class GoldenSession:
    """What all the tests of one pytest run share. It is a plugin too, for its hooks."""

    def __init__(self, config: pytest.Config, scratch: pytest.TempPathFactory) -> None:
        self._notes: list[str] = []
        self.assets = AssetCache()
        self._scratch = scratch
        self._updates = config.getoption("--raster-update")
        self._checked: set[Path] = set()
        self._report = Report("pytest")
        folder = config.getoption("--raster-report")
        # Each pytest-xdist worker sees only its own tests, so each writes its own page.
        worker = getattr(config, "workerinput", {}).get("workerid", "")
        self._report_folder = folder and config.invocation_params.dir / folder / worker

    def check(self, path: Path, image: np.ndarray, tolerance: Tolerance, test: str) -> Result:
        command = f"pytest {shell_word(test)} --raster-update"
        name = f"{path.parent.name}/{path.stem}"
        result = store.check_golden(name, path, image, tolerance, command)
        # Tests may share a golden image. Only the first may write it, or they could disagree.
        if self._updates and path not in self._checked:
            result = store.accept(result)
        elif result.status is Status.FAILED and not self._updates:
            self._advise("If the changes are intended, run pytest with --raster-update")
        self._checked.add(path)
        if result.status in (Status.CREATED, Status.UPDATED):
            self._notes.append(f"{result.status} {short_path(path)}")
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

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if not self._report_folder:
            return
        try:
            self._notes.append(f"report: {short_path(self._report.write(self._report_folder))}")
        except RasterError as error:
            self._notes.append(f"error: {error}")
            session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: "pytest.TerminalReporter") -> None:
        if self._notes:
            terminalreporter.section("golden images")
            terminalreporter.line("\n".join(map(printable, self._notes)))

    def _advise(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)


class GoldenFixture:
    """Checks images against `golden/TEST_FILE/NAME.png` beside the test file."""

    def __init__(self, session: GoldenSession, request: pytest.FixtureRequest) -> None:
        self._session = session
        self._test_file = request.path
        self._test_name = request.node.nodeid.partition("::")[2]
        self._calls = 0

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
        for ending, image, limits in self._images(subject):
            path = folder / f"{stem}{ending}{store.suffix_for(image)}"
            result = self._session.check(path, image, given.over(limits), test)
            if result.status.is_failure:
                failures.append(self._session.explain(result))
        if failures:
            raise AssertionError("\n\n".join(failures))

    def _next_name(self) -> str:
        self._calls += 1
        name = file_name(self._test_name.replace("::", "."))
        return name if self._calls == 1 else f"{name}.{self._calls}"

    def _images(self, subject: Any) -> Iterator[tuple[str, np.ndarray, Tolerance]]:
        """Each image of the subject, the end of its name, and the limits that its scene sets."""
        if isinstance(subject, Image.Image):
            plain = subject.mode in ("L", "LA", "RGB", "RGBA", "I", "F") or "16" in subject.mode
            keyed = "transparency" in subject.info
            subject = subject if plain and not keyed else subject.convert("RGBA")
        if isinstance(subject, str | os.PathLike | Mapping) or hasattr(subject, "origin"):
            yield from self._scene_images(subject)
        else:
            yield "", as_image(np.asarray(getattr(subject, "color", subject))), Tolerance()

    def _scene_images(self, source: Any) -> Iterator[tuple[str, np.ndarray, Tolerance]]:
        from rastercli.formats.scene.load import load_scene
        from rastercli.golden.scene_images import SceneImages

        if isinstance(source, str | os.PathLike):
            source = self._test_file.parent / source
        scene = source if hasattr(source, "origin") else load_scene(source)
        images = SceneImages(scene, self._session.assets, threads=None)
        for ending, image in images:
            yield ending, image, images.tolerance
        for text in images.take_warnings():
            warnings.warn(text, RasterWarning, stacklevel=4)


def file_name(name: str) -> str:
    """A name that every file system takes. Names that differ give file names that differ.

    Users commit these files: a change here would lose them their golden images.
    """
    safe = re.sub(r"[^A-Za-z0-9_.,=+\[\]-]|^\.", "_", name)[:_NAME_LENGTH]
    if safe == name and name:
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"
