"""A `dataclass` that is quick to define, for the dozens that every command imports.

The standard one compiles up to six methods for each class, which came to a tenth of a small
render's time. This one compiles only `__init__`. So `frozen` makes a class hashable as usual, but
it is left to the type checker to refuse an assignment. Public classes use the standard one.
"""

import dataclasses
from functools import partial
from operator import attrgetter
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any


def _dataclass(
    cls: Any = None, *, frozen: bool = False, eq: bool = True, slots: bool = False
) -> Any:
    if cls is None:
        return partial(_dataclass, frozen=frozen, eq=eq, slots=slots)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from its signature
    cls = dataclasses.dataclass(cls, repr=False, eq=False, slots=slots)
    cls.__repr__ = vars(cls).get("__repr__", _repr)
    if eq:
        key = attrgetter("__class__", *(one.name for one in dataclasses.fields(cls) if one.compare))
        cls.__eq__ = lambda self, other: (
            key(self) == key(other) if type(other) is type(self) else NotImplemented
        )
        cls.__hash__ = (lambda self: hash(key(self))) if frozen else None
    return cls


@recursive_repr()
def _repr(self: Any) -> str:
    shown = (one.name for one in dataclasses.fields(self) if one.repr)
    return f"{type(self).__qualname__}({', '.join(f'{n}={getattr(self, n)!r}' for n in shown)})"


if TYPE_CHECKING:
    from dataclasses import dataclass as dataclass
else:
    dataclass = _dataclass
