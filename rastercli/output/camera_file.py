"""The camera of one image, as OpenCV has it, for `--data camera`."""

import json
from typing import Any

from rastercli.scene.camera import Viewpoint
from rastercli.scene.layout import Layout
from rastercli.scene.outputs import DEPTH_SCALE


def camera_record(view: Viewpoint, layout: Layout) -> dict[str, Any]:
    """Ready for JSON. Number n in the `object` array is `objects[n - 1]`; likewise `parts`."""
    return {
        "projection": "perspective" if view.perspective else "orthographic",
        "axes": "opencv",
        "size": [int(side) for side in view.size],
        "K": (view.intrinsics() + 0.0).tolist(),  # adding zero turns -0.0 into 0.0
        **({"distortion": list(view.distortion)} if view.distortion else {}),
        "world_to_camera": (view.opencv_from_world() + 0.0).tolist(),
        "near": float(view.near),
        "far": float(view.far),
        "objects": layout.names(),
        "parts": layout.part_names(),
    }


def camera_json(view: Viewpoint, layout: Layout, depth_scale: float = DEPTH_SCALE) -> bytes:
    """The file: one key a line, so that a matrix is not spread over twenty."""
    record = camera_record(view, layout)
    if depth_scale != DEPTH_SCALE:
        record["depth_scale"] = depth_scale
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in record.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def boxes_json(boxes: list[dict[str, Any]]) -> bytes:
    """One object a line."""
    return ("[\n" + ",\n".join(f"  {json.dumps(one)}" for one in boxes) + "\n]\n").encode()
