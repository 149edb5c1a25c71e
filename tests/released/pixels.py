"""Digests of all that a scene draws, and of the files that it is drawn from."""

import hashlib
import json
import warnings

import numpy as np
import OpenEXR

import rastercli

ARRAYS = ["depth", "mip", "anisotropy", "uv", "normal", "position", "barycentric"]
ARRAYS += ["object", "triangle", "overdraw"]
CAMERA_KEYS = ["K", "world_to_camera", "projection", "axes", "size", "near", "far", "objects"]
SUNLIT = {
    "camera": {"azimuth": 140, "elevation": 35},
    "lights": [
        {"type": "directional", "direction": [1, -2, 1.5], "intensity": 2, "shadows": True},
        {"type": "ambient", "intensity": 0.3},
    ],
}


def blob_id(path):
    """Git's name for these contents, by which it can bring them back."""
    data = path.read_bytes()
    return hashlib.sha1(b"blob %d\0" % len(data) + data).hexdigest()


def digest(array):
    if array.dtype.kind == "f":  # a NaN's sign and payload differ between CPUs
        array = np.where(np.isnan(array), array.dtype.type("nan"), array)
    return hashlib.sha256(f"{array.dtype}{array.shape}".encode() + array.tobytes()).hexdigest()[:12]


def digests(source, folder, overrides=None):
    frame = rastercli.Renderer(rastercli.load_scene(source, overrides)).render([*ARRAYS, "camera"])
    frame.save(folder / "linear.exr")
    with OpenEXR.File(str(folder / "linear.exr")) as file:
        linear = file.channels()["RGBA"].pixels
    camera = json.dumps([frame.data["camera"][key] for key in CAMERA_KEYS], default=list)
    arrays = {"color": frame.color, "linear": linear, **frame.data}
    arrays["camera"] = np.frombuffer(camera.encode(), np.uint8)
    return {name: digest(array) for name, array in arrays.items()}


def model_digests(path, folder):
    """As a bare file under the default lights, and in a scene with a sun and its shadows."""
    size = {"image.size": [203, 141]}
    with warnings.catch_warnings(action="ignore", category=rastercli.RasterWarning):
        sunlit = digests(SUNLIT | {"objects": [{"mesh": str(path)}]}, folder, size)
        return {"file": blob_id(path), "bare": digests(path, folder, size), "sunlit": sunlit}
