"""Open a mesh file with the reader for its format."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from rastercli.core.errors import RasterError, Where, install_command, short_path
from rastercli.core.files import LoadLog
from rastercli.core.garbage import collection_paused
from rastercli.formats.source import Source, plain_text
from rastercli.scene.model import Model


class Format(NamedTuple):
    name: str
    reader: str  # a module with read_model(source), imported only for a file that needs it
    extra: str | None = None
    names_images: bool = False  # that are files of their own
    is_secondary: bool = True  # in a folder, it gives way to the others: see batch/skipping.py
    is_ambiguous: bool = False  # files that are no model have this extension too


_GLTF = Format("glTF", "gltf.model", names_images=True, is_secondary=False)
_USD = Format("USD", "native.model", "usd", names_images=True)
_STEP = Format("STEP", "native.model", "step")
# In the order of preference, for an archive that has one model in several formats.
FORMATS = {
    ".glb": _GLTF,
    ".gltf": _GLTF,
    ".obj": Format("OBJ", "obj.model", names_images=True, is_secondary=False),
    ".fbx": Format("FBX", "native.model", "fbx", names_images=True),
    **dict.fromkeys((".usdz", ".usd", ".usda", ".usdc"), _USD),
    ".dae": Format("COLLADA", "collada.model", names_images=True),
    ".3mf": Format("3MF", "threemf.model"),
    ".ply": Format("PLY", "ply.model", names_images=True, is_secondary=False),
    ".step": _STEP,
    ".stp": _STEP._replace(is_ambiguous=True),
    ".stl": Format("STL", "stl", is_secondary=False),
    ".off": Format("OFF", "off", is_ambiguous=True),
    ".xyz": Format("XYZ", "xyz", is_ambiguous=True),
    ".zip": Format("zip", "zipped", is_ambiguous=True),
}
MESH_SUFFIXES = tuple(FORMATS)
SNIFFED_BYTES = 1 << 16
_PACKAGES = {"fbx": "ufbx", "usd": "pxr", "step": "cascadio"}
_START_BYTES = 256


def missing_extra(path: Path) -> str | None:
    """The extra that a model file needs, if it is not installed. No native code is loaded."""
    extra = FORMATS[path.suffix.lower()].extra
    return extra if extra and find_spec(_PACKAGES[extra]) is None else None


def is_model_start(path: Path, data: bytes) -> bool:
    """Whether a text file with an ambiguous extension begins as a model does."""
    try:
        start = plain_text(data[:SNIFFED_BYTES], path, LoadLog())
    except RasterError:
        return False
    kind = FORMATS[path.suffix.lower()]
    return bool(import_module(f"rastercli.formats.{kind.reader}").is_model(start))


def may_be_animated(path: Path) -> bool:
    return path.suffix.lower() in (".gltf", ".glb", ".zip")


@collection_paused()
def load_model(
    path: Path,
    log: LoadLog,
    named_at: Where = None,
    *,
    with_materials: bool = True,
    variant: str | None = None,
    threads: int = 1,
) -> Model:
    """`named_at` is the line that asked for the file.

    Without materials, for a scene that replaces them, nothing warns of a missing MTL or texture.
    """
    if (kind := FORMATS.get(path.suffix.lower())) is None:
        raise RasterError(
            f"{short_path(path)} is not a mesh format that raster reads; "
            f"export it as one of {', '.join(sorted(FORMATS))}",
            named_at,
        )
    data = log.read(path, named_at)
    if not data or data.isspace():
        raise RasterError("the file is empty; export the model again", path)
    if data[:_START_BYTES].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise RasterError("this is a web page, not a model; download the raw file", path)
    if extra := missing_extra(path):
        raise RasterError(
            f"reading {kind.name} needs the '{extra}' extra; run: {install_command(extra)}", path
        )
    source = Source(data, path, log, with_materials, variant, threads)
    del data  # so that a reader can let the bytes go
    model: Model = import_module(f"rastercli.formats.{kind.reader}").read_model(source)
    return model
