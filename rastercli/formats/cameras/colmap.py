"""The cameras and poses of a sparse COLMAP model, in text or binary."""

import re
import struct
from collections.abc import Iterator, Sequence
from math import sqrt
from pathlib import Path
from typing import Any, NamedTuple

from rastercli.core import limits
from rastercli.core.errors import Location, RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.core.text import decode_text
from rastercli.formats.cameras.calibration import Calibration, lens_keys, parameter_names
from rastercli.formats.cameras.conventions import (
    COLMAP_CAMERA,
    COLMAP_COUNT,
    COLMAP_IMAGE,
    COLMAP_KEYPOINT,
    COLMAP_MODELS,
)
from rastercli.scene.description import Matrix

SUFFIXES = (".bin", ".txt")  # as COLMAP does, prefer binary
_FOLDERS = ("", "sparse/0", "sparse", "0")
_CAMERA_LINE = "CAMERA_ID MODEL WIDTH HEIGHT PARAMS"
_IMAGE_LINE = "IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME"

Lenses = dict[int, dict[str, Any]]


class _Image(NamedTuple):
    pose: Sequence[float]  # world to camera: a quaternion, w first, and a translation
    camera: int
    name: str
    where: Where


def find_model(folder: Path, root: Root) -> Path | None:
    """The file of cameras, in a model's folder or a project's."""
    files = (folder / inner / f"cameras{suffix}" for inner in _FOLDERS for suffix in SUFFIXES)
    return next((file for file in files if root.has_file(file) or not root.holds(file)), None)


def read_colmap(file: Path, log: LoadLog, named_at: Where) -> list[Calibration]:
    """`file` is any of the model's. The images come in name order."""
    cameras, images = file.with_stem("cameras"), file.with_stem("images")
    if file.suffix == ".bin":
        lenses = _binary_lenses(_Records(log.read(cameras, named_at), cameras))
        entries = _binary_images(_Records(log.read(images, named_at), images))
    else:
        lenses = _text_lenses(_lines(cameras, log, named_at))
        entries = _text_images(_lines(images, log, named_at))
    found = []
    for image in entries:
        if image.camera not in lenses:
            raise RasterError(
                f"{cameras.name} has no camera {image.camera}; use the files of one model",
                image.where,
            )
        pose = {"world_to_camera": _matrix(image), "axes": "opencv"}
        found.append(Calibration(image.name, lenses[image.camera] | pose, image.where))
    return sorted(found, key=lambda one: one.image)


def _lens(model: str, size: Sequence[int], values: Sequence[float], where: Where) -> dict[str, Any]:
    names = parameter_names(model, where)
    if len(values) != len(names):
        raise RasterError(
            f"a {model} camera has {len(names)} parameters, not {len(values)}; "
            f"give {' '.join(names)}",
            where,
        )
    given = dict(zip(names, values, strict=True))
    if not _in_range(values) or any(given[name] <= 0 for name in names if name[0] == "f"):
        raise RasterError("give finite parameters, and a focal length above 0", where)
    if not all(1 <= side <= limits.IMAGE_SIDE for side in size):
        raise RasterError(f"give a width and a height from 1 to {limits.IMAGE_SIDE:,}", where)
    return lens_keys((size[0], size[1]), given, where)


def _in_range(values: Sequence[float]) -> bool:
    return all(abs(value) <= limits.LARGEST for value in values)


def _matrix(image: _Image) -> Matrix:
    w, x, y, z, tx, ty, tz = image.pose
    if not _in_range(image.pose) or not (norm := sqrt(w * w + x * x + y * y + z * z)):
        raise RasterError(
            f"{image.name!r} has no pose; give finite numbers, and a quaternion that is not 0",
            image.where,
        )
    w, x, y, z = w / norm, x / norm, y / norm, z / norm
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y), tx),
        (2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x), ty),
        (2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y), tz),
        (0.0, 0.0, 0.0, 1.0),
    )


def _lines(path: Path, log: LoadLog, named_at: Where) -> Iterator[tuple[str, Location]]:
    text = decode_text(log.read(path, named_at), path, log)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line and not line.startswith("#"):
            yield line, Location(path, number)


def _bad_line(expected: str, where: Location) -> RasterError:
    return RasterError(f"expected {expected}; write them so, with spaces between", where)


def _text_lenses(lines: Iterator[tuple[str, Location]]) -> Lenses:
    lenses: Lenses = {}
    for line, where in lines:
        try:
            word, model, width, height, *rest = line.split()
            number, size, values = int(word), (int(width), int(height)), list(map(float, rest))
        except ValueError as error:
            raise _bad_line(_CAMERA_LINE, where) from error
        if number in lenses:
            raise RasterError(f"camera {number} is listed twice; give each its own id", where)
        lenses[number] = _lens(model.upper(), size, values, where)
    return lenses


def _text_images(lines: Iterator[tuple[str, Location]]) -> Iterator[_Image]:
    """A line of keypoints follows each image's, but scripts often leave an empty one out."""
    follows_image = False
    for line, where in lines:
        if follows_image and re.fullmatch(r"[-+.\deE\s]*", line) and len(line.split()) % 3 == 0:
            follows_image = False
            continue
        try:
            _, w, x, y, z, tx, ty, tz, camera, name = line.split(maxsplit=9)
            yield _Image(list(map(float, (w, x, y, z, tx, ty, tz))), int(camera), name, where)
        except ValueError as error:
            raise _bad_line(_IMAGE_LINE, where) from error
        follows_image = True


class _Records:
    def __init__(self, data: bytes, path: Path) -> None:
        self.path, self._data, self._at = path, data, 0

    def skip(self, length: int) -> int:
        """Where the bytes passed over began."""
        if not 0 <= length <= len(self._data) - self._at:
            raise RasterError("this file is cut short or damaged; export it again", self.path)
        self._at += length
        return self._at - length

    def take(self, record: struct.Struct) -> tuple[Any, ...]:
        return record.unpack_from(self._data, self.skip(record.size))

    def count(self) -> int:
        return self.take(COLMAP_COUNT)[0]

    def name(self) -> str:
        end = self._data.find(b"\0", self._at)
        start = self.skip(end + 1 - self._at if end >= 0 else -1)
        return self._data[start:end].decode(errors="replace")


def _binary_lenses(file: _Records) -> Lenses:
    lenses: Lenses = {}
    for _ in range(file.count()):
        number, kind, *size = file.take(COLMAP_CAMERA)
        model = dict(enumerate(COLMAP_MODELS)).get(kind, f"number {kind}")
        values = file.take(struct.Struct(f"<{len(parameter_names(model, file.path))}d"))
        lenses[number] = _lens(model, size, values, file.path)
    return lenses


def _binary_images(file: _Records) -> Iterator[_Image]:
    for _ in range(file.count()):
        _, *pose, camera = file.take(COLMAP_IMAGE)
        yield _Image(pose, camera, file.name(), file.path)
        file.skip(file.count() * COLMAP_KEYPOINT.size)
