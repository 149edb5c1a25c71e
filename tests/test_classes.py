"""The quick `dataclass` behaves as the standard one does."""

import dataclasses

import pytest

from rastercli.core import classes


def behaviour(decorate):
    @decorate
    class Point:
        x: int
        y: tuple = ()
        note: str = dataclasses.field(default="", compare=False, repr=False)

    @decorate
    class Other:
        x: int
        y: tuple = ()

    point = Point(1, (2,), "a")
    others = point, Point(1, (2,), "b"), dataclasses.replace(point, x=2), Other(1, (2,)), (1, (2,))
    distinct = Point.__hash__ and len(set(others))
    return repr(point), [point == other for other in others], distinct, hasattr(point, "__dict__")


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("eq", [False, True])
@pytest.mark.parametrize("slots", [False, True])
def test_it_compares_hashes_and_prints_alike(frozen, eq, slots):
    options = {"frozen": frozen, "eq": eq, "slots": slots}
    assert behaviour(classes.dataclass(**options)) == behaviour(dataclasses.dataclass(**options))
