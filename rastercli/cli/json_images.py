"""The list of images in `raster render --json`."""

import json
import tempfile
from typing import Any

from rastercli.cli import console

_IN_MEMORY = 8 * 2**20


class JsonImages:
    """The document's "images", one a line. A long list waits on disk until the run ends."""

    def __init__(self) -> None:
        self._lines = tempfile.SpooledTemporaryFile(_IN_MEMORY, "w+")  # noqa: SIM115
        self._separator = "\n    "

    def add(self, entry: dict[str, Any]) -> None:
        self._lines.write(self._separator + json.dumps(entry, allow_nan=False))
        self._separator = ",\n    "

    def print_under(self, head: dict[str, Any]) -> None:
        console.verbatim(json.dumps(head, indent=2).removesuffix("\n}") + ',\n  "images": [')
        with self._lines as lines:
            lines.seek(0)
            while text := lines.read(2**16):
                console.verbatim(text)
        console.verbatim("\n  ]\n}\n")
