"""One image's camera, as a NeRF or COLMAP file gives it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rastercli.core.errors import RasterError, Where
from rastercli.formats.cameras.conventions import COLMAP_MODELS, DISTORTION, HALF_PIXEL
from rastercli.scene.description import Intrinsics
from rastercli.scene.lens import Distortion

_RATIONAL = ("k4", "k5", "k6")
COEFFICIENTS = DISTORTION + _RATIONAL


class Calibration(NamedTuple):
    image: str  # its path, as the file has it
    keys: dict[str, Any]  # of a Camera
    where: Where


def lens_keys(size: tuple[int, int], given: Mapping[str, float], where: Where) -> dict[str, Any]:
    """A Camera's keys, from parameters by COLMAP's names."""
    for name in _RATIONAL:
        if given.get(name):
            raise unknown_lens(f"FULL_OPENCV with a {name} of {given[name]:g}", where)
    fx, fy = (given["f"],) * 2 if "f" in given else (given["fx"], given["fy"])
    distortion = Distortion(*(given.get(name, 0.0) for name in DISTORTION))
    intrinsics = Intrinsics(fx, fy, given["cx"] - HALF_PIXEL, given["cy"] - HALF_PIXEL)
    keys = {"size": size, "intrinsics": intrinsics}
    return keys | {"distortion": distortion} if any(distortion) else keys


def parameter_names(model: str, where: Where) -> list[str]:
    if not COLMAP_MODELS.get(model):
        raise unknown_lens(model, where)
    return COLMAP_MODELS[model].split()


def unknown_lens(name: str, where: Where) -> RasterError:
    return RasterError(
        f"raster lacks the lens model {name[:60]}; it has pinhole cameras with OpenCV's "
        f"{', '.join(DISTORTION)}, so undistort the data set first",
        where,
    )
