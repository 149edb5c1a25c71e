"""FBX, USD and STEP files as Models. What a child returns is checked here."""

from dataclasses import replace

import numpy as np

from rastercli.formats.models import FORMATS
from rastercli.formats.native.isolation import read_isolated
from rastercli.formats.source import Source
from rastercli.scene.model import Model, Node

_MILLIMETRES_A_METRE = 1000.0


def is_model(start: bytes) -> bool:
    """Of these extensions, only .stp has other uses."""
    return b"ISO-10303-21" in start


def read_model(source: Source) -> Model:
    kind = FORMATS[source.path.suffix.lower()]
    result = read_isolated(f"rastercli.formats.native.{kind.extra}", kind.name, source)
    if isinstance(result, bytes):
        return _from_glb(replace(source, data=result))
    result.where = source.path
    model: Model = result.model(source)
    return model


def _from_glb(source: Source) -> Model:
    """Open CASCADE writes metres and leaves Z up."""
    from rastercli.formats.gltf.model import read_model as read_gltf

    nodes = [Node(matrix=np.diag([*[_MILLIMETRES_A_METRE] * 3, 1.0]))]
    for node in read_gltf(source).nodes:
        nodes.append(replace(node, parent=0 if node.parent is None else node.parent + 1))
    return Model(tuple(nodes), up="z")
