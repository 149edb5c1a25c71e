"""A golden file of facts: what `raster info --json` prints for one input, less its path."""

import json
from pathlib import Path

import msgspec

from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog, write_whole
from rastercli.core.text import decode_text
from rastercli.info.facts import Facts

_REMEDY = "restore the file, or write it again by updating"
_Corner = tuple[float | None, float | None, float | None]


class _Clip(msgspec.Struct):
    name: str
    seconds: float | None


class _Stored(msgspec.Struct):
    """Every key is required, or a file that had lost one would check less. Others are ignored."""

    bounds: tuple[_Corner, _Corner] | None
    triangles: int
    area: float | None
    volume: float | None
    open_edges: int
    parts: list[str]
    materials: list[str]
    textures: list[str]
    animations: list[_Clip]
    variants: list[str]
    cameras: list[str]


def read_facts(path: Path, log: LoadLog) -> Facts:
    text = decode_text(log.read(path), path, log)
    try:
        facts: Facts = json.loads(text, parse_float=_finite, parse_constant=_finite)
        msgspec.convert(facts, _Stored)
    except json.JSONDecodeError as error:
        where = Location(path, error.lineno)
        raise RasterError(f"this is not JSON: {error.msg.lower()}; {_REMEDY}", where) from error
    except (msgspec.ValidationError, ValueError, RecursionError) as error:
        raise RasterError(f"these are not a scene's facts: {error}; {_REMEDY}", path) from error
    return facts


def _finite(text: str) -> float:
    if not abs(number := float(text)) < float("inf"):
        raise ValueError(f"{text} is no finite number")
    return number


def write_facts(path: Path, facts: Facts) -> None:
    """One fact a line, so that a change reads well in a diff."""
    lines = (f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in facts.items())
    with write_whole(path) as file:
        # What is no Unicode in a file's name is written as its JSON escape.
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode(errors="backslashreplace"))
