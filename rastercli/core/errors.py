"""What raster says when input is bad or has to be guessed at."""

import os
import re
import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple


class Location(NamedTuple):
    """A place in a user's file. Lines and columns count from 1."""

    file: Path | str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        numbers = (str(number) for number in (self.line, self.column) if number is not None)
        return ":".join([short_path(self.file), *numbers])


OUT_OF_MEMORY = "out of memory; use a smaller image or textures, or fewer instances or --threads"

Where = Location | Path | None


class RasterError(Exception):
    """Bad input. The message names the file and line, the cause and the remedy."""

    def __init__(self, message: str, where: Where = None) -> None:
        super().__init__(located(message, where))


class RasterWarning(UserWarning):
    """Input that raster had to guess at, or a result that is probably not what was meant."""


def located(message: str, where: Where) -> str:
    if where is None:
        return printable(message)
    return printable(f"{Location(where) if isinstance(where, Path) else where}: {message}")


def short_path(path: Path | str) -> str:
    """The path as a user would type it: relative, if it lies under the current folder."""
    if isinstance(path, Path) and path.is_absolute():
        try:
            return str(Path(os.path.normpath(path)).relative_to(Path.cwd()))
        except (ValueError, OSError):
            pass
    return str(path)


def printable(text: str) -> str:
    """The text with its control characters spelled out: one line, which cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\u3000" else ascii(c)[1:-1] for c in text)


def shell_word(text: str) -> str:
    """The text as one argument of a suggested command. cmd.exe knows no single quotes."""
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:/\\-]+", text) else '"' + text.replace('"', '""') + '"'
    import shlex

    return shlex.quote(text)


def nearest(word: str, choices: Iterable[str]) -> str:
    """A remedy for a misspelt word: the nearest valid one, or else all of them."""
    import difflib

    choices = list(choices)
    folded = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), folded, n=1):
        return f"did you mean '{folded[close[0]]}'?"
    return f"use one of: {', '.join(choices)}"


def install_command(extra: str) -> str:
    # The user's own pip does not reach into pipx's environments.
    pip = "pipx runpip rastercli" if Path(sys.prefix, "pipx_metadata.json").exists() else "pip"
    return f"{pip} install " + shell_word(f"rastercli[{extra}]")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise RasterError(
            f"{purpose} needs the '{extra}' extra; run: {install_command(extra)}"
        ) from error
