"""Primitives that Draco compressed."""

from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.formats.gltf.document import Document
from rastercli.formats.gltf.draco_grids import regrid, regrid_normals

_NORMAL = 1  # among Draco's kinds of attribute


class Decoded(NamedTuple):
    faces: np.ndarray | None  # N x 3; None for a point cloud
    attributes: dict[int, np.ndarray]  # V x K, by id


def decode_view(document: Document, view: int) -> Decoded:
    name = f"bufferViews[{view}]"
    try:
        decoded = decode(bytes(document.view(view)))
    except RasterError:
        raise
    except Exception as error:
        raise document.error(f"the Draco data in {name} is damaged") from error
    document.spend(sum(map(len, decoded.attributes.values())), name)
    return decoded


def decode(stream: bytes) -> Decoded:
    import DracoPy

    found, attributes = DracoPy.decode(stream), {}
    for attribute in found.attributes:
        values = attribute["data"]
        if values is None:
            continue
        if values.dtype == np.float32:
            is_normal = attribute["attribute_type"] == _NORMAL and values.shape[1] == 3
            values = regrid(values, stream)
            values = regrid_normals(values) if is_normal else values
        attributes[attribute["unique_id"]] = values
    return Decoded(getattr(found, "faces", None), attributes)
