"""Draco streams, decoded in a child process: a damaged one can crash or hang the library."""

import contextlib
import pickle
import sys
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rastercli.formats.gltf.draco_grids import regrid, regrid_normals

if TYPE_CHECKING:
    from rastercli.formats.native.host import Host

_NORMAL = 1  # among Draco's kinds of attribute
_FREE_MEMORY, _MEMORY_A_BYTE = 4 * 2**30, 1000  # a few bytes can claim billions of faces


class Decoded(NamedTuple):
    faces: np.ndarray | None  # N x 3; None for a point cloud
    attributes: dict[int, np.ndarray]  # V x K, by id


def read(host: "Host") -> dict[int, Decoded | None]:
    """Of pickled streams, by their keys. None is for one that is damaged."""
    import DracoPy

    streams: dict[int, bytes] = pickle.loads(data := host.ask("read", 0))
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # it has a lower limit already
            resource.setrlimit(
                resource.RLIMIT_DATA, (_FREE_MEMORY + _MEMORY_A_BYTE * len(data),) * 2
            )
    decoded: dict[int, Decoded | None] = dict.fromkeys(streams)
    for key, stream in streams.items():
        with contextlib.suppress(Exception):  # it has many kinds
            found = DracoPy.decode(stream)
            attributes = {
                one["unique_id"]: _portable(one["data"], one["attribute_type"], stream)
                for one in found.attributes
                if one["data"] is not None
            }
            decoded[key] = Decoded(getattr(found, "faces", None), attributes)
    return decoded


def _portable(values: np.ndarray, kind: int, stream: bytes) -> np.ndarray:
    if values.dtype != np.float32:
        return values
    values = regrid(values, stream)
    return regrid_normals(values) if kind == _NORMAL and values.shape[1] == 3 else values
