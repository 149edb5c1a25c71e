"""How numbers, names and tables are written."""

from collections.abc import Sequence
from typing import Any

Record = dict[str, Any]


def number(value: float | None) -> str:
    return "?" if value is None else f"{value + 0.0:.6g}"


def numbers(values: Sequence[float | None]) -> str:
    text = ", ".join(map(number, values))
    return text if len(values) == 1 else f"({text})"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def name_of(one: Record) -> str:
    part = "" if one["name"].partition("[")[0] == one["part"] else f", part {one['part']}"
    return f"{one['kind']} {one['triangle']} of object {one['object']} ({one['name']}{part})"
