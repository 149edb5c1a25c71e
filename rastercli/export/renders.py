"""Finding the images that a batch wrote, and reading the files beside them."""

import io
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NamedTuple, TypeVar

import msgspec
import numpy as np

from rastercli.core import limits
from rastercli.core.errors import RasterError, short_path
from rastercli.core.files import LoadLog
from rastercli.core.text import to_utf8
from rastercli.formats.images.decode import decode_bytes
from rastercli.output.images import FORMATS
from rastercli.scene.description import Matrix, Projection, Vector
from rastercli.scene.outputs import DATA_SUFFIXES, DEPTH_SCALE, OUTPUTS

T = TypeVar("T")

_DESCRIPTIONS = ("camera", "boxes")
_DATA_SUFFIXES = (".json", *DATA_SUFFIXES.values())  # the most exact first
_AGAIN = "render its image again"


class CameraFile(msgspec.Struct):
    projection: Projection
    size: tuple[int, int]
    K: tuple[Vector, Vector, Vector]
    world_to_camera: Matrix
    objects: list[str]
    distortion: tuple[float, float, float, float, float] = (0.0,) * 5
    depth_scale: Annotated[float, msgspec.Meta(gt=0)] = DEPTH_SCALE


class Render(NamedTuple):
    """One image, and its `--data` files by name."""

    image: Path
    data: dict[str, Path]

    def description(self, name: str, kind: type[T]) -> T:
        path, log = self.data[name], LoadLog()
        try:
            return msgspec.json.decode(to_utf8(log.read(path), path, log), type=kind)
        except (msgspec.DecodeError, RecursionError) as error:
            raise RasterError(
                f"this is not what --data {name} writes ({error}); {_AGAIN}", path
            ) from error

    def array(self, name: str, size: tuple[int, int] | None) -> np.ndarray:
        """Rows x columns x channels, as stored: codes, if it is a PNG."""
        path = self.data[name]
        array = _read_npy(path) if path.suffix == ".npy" else _read_image(path)
        if array.ndim != 3 or array.shape[2] != OUTPUTS[name].channels or not array.size:
            raise RasterError(f"this is not what --data {name} writes; {_AGAIN}", path)
        if path.suffix == ".png" and array.dtype != np.uint16:
            raise RasterError(f"this is not a 16-bit PNG; {_AGAIN}", path)
        return _of_size(array, size, path)

    def pixels(self, size: tuple[int, int]) -> np.ndarray:
        return _of_size(_read_image(self.image), size, self.image)


def find_renders(folder: Path, needed: str, log: LoadLog) -> list[Render]:
    """The images in the folder and below it that have this data, in name order."""
    if not os.path.isdir(folder):
        raise RasterError("this is not a folder; name the one that raster render wrote to", folder)
    renders: list[Render] = []
    lacking: list[Path] = []
    for render in (render for files in _listings(folder) for render in _shots_among(files, log)):
        if needed in render.data:
            renders.append(render)
        else:
            lacking.append(render.image)
    if not renders:
        problem = f"no image here has {needed} data" if lacking else "there is no still image here"
        raise RasterError(f"{problem}; render to this folder with --data {needed}", folder)
    if lacking:
        log.warn(
            f"left out {len(lacking):,} of {len(lacking) + len(renders):,} images, such as "
            f"{short_path(lacking[0])}; render them with --data {needed}",
            folder,
        )
    return renders


def _listings(folder: Path) -> Iterator[list[Path]]:
    def refuse(error: OSError) -> None:
        reason = (error.strerror or "").lower()
        raise RasterError(f"cannot list this folder: {reason}", Path(error.filename))

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        is_new = (real := os.path.realpath(parent)) not in visited
        visited.add(real)
        folders[:] = sorted(name for name in folders if is_new and name[0] != ".")
        yield [Path(parent, name) for name in sorted(names) if is_new and name[:2] != "._"]


def _shots_among(files: list[Path], log: LoadLog) -> Iterator[Render]:
    """STEM.NAME.SUFFIX belongs to the image STEM, unless it has such files of its own."""
    data: dict[str, dict[str, Path]] = defaultdict(dict)
    extras = set()
    for file in (file for suffix in _DATA_SUFFIXES for file in files if file.suffix == suffix):
        stem, _, name = file.stem.rpartition(".")
        if stem and name in (_DESCRIPTIONS if file.suffix == ".json" else OUTPUTS):
            extras.add(file)
            if file.suffix != ".png" or not _is_picture(file, name):
                data[stem].setdefault(name, file)
    images: dict[str, Path] = {}
    for file in (file for suffix in FORMATS for file in files if file.suffix.lower() == suffix):
        if file in extras and file.stem not in data:
            continue
        if (first := images.setdefault(file.stem, file)) != file and file.stem in data:
            log.warn(f"left out, since {first.name} has the same data files", file)
    for stem in sorted(images):
        yield Render(images[stem], data.get(stem, {}))


def _is_picture(file: Path, name: str) -> bool:
    """--debug and png16 give their files the same names. Only the bit depth tells them apart."""
    try:
        with file.open("rb") as stream:
            return not OUTPUTS[name].png16 or stream.read(25)[24:] == b"\x08"
    except OSError:
        return False  # whatever reads it will say why


def _read_npy(path: Path) -> np.ndarray:
    try:
        array = np.lib.format.read_array(io.BytesIO(LoadLog().read(path)))
        if array.dtype.kind not in "iuf":
            raise ValueError
    except (ValueError, SyntaxError, EOFError) as error:
        raise RasterError(f"this array is cut short or damaged; {_AGAIN}", path) from error
    return array[..., None] if array.ndim == 2 else array


def _read_image(path: Path) -> np.ndarray:
    log = LoadLog()
    return decode_bytes(log.read(path), path, log, max_side=limits.IMAGE_SIDE, as_texture=False)


def _of_size(array: np.ndarray, size: tuple[int, int] | None, path: Path) -> np.ndarray:
    height, width = array.shape[:2]
    if size not in (None, (width, height)):
        raise RasterError(
            f"this is {width} x {height} pixels, unlike its camera file, so they are from "
            "different renders; delete it, or render it again",
            path,
        )
    return array
