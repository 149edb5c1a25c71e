"""How much memory a loaded asset holds."""

from sys import getsizeof
from typing import Any

import msgspec
import numpy as np


def size_of(asset: Any) -> int:
    """The bytes in all that it refers to. A view of an array holds the whole of that array.

    An object that will grow as it is used says how much room to allow, as `bytes_to_come`.
    One with too many small parts to count has `estimate_size`: their bytes, and its other parts.
    """
    size, seen, pending = 0, set(), [asset]
    while pending:
        value = pending.pop()
        if id(value) in seen or callable(value):
            continue
        seen.add(id(value))
        size += getsizeof(value)  # which includes an array's own data
        if isinstance(value, np.ndarray):
            pending.append(value.base)
        elif isinstance(value, memoryview):
            pending.append(value.obj)
        elif isinstance(value, tuple | list):
            pending += value
        elif isinstance(value, dict):
            pending += value.values()
        elif isinstance(value, msgspec.Struct):
            pending += msgspec.structs.astuple(value)
        elif hasattr(value, "estimate_size"):
            own, parts = value.estimate_size()
            size += own
            pending += parts
        elif hasattr(value, "__dict__"):
            size += getattr(value, "bytes_to_come", 0)
            pending.append(vars(value))
    return size
