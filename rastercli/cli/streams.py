"""Standard output and error that may be closed or full, whoever writes to them."""

import errno
import io
import os
import sys
import time
from typing import Any, TextIO

from rastercli.core.errors import RasterError
from rastercli.core.hush import HushableText, spare_standard_error

_RETRY_SECONDS = 0.01


class Messages(io.BufferedIOBase):
    """Drops what cannot be written. It keeps no buffer, so nothing is left to fail at exit."""

    def __init__(self, raw: io.RawIOBase) -> None:
        self._raw = raw
        self.name = getattr(raw, "name", None)

    def write(self, data: Any) -> int:
        rest = whole = memoryview(bytes(data))
        try:
            while rest:
                if (written := self._raw.write(rest)) is None:  # a non-blocking pipe is behind
                    time.sleep(_RETRY_SECONDS)
                rest = rest[written:]
        except OSError as error:
            self._failed(error)
        return len(whole)

    def _failed(self, error: OSError) -> None:
        pass

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


class Results(Messages):
    """Losing these is an error, unless the reader has seen enough, as `| head` has."""

    def _failed(self, error: OSError) -> None:
        closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
        if not (isinstance(error, ConnectionError) or closed_on_windows):
            raise RasterError(
                f"cannot write to standard output: {str(error.strerror).lower()}; "
                "send it to a place that is writable and has room"
            ) from error


def take_over() -> None:
    """Replace `sys.stdout` and `sys.stderr`, for the rest of the process."""
    # A closed standard descriptor would go to the next file opened, and stray lines with it.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    sys.stdout = _text(Results, 1, sys.stdout)
    sys.stderr = _text(Messages, spare_standard_error(), sys.stderr)


def _text(kind: type[Messages], descriptor: int, usual: TextIO | None) -> TextIO:
    encoding = usual.encoding if usual else "utf-8"
    if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING"):
        encoding = "utf-8"  # a pipe would get the ANSI code page, which lacks most letters
    stream: Any = kind(open(descriptor, "wb", buffering=0, closefd=False))  # noqa: SIM115
    # A name in another script must not end the run.
    return HushableText(stream, encoding, errors="backslashreplace", write_through=True)
