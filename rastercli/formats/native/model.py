"""FBX, USD and STEP files as Models. What a child returns is checked here."""

from dataclasses import replace
from functools import cache

import numpy as np

from rastercli.formats.models import FORMATS
from rastercli.formats.native.isolation import read_isolated
from rastercli.formats.source import Source
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Node, Submesh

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

    painted = cache(_painted)
    nodes = [Node(matrix=np.diag([*[_MILLIMETRES_A_METRE] * 3, 1.0]))]
    for node in read_gltf(source).nodes:
        parent = 0 if node.parent is None else node.parent + 1
        nodes.append(replace(node, parent=parent, submeshes=tuple(map(painted, node.submeshes))))
    return Model(tuple(nodes), up="z")


def _painted(submesh: Submesh) -> Submesh:
    """STEP has colours alone, and glTF's defaults would make rough metal of them."""
    (own,) = submesh.materials
    plain = Material() if own.is_missing else Material(own.name, own.color, opacity=own.opacity)
    return replace(submesh, materials=(plain,))
