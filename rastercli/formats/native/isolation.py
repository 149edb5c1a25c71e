"""Runs a native reader in a child process, so that a crash or a hang costs one file.

The child is given bytes, never a user's path. It asks this process for whatever else it needs.
"""

import contextlib
import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any

from rastercli.core.errors import RasterError
from rastercli.formats.archive import Archive
from rastercli.formats.find import FileFinder
from rastercli.formats.source import Source, parse_number
from rastercli.texture.maps import ImageSource

_TIMEOUT = "RASTER_READER_TIMEOUT"
_SECONDS, _SECONDS_A_MEGABYTE = 60.0, 10.0
_LONGEST_WAIT = 1e6
_LONGEST_REASON = 200


class Files:
    """What a child may ask for. It knows each file by a number, and the model's own is 0."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._opened = [(source, FileFinder(source.path, source.log))]
        self._numbers: dict[str, int] = {os.path.normpath(source.path): 0}

    def warn(self, message: str) -> None:
        self._source.log.warn(message, self._source.path)

    def read(self, file: int) -> bytes:
        """Of a USDZ package, that is its first file, and names are then looked for within it."""
        source = self._opened[file][0]
        if source.data.startswith(b"PK") and source.path.suffix.lower().startswith(".usd"):
            archive = Archive.of(source)
            first = next(iter(archive.sizes), source.path / "a layer")
            source = Source(archive.read(first), first, archive)
            self._opened[file] = source, FileFinder(first, archive)
        return source.data

    def find(self, name: str, named_in: int) -> int | None:
        source, finder = self._opened[named_in]
        if (path := finder.find([name], source.path.parent, source.path)) is None:
            return None
        if (key := os.path.normpath(path)) not in self._numbers:
            self._numbers[key] = len(self._opened)
            self._opened.append(
                (Source(source.log.read(path, source.path), path, source.log), finder)
            )
        return self._numbers[key]

    def image(self, names: list[str], named_in: int = 0) -> ImageSource | None:
        source, finder = self._opened[named_in]
        if not self._source.with_materials:
            return None
        if (image := finder.find_image(names, source.path.parent, source.path)) is None:
            return None
        return source.log.embedded(image) if isinstance(source.log, Archive) else image


def read_isolated(module: str, kind: str, source: Source) -> Any:
    """What that module's `read(host)` returns. `kind` is the format's name, for messages."""
    seconds, is_late = _time_allowed(source), threading.Event()
    command = [sys.executable, "-P", "-m", "rastercli.formats.native.host", module, str(seconds)]
    with (
        tempfile.TemporaryDirectory(prefix="raster-", ignore_cleanup_errors=True) as folder,
        contextlib.suppress(BrokenPipeError),  # from closing the input of a child that has died
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        ) as child,
    ):

        def stop() -> None:
            is_late.set()
            child.kill()

        (timer := threading.Timer(seconds, stop)).daemon = True
        timer.start()
        try:
            assert child.stdin and child.stdout
            outcome, value = _serve(child.stdout, child.stdin, source)
        finally:
            timer.cancel()
            child.kill()
    if outcome == "done":
        return value
    if outcome == "refused":
        raise RasterError(value, source.path)
    if is_late.is_set():
        raise RasterError(
            f"the {kind} reader was stopped after {seconds:.3g} seconds; if the file is sound, "
            f"set {_TIMEOUT} to more seconds",
            source.path,
        )
    reason = " ".join(str(value).split())[:_LONGEST_REASON]
    raise RasterError(
        f"cannot read this as {kind} ({reason}); if it is damaged, copy or export it again",
        source.path,
    )


def _serve(requests: IO[bytes], replies: IO[bytes], source: Source) -> tuple[str, Any]:
    files, reply = Files(source), source.path
    while True:
        try:
            pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
            name, value = pickle.load(requests)
        except (OSError, EOFError, pickle.UnpicklingError):
            return "failed", "the reader crashed"
        if name in ("done", "refused", "failed"):
            return name, value
        reply = getattr(files, name)(*value)


def _time_allowed(source: Source) -> float:
    if not (text := os.environ.get(_TIMEOUT, "").strip()):
        return _SECONDS + _SECONDS_A_MEGABYTE * len(source.data) / 1e6
    if not (seconds := parse_number(text) or math.nan) > 0:
        raise RasterError(f"{_TIMEOUT} is '{text}'; set it to a number of seconds, such as 600")
    return min(seconds, _LONGEST_WAIT)
