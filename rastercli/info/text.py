"""A scene's facts, for a person to read."""

from collections.abc import Iterator
from itertools import groupby

from rastercli.info.facts import Facts

_WIDTH, _LABEL = 100, 14


def fact_lines(facts: Facts) -> Iterator[str]:
    rows = {"bounds": ["none"]}
    if facts["bounds"]:
        low, high = (f"[{', '.join(map(_number, corner))}]" for corner in facts["bounds"])
        rows["bounds"] = [f"{low} to {high}"]
        sides = (
            None if None in ends else ends[1] - ends[0]
            for ends in zip(*facts["bounds"], strict=True)
        )
        rows["size"] = [" x ".join(map(_number, sides))]
    rows["triangles"] = [f"{facts['triangles']:,}"]
    rows |= {key: [_number(facts[key])] for key in ("area", "volume")}
    rows["open edges"] = [f"{facts['open_edges']:,}"]
    rows |= {key: _names(facts[key]) for key in ("parts", "materials", "textures")}
    rows["animations"] = [
        f"{_name(clip['name'])} ({_number(clip['seconds'])} s)" for clip in facts["animations"]
    ]
    rows["variants"] = _names(facts["variants"])
    rows["cameras"] = [f"{index}: {_name(name)}" for index, name in enumerate(facts["cameras"])]
    for label, items in rows.items():
        yield from _wrapped(label, items or ["none"])


def _number(value: float | None) -> str:
    return "?" if value is None else f"{value:.7g}"


def _name(name: str) -> str:
    return f'"{name}"' if "," in name else name or "(unnamed)"


def _names(names: list[str]) -> list[str]:
    runs = ((_name(name), len(list(run))) for name, run in groupby(names))
    return [name if count == 1 else f"{name} ({count:,} times)" for name, count in runs]


def _wrapped(label: str, items: list[str]) -> Iterator[str]:
    """Never inside a name, which somebody may want to copy."""
    line = f"  {label}".ljust(_LABEL) + items[0]
    for item in items[1:]:
        if len(f"{line}, {item},") > _WIDTH:
            yield f"{line},"
            line = " " * _LABEL + item
        else:
            line += f", {item}"
    yield line
