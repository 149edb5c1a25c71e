"""How a scene's facts differ from the golden ones, beyond what exporting a model again does."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.portable import Array
from rastercli.golden.result import FactChange, Result, Status
from rastercli.info.facts import Facts

# How far rounding may move a vertex: as a share of the longest side, for text with few digits, and
# of the largest coordinate, for float32.
_OF_SIZE, _OF_COORDINATE = 1e-4, 2.0**-22
_AREA_SLACK = 10  # times the share by which lengths may be off
_SECONDS_SLACK = 1e-3
_NAMED = ("parts", "materials", "textures", "animations", "variants", "cameras")
_MOST_NAMES = 5
_UNITS = {25.4: ("inches", "millimetres"), 1000: ("metres", "millimetres")}


class _Shape(NamedTuple):
    """The figures, with NaN for those that there are none of."""

    box: Array  # the low and the high corner
    area: float
    volume: float
    is_closed: bool

    @classmethod
    def of(cls, facts: Facts) -> "_Shape":
        box = np.array(facts["bounds"] or np.full((2, 3), math.nan), np.float64)
        area, volume = np.array([facts["area"], facts["volume"]], np.float64)
        return cls(box, area, volume, not facts["open_edges"])

    def scaled(self, factor: float) -> "_Shape":
        """About the origin."""
        square = factor * factor
        return _Shape(
            self.box * factor, self.area * square, self.volume * square * factor, self.is_closed
        )

    @property
    def sides(self) -> Array:
        return self.box[1] - self.box[0]

    @property
    def slack(self) -> float:
        return float(_OF_SIZE * self.sides.max() + _OF_COORDINATE * np.abs(self.box).max())

    @property
    def area_slack(self) -> float:
        return float(_AREA_SLACK * self.area * self.slack / self.sides.max())

    @property
    def volume_slack(self) -> float:
        """An open surface's volume is that of a cone from the origin, however far away that is."""
        cone = 0.0 if self.is_closed else self.area_slack * np.abs(self.box).max() / 3
        return float(self.area * self.slack + cone)


def _same(expected: Any, actual: Any, slack: float) -> bool:
    within = slack if math.isfinite(slack) else 0.0
    return bool(np.allclose(expected, actual, rtol=0.0, atol=within, equal_nan=True))


@np.errstate(all="ignore")
def judge_facts(name: str, expected: Facts, actual: Facts) -> Result:
    old, new = _Shape.of(expected), _Shape.of(actual)
    is_same = {
        "bounds": _same(old.box, new.box, old.slack),
        "triangles": expected["triangles"] == actual["triangles"],
        "area": _same(old.area, new.area, old.area_slack),
        "volume": _same(old.volume, new.volume, old.volume_slack),
        "open_edges": expected["open_edges"] == actual["open_edges"],
    }
    named = {key: list(_name_changes(key, expected[key], actual[key])) for key in _NAMED}
    is_same |= {key: not phrases for key, phrases in named.items()}
    changes = tuple(_change(key, expected, actual) for key, same in is_same.items() if not same)
    if not changes:
        return Result(name, Status.PASSED, _outline(actual), actual_facts=actual)
    phrases = [*_hole_changes(expected, actual), *_shape_changes(old, new)]
    if more := actual["triangles"] - expected["triangles"]:
        phrases.append(_count(abs(more), "more triangle" if more > 0 else "fewer triangle"))
    phrases += [phrase for some in named.values() for phrase in some]
    return Result(
        name,
        Status.FAILED,
        "; ".join(phrases) or f"another {changes[0].fact}",
        broken_limits=("facts",),
        actual_facts=actual,
        changed_facts=changes,
    )


@np.errstate(all="ignore")
def first_impression(facts: Facts) -> str:
    """A fault that a model has from the start becomes golden, so this is the time to say it."""
    shape, outline = _Shape.of(facts), _outline(facts)
    if shape.is_closed and shape.volume < -shape.volume_slack:
        return f"{outline}, inside out"
    return outline if shape.is_closed else f"{outline}, {_count(facts['open_edges'], 'open edge')}"


def _outline(facts: Facts) -> str:
    size = f"{_size(_Shape.of(facts))}, " if facts["bounds"] else ""
    return size + _count(facts["triangles"], "triangle")


