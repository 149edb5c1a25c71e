"""Results in words and in JSON. The terminal, the report, JUnit and pytest all say the same."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from rastercli import __version__
from rastercli.core.errors import short_path
from rastercli.golden.metrics import Difference
from rastercli.golden.result import Owner, Result, Status

_SMALLEST_SHARE = 0.01  # percent
_MOST_OWNERS = 5  # JSON has them all


def headline(result: Result) -> str:
    difference = result.difference
    if difference is None:
        return result.message
    if not difference.changed:
        return "identical"
    beyond = f" by more than {delta:g}" if (delta := result.tolerance.max_delta) else ""
    if not difference.differing:
        return f"no pixel differs{beyond}"
    verb = "differs" if difference.differing == 1 else "differ"
    count = f"{difference.differing:,} of {difference.total:,} pixels"
    allowed = ", within the limits" if result.status is Status.PASSED else ""
    return f"{count} ({_share(difference)}) {verb}{beyond}{allowed}"


def measurements(result: Result) -> list[tuple[str, str]]:
    """Each with its label."""
    difference = result.difference
    if difference is None or difference.worst is None or difference.area is None:
        return [(one.fact.replace("_", " "), one.text) for one in result.changed_facts]
    worst, area = difference.worst, difference.area
    scale = "" if difference.white == 1 else f" of {difference.white}"
    rows = [("pixels of", _owners(result.owners))] if result.owners else []
    rows += [("limit failed", _broken(name, result, difference)) for name in result.broken_limits]
    rows += [
        ("largest error", f"{difference.largest:g}{scale}, {worst.channel} at {_point(worst[:2])}"),
        ("RGBA there", f"expected {_point(worst.expected)}, got {_point(worst.actual)}"),
        ("changed area", f"{area.width} x {area.height} at {_point(area[:2])}"),
        ("PSNR", f"{difference.psnr:.2f} dB"),
    ]
    if difference.flip is not None:
        rows.append(("mean FLIP", f"{difference.flip:.4g}"))
    return rows


def _owners(owners: Sequence[Owner]) -> str:
    named = [f"{_owner(one)} ({one.pixels:,})" for one in owners[:_MOST_OWNERS]]
    if rest := owners[_MOST_OWNERS:]:
        named.append(f"{len(rest):,} more ({sum(one.pixels for one in rest):,})")
    return "; ".join(named)


def _owner(owner: Owner) -> str:
    if owner.object is None:
        return "the background"
    is_whole = owner.part in (owner.object, owner.object.partition("[")[0])
    return owner.object if is_whole else f"{owner.object}, part {owner.part}"


def details(result: Result) -> list[str]:
    return [f"{label:<14} {value}" for label, value in measurements(result)]


def summary(results: Sequence[Result]) -> str:
    counts = Counter(result.status for result in results)
    return ", ".join(count_of(status, counts[status]) for status in Status if counts[status])


def count_of(status: Status, count: int) -> str:
    return f"{count:,} {status}{'s' if status is Status.ERROR and count > 1 else ''}"


def as_json(results: Sequence[Result], notes: Sequence[str] = ()) -> dict[str, Any]:
    counts = Counter(result.status for result in results)
    return {
        "version": __version__,
        "ok": not any(status.is_failure for status in counts),
        "counts": {status.value: counts[status] for status in Status},
        "results": [_result_json(result) for result in results],
        "notes": list(notes),
    }


def _result_json(result: Result) -> dict[str, Any]:
    return {
        "name": result.name,
        "status": result.status.value,
        "message": headline(result),
        "expected": result.expected_path and short_path(result.expected_path),
        "actual": result.actual_path and short_path(result.actual_path),
        "limits": vars(result.tolerance),
        "failed_limits": list(result.broken_limits),
        "difference": result.difference and _difference_json(result.difference),
        "objects": [owner._asdict() for owner in result.owners],
        "changed_facts": {
            one.fact: {"expected": one.expected, "actual": one.actual}
            for one in result.changed_facts
        },
        "warnings": list(result.warnings),
        "seconds": round(result.seconds, 3),
    }


def _difference_json(difference: Difference) -> dict[str, Any]:
    worst = difference.worst
    return {
        "total_pixels": difference.total,
        "differing_pixels": difference.differing,
        "changed_pixels": difference.changed,
        "largest_error": _finite(difference.largest),
        "largest_at": worst and {"x": worst.x, "y": worst.y, "channel": worst.channel},
        "white": difference.white,
        "psnr": _finite(difference.psnr),
        "area": difference.area and difference.area._asdict(),
        "flip": difference.flip,
    }


def _broken(limit: str, result: Result, difference: Difference) -> str:
    tolerance = result.tolerance
    if limit == "max-flip":
        return f"max-flip {tolerance.max_flip:g}"
    if limit == "max-delta":
        return (
            f"max-delta {tolerance.max_delta:g}" if tolerance.max_delta else "max-delta 0 (exact)"
        )
    allowed = tolerance.allowed_pixels(difference.total)
    is_share = "%" in str(tolerance.max_pixels)
    return f"max-pixels {tolerance.max_pixels}" + (f" (allows {allowed:,})" if is_share else "")


def _share(difference: Difference) -> str:
    percent = 100 * difference.differing / difference.total
    return f"<{_SMALLEST_SHARE}%" if percent < _SMALLEST_SHARE else f"{percent:.2f}%"


def _point(numbers: Sequence[float]) -> str:
    return f"({', '.join(f'{number:.8g}' for number in numbers)})"


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
