"""The cameras of one scene's images, for the formats that describe a scene."""

from typing import NamedTuple

import numpy as np

from rastercli.core.errors import RasterError, shell_word, short_path
from rastercli.core.portable import determinant, matmul
from rastercli.export.renders import CameraFile, Render
from rastercli.formats.cameras.conventions import DISTORTION, HALF_PIXEL

_RIGID_SLACK = 1e-3  # a pose that was typed with few digits is still meant to be rigid


class Lens(NamedTuple):
    """As NeRF and COLMAP have it."""

    size: tuple[int, int]
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...]

    def parameters(self) -> dict[str, float]:
        pinhole = {"fx": self.fx, "fy": self.fy, "cx": self.cx, "cy": self.cy}
        return pinhole | dict(zip(DISTORTION, self.distortion, strict=True))


def lens_of(camera: CameraFile) -> Lens:
    (fx, _, cx), (_, fy, cy), _ = camera.K
    return Lens(camera.size, fx, fy, cx + HALF_PIXEL, cy + HALF_PIXEL, camera.distortion)


def read_cameras(renders: list[Render]) -> list[CameraFile]:
    cameras: list[CameraFile] = []
    for render in renders:
        camera = render.description("camera", CameraFile)
        if problem := _unfit(camera):
            raise RasterError(problem, render.data["camera"])
        if cameras and camera.objects != cameras[0].objects:
            raise RasterError(
                f"this shows other objects than {short_path(renders[0].image)}, and the format "
                "holds one scene; export a folder for each, as "
                f"-o {shell_word('out/{scene}/{view}.png')} makes",
                render.image,
            )
        camera.objects = cameras[0].objects if cameras else camera.objects  # one list for all
        cameras.append(camera)
    return cameras


def _unfit(camera: CameraFile) -> str | None:
    if camera.projection != "perspective":
        return "the format has no orthographic camera; render in perspective"
    if min(camera.K[0][0], camera.K[1][1], *camera.size) <= 0:
        return "the focal lengths and the size must be above 0; render its image again"
    rotation = np.array(camera.world_to_camera)[:3, :3]
    is_orthonormal = np.abs(matmul(rotation, rotation.T) - np.eye(3)).max() <= _RIGID_SLACK
    if not (is_orthonormal and determinant(rotation) > 0):
        return "the format has no camera that mirrors or stretches; render with a rigid pose"
    return None