def _shape_changes(old: _Shape, new: _Shape) -> Iterator[str]:
    """Each says only what those before it do not account for."""
    if np.isnan(old.box).any() or np.isnan(new.box).any():
        if not _same(old.box, new.box, 0.0):
            yield "nothing is drawn" if np.isnan(new.box).all() else "has other bounds"
        return
    shift = new.box.mean(axis=0) - old.box.mean(axis=0)
    if not _same(old.sides, new.sides, 2 * old.slack):
        factor = float(new.sides.max() / old.sides.max())
        scaled = old.scaled(factor)
        if 0 < factor < math.inf and _same(scaled.sides, new.sides, 2 * scaled.slack):
            yield _scaling(factor)
            old, shift = scaled, _shift_after_scaling(old, scaled, new)
        else:
            is_turned = _same(np.sort(old.sides), np.sort(new.sides), 2 * old.slack)
            yield f"{'turned' if is_turned else 'resized'} from {_size(old)} to {_size(new)}"
            shift = np.zeros(3)
    elif not _same(old.box, new.box, old.slack) and _same(shift, 0.0, old.slack):
        yield f"resized from {_size(old)} to {_size(new)}"
    if not _same(shift, 0.0, old.slack):
        yield f"moved by {_point(np.where(np.abs(shift) > old.slack, shift, 0.0))}"
    # An open surface's volume changes when it moves, and with every hole.
    is_comparable = old.is_closed and new.is_closed
    is_comparable |= not (old.is_closed or new.is_closed) and _same(old.box, new.box, old.slack)
    is_flipped = old.volume * new.volume < 0 and abs(old.volume) > old.volume_slack
    if is_flipped and (is_comparable or _same(-old.volume, new.volume, old.volume_slack)):
        yield "no longer inside out" if old.is_closed and old.volume < 0 else "inside out"
        old = old._replace(volume=-old.volume)
    is_same_area = _same(old.area, new.area, old.area_slack)
    if not is_same_area:
        yield _growth("area", old.area, new.area)
    if is_comparable and not _same(old.volume, new.volume, old.volume_slack):
        is_same_surface = is_same_area and _same(old.box, new.box, old.slack)
        hint = " with the same area, so some faces may be inside out" if is_same_surface else ""
        yield _growth("volume", old.volume, new.volume) + hint


def _shift_after_scaling(old: _Shape, scaled: _Shape, new: _Shape) -> Array:
    """Zero if it was scaled about the origin, or about its centre."""
    centre = new.box.mean(axis=0)
    is_in_place = _same(old.box.mean(axis=0), centre, scaled.slack)
    return np.zeros(3) if is_in_place else centre - scaled.box.mean(axis=0)


def _scaling(factor: float) -> str:
    ratio = max(factor, 1 / factor)
    digits = 4 if ratio >= 1.01 else 6
    ratio = float(f"{ratio:.{digits}g}")
    units = " as if its unit had changed from {} to {}" if ratio in _UNITS else ""
    units = units.format(*_UNITS.get(ratio, ())[:: 1 if factor > 1 else -1])
    return f"{ratio:g} times {'larger' if factor > 1 else 'smaller'}{',' * bool(units)}{units}"


def _growth(what: str, old: float, new: float) -> str:
    if not (old > 0 and 0 <= new < 10 * old):
        return f"{what} {_number(new)} in place of {_number(old)}"
    return f"{100 * abs(new / old - 1):.3g}% {'more' if new > old else 'less'} {what}"


def _hole_changes(expected: Facts, actual: Facts) -> Iterator[str]:
    before, now = expected["open_edges"], actual["open_edges"]
    if now > before:
        holes = "has more holes" if before else "has holes"
        yield f"{holes} ({_count(now, 'open edge')})"
    elif now < before:
        yield f"has fewer holes ({_count(now, 'open edge')})" if now else "is now closed"


def _name_changes(key: str, expected: list[Any], actual: list[Any]) -> Iterator[str]:
    """Their order follows that of the triangles, so it does not count."""
    kind = key.removesuffix("s")
    old, new = (Counter(map(_name, items)) for items in (expected, actual))
    for verb, names in (("lost", old - new), ("gained", new - old)):
        if names:
            yield f"{verb} the {kind}{'s' * (names.total() > 1)} {_listed(names.elements())}"
    if key == "animations" and old == new:
        for before, now in zip(*map(_lengths, (expected, actual)), strict=True):
            if abs(before[1] - now[1]) > _SECONDS_SLACK:
                yield f"the {kind} '{now[0]}' lasts {now[1]:g} s in place of {before[1]:g} s"


def _lengths(clips: list[Facts]) -> list[tuple[str, float]]:
    return sorted((clip["name"], clip["seconds"] or 0.0) for clip in clips)


def _name(item: str | Facts) -> str:
    return item if isinstance(item, str) else str(item["name"])


def _change(key: str, expected: Facts, actual: Facts) -> FactChange:
    old, new = expected[key], actual[key]
    return FactChange(key, old, new, f"expected {_value(key, old)}, got {_value(key, new)}")


def _value(key: str, value: Any) -> str:
    if value is None or value == []:
        return "none"
    if key == "bounds":
        return " to ".join(map(_point, np.array(value, np.float64)))
    return _listed(map(_name, value)) if key in _NAMED else _number(value)


def _listed(names: Iterable[str]) -> str:
    quoted = [f"'{name}'" for name in names]
    more = f" and {len(quoted) - _MOST_NAMES:,} more" if len(quoted) > _MOST_NAMES else ""
    return ", ".join(quoted[:_MOST_NAMES]) + more


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _number(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value + 0.0:.6g}"


def _point(values: Array) -> str:
    return f"({', '.join(map(_number, values))})"


def _size(shape: _Shape) -> str:
    return " x ".join(map(_number, shape.sides))
