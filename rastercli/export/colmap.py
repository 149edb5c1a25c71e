"""A sparse COLMAP model. It is binary, since the text form cannot hold a name with a space."""

import os
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, normalize
from rastercli.export.cameras import Lens, lens_of, read_cameras
from rastercli.export.points import Points, has_points, sample_points
from rastercli.export.renders import CameraFile, find_renders
from rastercli.formats.cameras.conventions import (
    COLMAP_CAMERA,
    COLMAP_COUNT,
    COLMAP_IMAGE,
    COLMAP_KEYPOINT,
    COLMAP_MODELS,
    HALF_PIXEL,
)

_MODEL = "sparse/0"
_POINTS = 100_000  # in all the images; about what Gaussian splatting starts from
# id, position, colour, error, and a track of length 1: image, keypoint
_POINT = struct.Struct("<Q3d3BdQII")


def files(folder: Path, log: LoadLog) -> dict[str, Iterable[bytes]]:
    for name in ("cameras.txt", "frames.bin"):  # ours would hide the one, and clash with the other
        if os.path.exists(folder / _MODEL / name):
            raise RasterError("another COLMAP model is here; move or delete it", folder / _MODEL)
    renders = find_renders(folder, "camera", log)
    cameras = read_cameras(renders)
    if not (with_points := sum(map(has_points, renders))):
        log.warn("the model has no 3D points; for those, render with --data depth too", folder)
    points = [
        sample_points(render, camera, max(1, _POINTS // with_points), seed)
        if has_points(render)
        else Points()
        for seed, (render, camera) in enumerate(zip(renders, cameras, strict=True))
    ]
    # Names are relative to the project's folder of images, which tools take to be `images`.
    in_images = all(render.image.is_relative_to(folder / "images") for render in renders)
    base = folder / "images" if in_images else folder
    names = [render.image.relative_to(base).as_posix() for render in renders]
    lens_ids = {lens: n for n, lens in enumerate(dict.fromkeys(map(lens_of, cameras)), 1)}
    return {
        f"{_MODEL}/cameras.bin": _cameras(lens_ids),
        f"{_MODEL}/images.bin": _images(names, cameras, lens_ids, points),
        f"{_MODEL}/points3D.bin": _points(points),
    }


def _cameras(lens_ids: dict[Lens, int]) -> Iterator[bytes]:
    yield COLMAP_COUNT.pack(len(lens_ids))
    for lens, number in lens_ids.items():
        given = lens.parameters()
        model = "FULL_OPENCV" if given["k3"] else "OPENCV" if any(lens.distortion) else "PINHOLE"
        values = [given.get(name, 0.0) for name in COLMAP_MODELS[model].split()]
        yield COLMAP_CAMERA.pack(number, list(COLMAP_MODELS).index(model), *lens.size)
        yield np.array(values, "<f8").tobytes()


def _images(
    names: list[str], cameras: list[CameraFile], lens_ids: dict[Lens, int], points: list[Points]
) -> Iterator[bytes]:
    yield COLMAP_COUNT.pack(len(names))
    first_point = 1
    for number, (name, camera, seen) in enumerate(zip(names, cameras, points, strict=True), 1):
        pose = np.array(camera.world_to_camera)
        yield COLMAP_IMAGE.pack(number, *_quaternion(pose), *pose[:3, 3], lens_ids[lens_of(camera)])
        yield os.fsencode(name) + b"\0" + COLMAP_COUNT.pack(len(seen.pixels))
        keypoints = enumerate((seen.pixels + HALF_PIXEL).tolist(), first_point)
        yield b"".join(COLMAP_KEYPOINT.pack(x, y, point) for point, (x, y) in keypoints)
        first_point += len(seen.pixels)


def _points(points: list[Points]) -> Iterator[bytes]:
    yield COLMAP_COUNT.pack(sum(len(seen.pixels) for seen in points))
    first = 1
    for image, seen in enumerate(points, 1):
        rows = enumerate(zip(seen.positions.tolist(), seen.colors.tolist(), strict=True))
        yield b"".join(_POINT.pack(first + n, *at, *rgb, 0.0, 1, image, n) for n, (at, rgb) in rows)
        first += len(seen.pixels)


def _quaternion(pose: Array) -> Array:
    """w, x, y, z. Each row is the answer times one of its parts; the largest is most exact."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = pose[:3, :3]
    multiples = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    return normalize(multiples[multiples.diagonal().argmax()])
