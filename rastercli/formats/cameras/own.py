"""What `--data camera` writes, where a scene expects a camera."""

import os
from collections.abc import Mapping
from typing import Any

from rastercli.core.errors import RasterError
from rastercli.formats.scene.documents import Document, read_document
from rastercli.formats.scene.merging import copy_items, copy_table
from rastercli.formats.scene.reading import At, Reported
from rastercli.formats.scene.scalars import File

LABELS = ("objects", "parts", "depth_scale")  # they describe the arrays, not the camera


def with_camera_files(document: Document, at: At) -> Document:
    """The scene, with `camera` and each entry of `views` as `camera_keys` gives it."""
    document = copy_table(document)
    if "camera" in document:
        document["camera"] = _keys_or_none(document["camera"], at.child(document, "camera"))
    if isinstance(views := document.get("views"), list | tuple):
        here, document["views"] = at.child(document, "views"), copy_items(views)
        for index, view in enumerate(views):
            document["views"][index] = keys = _keys_or_none(view, here.child(views, index))
            if _is_path(view) and "K" in keys:
                name = os.path.basename(os.fsdecode(view).replace("\\", "/"))
                keys.setdefault("name", name[: -len(".json")].removesuffix(".camera"))
    return document


def camera_keys(value: Any, at: At) -> Any:
    """From a camera file's path or contents. Any other value comes back as it is."""
    if _is_path(value):
        value = read_document(File().read(value, at), at.reading, at.where)
        if "K" not in value:
            raise at.error("this file has no K; name one that --data camera wrote")
    if not (isinstance(value, Mapping) and "K" in value):
        return value
    is_changes = isinstance(value.get("objects"), Mapping)  # as a view may have
    return copy_table(value, without=LABELS[is_changes:])


def _keys_or_none(value: Any, at: At) -> Any:
    try:
        return camera_keys(value, at)
    except (RasterError, Reported) as error:
        at.reading.report(error)
        return {}


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and os.fsdecode(value).lower().endswith(".json")
