"""A glTF file's Draco streams. One child process decodes them all."""

import contextlib
import pickle
from dataclasses import replace

from rastercli.core.errors import RasterError
from rastercli.formats.gltf import draco
from rastercli.formats.gltf.document import Document
from rastercli.formats.native.isolation import read_isolated


def decoded_view(document: Document, view: int) -> draco.Decoded:
    if view not in document.draco_views:
        document.draco_views.update(_decode_all(document, view))
    if (decoded := document.draco_views[view]) is None:
        raise document.error(f"the Draco data in bufferViews[{view}] is damaged")
    return decoded


def _decode_all(document: Document, needed: int) -> dict[int, draco.Decoded | None]:
    views = {needed: document.view(needed)}
    for mesh in document.gltf.meshes:
        for primitive in mesh.primitives:
            if packed := primitive.extensions.draco:
                with contextlib.suppress(RasterError):  # it comes up again if that mesh is drawn
                    views[packed.buffer_view] = document.view(packed.buffer_view)
    document.spend(sum(map(len, views.values())), "the Draco data")  # views may overlap
    streams = pickle.dumps({index: bytes(data) for index, data in views.items()})
    found: dict[int, draco.Decoded | None] = read_isolated(
        draco.__name__, "Draco", replace(document.source, data=streams)
    )
    return found
