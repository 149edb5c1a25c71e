"""Open a mesh file with the reader for its format."""

from importlib import import_module
from pathlib import Path

from rastercli.errors import RasterError, Where, short_path
from rastercli.files import LoadLog
from rastercli.mesh.mesh import Model

# Each module has read_model(data, path, log), and is imported only for a file that needs it.
_READERS = {".obj": "obj", ".gltf": "gltf", ".glb": "gltf", ".ply": "ply", ".stl": "stl"}

MESH_SUFFIXES = tuple(_READERS)


def load_model(path: Path, log: LoadLog, named_at: Where = None) -> Model:
    """Read an OBJ, glTF, GLB, PLY or STL file. `named_at` is the line that asked for it."""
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
    model: Model = import_module(f"rastercli.mesh.{reader}").read_model(data, path, log)
    return model
