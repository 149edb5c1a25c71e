"""transforms.json, as nerfstudio and Instant NGP read it."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import invert_affine, matmul
from rastercli.export.cameras import Lens, lens_of, read_cameras
from rastercli.export.renders import find_renders
from rastercli.formats.cameras.conventions import DISTORTION
from rastercli.scene.camera import OPENCV_FROM_OPENGL


def files(folder: Path, log: LoadLog) -> dict[str, Iterable[bytes]]:
    renders = find_renders(folder, "camera", log)
    cameras = read_cameras(renders)
    lenses = list(map(lens_of, cameras))
    # nerfstudio lets a key at the top overrule the frames' own, and wants depth for all or none.
    is_shared = len(set(lenses)) == 1
    has_depth = all(
        render.data.get("depth", Path()).suffix in (".npy", ".png") for render in renders
    )
    frames = []
    for render, camera, lens in zip(renders, cameras, lenses, strict=True):
        pose = matmul(invert_affine(np.array(camera.world_to_camera)), OPENCV_FROM_OPENGL)
        frame: dict[str, Any] = {"file_path": render.image.relative_to(folder).as_posix()}
        if has_depth:
            frame["depth_file_path"] = render.data["depth"].relative_to(folder).as_posix()
        frame["transform_matrix"] = (pose + 0.0).tolist()
        frames.append(frame if is_shared else frame | _lens_keys(lens))
    top = {"camera_model": "OPENCV"} | (_lens_keys(lenses[0]) if is_shared else {})
    lines = ",\n    ".join(map(json.dumps, frames))
    head = json.dumps(top, indent=2).removesuffix("\n}")
    return {"transforms.json": [f'{head},\n  "frames": [\n    {lines}\n  ]\n}}\n'.encode()]}


def _lens_keys(lens: Lens) -> dict[str, Any]:
    width, height = lens.size
    return {
        "w": width,
        "h": height,
        "fl_x": lens.fx,
        "fl_y": lens.fy,
        "cx": lens.cx,
        "cy": lens.cy,
        "camera_angle_x": 2 * math.atan(width / 2 / lens.fx),
        "camera_angle_y": 2 * math.atan(height / 2 / lens.fy),
        **dict(zip(DISTORTION, lens.distortion, strict=True)),
    }
