"""The cameras of a NeRF transforms.json, in the styles of Blender, Instant NGP and nerfstudio."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rastercli.core import limits
from rastercli.core.errors import Location
from rastercli.core.portable import tan
from rastercli.formats.cameras.calibration import (
    COEFFICIENTS,
    Calibration,
    lens_keys,
    parameter_names,
    unknown_lens,
)
from rastercli.formats.images.decode import decode_bytes
from rastercli.formats.scene.reading import At, Reading, Rule
from rastercli.formats.scene.scalars import ANY, POSITIVE, Number, Switch, Text
from rastercli.formats.scene.vectors import Fixed, PoseMatrix
from rastercli.scene.pose import flattens

Size = tuple[int, int]

_SIDE = Number(1, limits.IMAGE_SIDE, whole=True)
_RADIANS = Number(0, math.pi, above=True, below=True)
_LISTED = ("k1", "k2", "k3", "k4", "p1", "p2")  # the order of nerfstudio's distortion_params
_RULES: dict[str, Rule] = {
    **dict.fromkeys(["w", "h"], _SIDE),
    **dict.fromkeys(["fl_x", "fl_y"], POSITIVE),
    **dict.fromkeys(["camera_angle_x", "camera_angle_y"], _RADIANS),
    **dict.fromkeys(["cx", "cy", *COEFFICIENTS], ANY),
}
_OTHER_LENSES = {
    "is_fisheye": "OPENCV_FISHEYE",
    "latlong": "latlong",
    "equirectangular": "EQUIRECTANGULAR",
    "orthographic": "orthographic",
}
_SUFFIXES = ("", ".png", ".jpg", ".jpeg", ".exr")  # Blender's style leaves it out


def read_nerf(document: Any, path: Path, reading: Reading) -> list[Calibration]:
    top = At(reading, fallback=Location(path))
    frames = document.get("frames") if isinstance(document, Mapping) else None
    if not isinstance(frames, list):
        raise top.error("there is no list of 'frames'; name a NeRF transforms.json")
    shared, found = _lens_values(document, top), []
    size_of_images = None
    for index, frame in enumerate(frames):
        at = top.child(document, "frames").child(frames, index)
        if not isinstance(frame, Mapping) or "transform_matrix" not in frame:
            raise at.error("'transform_matrix' is missing; add it")
        pose = PoseMatrix().read(
            frame["transform_matrix"], here := at.child(frame, "transform_matrix")
        )
        if flattens(np.array(pose)):
            raise here.error("this flattens space; its upper 3 x 3 should be a rotation")
        image = Text().read(frame.get("file_path", f"{index:04d}"), at.child(frame, "file_path"))
        values = _over(shared, _lens_values(frame, at))
        if "w" in values and "h" in values:
            size = values["w"], values["h"]
        else:
            size = size_of_images = size_of_images or _unstated_size(values, image, path, reading)
        keys = lens_keys(size, values | _pinhole(values, size, at), at.where)
        found.append(
            Calibration(image, keys | {"camera_to_world": pose, "axes": "opengl"}, at.where)
        )
    return found


def _lens_values(table: Mapping[str, Any], at: At) -> dict[str, Any]:
    given = {key: value for key, value in table.items() if value is not None}
    if "camera_model" in given:
        here = at.child(table, "camera_model")
        parameter_names(Text().read(given["camera_model"], here).upper(), here.where)
    for key, name in _OTHER_LENSES.items():
        if key in given and Switch().read(given[key], here := at.child(table, key)):
            raise unknown_lens(name, here.where)
    if "ftheta_p0" in given:
        raise unknown_lens("f-theta", at.child(table, "ftheta_p0").where)
    values = {
        k: rule.read(given[k], at.child(table, k)) for k, rule in _RULES.items() if k in given
    }
    if (key := "distortion_params") in given:
        values.update(zip(_LISTED, Fixed(6).read(given[key], at.child(table, key)), strict=True))
    return values


def _over(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A frame's own focal length wins, whichever way either is given."""
    focal = ("fl_", "camera_angle_")
    has_focal = any(key.startswith(focal) for key in own)
    return {k: v for k, v in shared.items() if not (has_focal and k.startswith(focal))} | own


def _pinhole(values: dict[str, Any], size: Size, at: At) -> dict[str, float]:
    def focal(axis: str, side: int) -> float | None:
        if f"fl_{axis}" in values or f"camera_angle_{axis}" not in values:
            return values.get(f"fl_{axis}")
        return side / 2 / max(tan(values[f"camera_angle_{axis}"] * 90 / math.pi), 1e-30)

    fx, fy = focal("x", size[0]), focal("y", size[1])
    if not (either := fx or fy):
        raise at.error("there is no focal length; add camera_angle_x or fl_x, here or at the top")
    centre = {"cx": values.get("cx", size[0] / 2), "cy": values.get("cy", size[1] / 2)}
    return {"fx": fx or either, "fy": fy or either, **centre}


def _unstated_size(values: dict[str, Any], image: str, path: Path, reading: Reading) -> Size:
    """That of the first image, as NeRF's own loaders have it."""
    log, in_pixels = reading.log, values.keys() & {"fl_x", "fl_y", "cx", "cy"}
    if reading.size_is_set and not in_pixels:
        return reading.size
    for file in (path.parent / (image.replace("\\", "/") + suffix) for suffix in _SUFFIXES):
        if log.root.has_file(file):
            data = log.read(file)
            pixels = decode_bytes(data, file, log, max_side=limits.IMAGE_SIDE, as_texture=False)
            return pixels.shape[1], pixels.shape[0]
    if not reading.size_is_set:
        log.warn(
            f"it has no w and h, and its image {image!r} is not there, so the views are "
            f"{reading.size[0]} x {reading.size[1]}; set image.size",
            path,
        )
    return reading.size
