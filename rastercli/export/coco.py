"""COCO's instance annotations: a box and a run-length mask for each object in each image."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.export.renders import CameraFile, Render, find_renders

_INSTANCE_NUMBER = re.compile(r"\[\d+\]")
_UNNAMED = "object"


class _Box(msgspec.Struct):
    id: int
    name: str
    full_box: list[int | float] | None
    full_pixels: int
    camera_from_object: list[list[float]]


def files(folder: Path, log: LoadLog) -> dict[str, Iterable[bytes]]:
    renders = find_renders(folder, "object", log)
    if not all("camera" in render.data or "boxes" in render.data for render in renders):
        log.warn(
            f"objects with no name are in the category '{_UNNAMED}'; for their names, render with "
            "--data camera or boxes too",
            folder,
        )
    return {"annotations.json": map(str.encode, _document(folder, renders))}


def _document(folder: Path, renders: list[Render]) -> Iterator[str]:
    """Annotations come first, so that no mask has to wait in memory."""
    categories: dict[str, int] = {}
    images, count = [], 0
    yield '{\n  "info": {"description": "Rendered by raster"},\n  "licenses": [],\n'
    yield '  "annotations": ['
    for image_id, render in enumerate(renders, 1):
        camera = render.description("camera", CameraFile) if "camera" in render.data else None
        ids = render.array("object", camera.size if camera else None)[..., 0]
        name, (height, width) = render.image.relative_to(folder).as_posix(), ids.shape
        images.append({"id": image_id, "file_name": name, "width": width, "height": height})
        for entry in _annotations(render, camera, ids):
            kind = _INSTANCE_NUMBER.sub("", entry["name"])
            category, count = categories.setdefault(kind, len(categories) + 1), count + 1
            links = {"id": count, "image_id": image_id, "category_id": category}
            yield f"{',' * (count > 1)}\n    {json.dumps(links | entry)}"
    kinds = [{"id": n, "name": name, "supercategory": ""} for name, n in categories.items()]
    for key, entries in (("images", images), ("categories", kinds)):
        yield f'\n  ],\n  "{key}": [' + ",".join(f"\n    {json.dumps(one)}" for one in entries)
    yield "\n  ]\n}\n"


def _annotations(
    render: Render, camera: CameraFile | None, ids: np.ndarray
) -> Iterator[dict[str, Any]]:
    listed = render.description("boxes", list[_Box]) if "boxes" in render.data else []
    boxes = {box.id: box for box in listed}
    names = dict(enumerate(camera.objects, 1)) if camera else {b.id: b.name for b in listed}
    for number, starts, stops in _runs(ids):
        if number not in names and (camera or "boxes" in render.data):
            raise RasterError(
                f"no file beside this names object {number:g}, so they are from different "
                "renders; render its image again",
                render.data["object"],
            )
        entry = {
            "object_id": int(number),
            "name": names.get(number, _UNNAMED),
            "iscrowd": 0,
            "area": int((stops - starts).sum()),
            "bbox": _bounds(starts, stops, len(ids)),
            "segmentation": {"size": ids.shape, "counts": _counts(starts, stops, ids.size)},
        }
        if box := boxes.get(number):
            entry |= {key: getattr(box, key) for key in _Box.__struct_fields__[2:]}
        yield entry


def _runs(ids: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each object, and where its runs of pixels start and stop, counting down the columns."""
    flat = ids.ravel("F")
    edges = np.concatenate([[0], np.flatnonzero(flat[1:] != flat[:-1]) + 1, [flat.size]])
    order = np.argsort(owners := flat[edges[:-1]], kind="stable")
    numbers, firsts = np.unique(owners[order], return_index=True)
    for number, runs in zip(numbers.tolist(), np.split(order, firsts[1:]), strict=True):
        if number:
            yield number, edges[runs], edges[runs + 1]


def _bounds(starts: np.ndarray, stops: np.ndarray, height: int) -> list[int]:
    first_columns, first_rows = np.divmod(starts, height)
    last_columns, last_rows = np.divmod(stops - 1, height)
    wraps = (first_columns != last_columns).any()  # from the last row to the first
    top, bottom = (0, height) if wraps else (int(first_rows.min()), int(last_rows.max()) + 1)
    left, right = int(first_columns[0]), int(last_columns[-1]) + 1
    return [left, top, right - left, bottom - top]


def _counts(starts: np.ndarray, stops: np.ndarray, total: int) -> str:
    """The lengths of the gaps and runs in turn, in COCO's compressed form.

    From the fourth on, each is given as its difference from the last but one. A number is signed,
    and takes a character for every five bits, lowest first; a sixth bit says that more follow.
    """
    edges = np.column_stack([starts, stops]).ravel()
    lengths = np.diff(edges if edges[-1] == total else np.append(edges, total), prepend=0)
    text = bytearray()
    for number in np.concatenate([lengths[:3], lengths[3:] - lengths[1:-2]]).tolist():
        while not -16 <= number < 16:
            text.append(ord("0") + (number & 31 | 32))
            number >>= 5
        text.append(ord("0") + (number & 31))
    return text.decode()
