"""Where a scene came from, so that any stage can name a file and line."""

from dataclasses import field
from pathlib import Path
from typing import Any

from rastercli.core.classes import dataclass
from rastercli.core.errors import Location
from rastercli.core.root import ANYWHERE, Root
from rastercli.scene import tree


@dataclass(frozen=True, eq=False)
class Origin:
    path: Path | None = None  # absolute: the scene file or bare mesh file. None for a dict
    files: tuple[Path, ...] = ()  # the scene file and those it extends; not meshes or images
    warnings: tuple[str, ...] = ()
    document: Any = field(default=None, repr=False)  # as written, after extends and overrides
    root: Root = ANYWHERE  # holds for all that is loaded later, too
    size_is_set: bool = False  # by the scene itself. If not, a calibrated camera's own size holds

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "scene"

    def locate(self, *keys: tree.Key) -> Location | None:
        """Where a key stands, as in `locate("lights", 0, "color")`, or the nearest one round it."""
        return tree.locate(self.document, keys) or (Location(self.path) if self.path else None)

    def locate_camera(self, view_index: int | None, key: str) -> Location | None:
        """Where a camera's key stands: in the camera's own entry of `views`, or in `camera`."""
        if view_index is not None:
            in_view = key in self.document["views"][view_index]
            if in_view or key not in (self.document.get("camera") or ()):
                return self.locate("views", view_index, key)
        return self.locate("camera", key)
