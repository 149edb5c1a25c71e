"""Open a mesh file with the reader for its format."""

from importlib import import_module
from pathlib import Path

from rastercli.core.errors import RasterError, Where, short_path
from rastercli.core.files import LoadLog
from rastercli.formats.source import Source
from rastercli.scene.model import Model

# Each module has read_model(source), and is imported only for a file that needs it.
_READERS = {
    ".obj": "obj.model",
    ".gltf": "gltf.model",
    ".glb": "gltf.model",
    ".ply": "ply.model",
    ".stl": "stl",
}
_START_BYTES = 256

MESH_SUFFIXES = tuple(_READERS)


def may_be_animated(path: Path) -> bool:
    return path.suffix.lower() in (".gltf", ".glb")


def load_model(
    path: Path,
    log: LoadLog,
    named_at: Where = None,
    *,
    with_materials: bool = True,
    variant: str | None = None,
) -> Model:
    """Read an OBJ, glTF, GLB, PLY or STL file. `named_at` is the line that asked for it.

    Without materials, for a scene that replaces them, nothing warns of a missing MTL or texture.
    """
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise RasterError(
            f"{short_path(path)} is not a mesh format that raster reads; "
            "export it as OBJ, glTF, GLB, PLY or STL",
            named_at,
        )
    data = log.read(path, named_at)
    if not data or data.isspace():
        raise RasterError("the file is empty; export the model again", path)
    if data[:_START_BYTES].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise RasterError("this is a web page, not a model; download the raw file", path)
    source = Source(data, path, log, with_materials, variant)
    del data  # so that a reader can let the bytes go
    model: Model = import_module(f"rastercli.formats.{reader}").read_model(source)
    return model
