"""Images and trimesh objects, where a scene file would name a file."""

import contextlib
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.formats.scene.merging import copy_items, copy_table
from rastercli.formats.scene.reading import At
from rastercli.formats.scene.scalars import File
from rastercli.scene.material import MAP_KEYS
from rastercli.scene.model import Model
from rastercli.texture.maps import Bitmap


class _FileOrValue(File):
    copied: type

    def read(self, value: Any, at: At) -> Any:
        if not self.takes(value):
            return value if isinstance(value, self.copied) else super().read(value, at)
        shared, key = at.reading.shared, (id(self), id(value))
        if key not in shared:
            try:
                shared[key] = value, self.copy(value, at)
            except RasterError as error:
                raise at.error(str(error)) from error
        return shared[key][1]

    def takes(self, value: Any) -> bool:
        raise NotImplementedError

    def copy(self, value: Any, at: At) -> Any:
        raise NotImplementedError


class _Image(_FileOrValue):
    copied = Bitmap

    def takes(self, value: Any) -> bool:
        pillow = sys.modules.get("PIL.Image")
        return isinstance(value, np.ndarray) or bool(pillow and isinstance(value, pillow.Image))

    def copy(self, value: Any, at: At) -> Bitmap:
        from rastercli.formats.images.bitmaps import copy_image

        return copy_image(value, at.reading.log)


class _Mesh(_FileOrValue):
    copied = Model

    def takes(self, value: Any) -> bool:
        trimesh = sys.modules.get("trimesh")
        return bool(trimesh and isinstance(value, trimesh.Geometry))

    def copy(self, value: Any, at: At) -> Model:
        from rastercli.formats.from_trimesh import read_trimesh

        return read_trimesh(value, at.reading.log, at.where)


IMAGE, MESH = _Image(), _Mesh()
_RULES: dict[Any, _FileOrValue] = {
    **dict.fromkeys([*MAP_KEYS, "file", "map", "displacement", "environment"], IMAGE),
    "mesh": MESH,
}


def with_copies(document: Mapping[str, Any], at: At) -> Mapping[str, Any]:
    """The document with our own copy of each such value, since a scene keeps its document.

    One that cannot be copied stays, for its rule to report in turn.
    """
    done: dict[int, Any] = {}

    def visit(value: Any, at: At) -> Any:
        if isinstance(value, Mapping):
            entries: Any = value.items()
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            entries = enumerate(value)
        else:
            if (rule := _RULES.get(at.key)) and rule.takes(value):
                with contextlib.suppress(RasterError):
                    return rule.read(value, at)
            return value
        if id(value) not in done and at.depth < limits.SCENE_DEPTH:
            copy = done[id(value)] = value
            for key, old in entries:
                if (new := visit(old, at.child(value, key))) is not old:
                    if copy is value:
                        copy = (copy_table if isinstance(value, Mapping) else copy_items)(value)
                    copy[key] = new
            done[id(value)] = copy
        return done.get(id(value), value)

    return visit(document, at)
