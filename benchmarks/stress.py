"""Scenes that are made to strain a rasterizer."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import yaml

SLIVERS = 20_000

_LAYER_GAP = 0.3
_SIDE = 2048
_PATH_KEYS = ("mesh", "texture", "file")


def write_larger_herd(herd: Path, times: int, folder: Path) -> Path:
    """Its instances again and again, each layer a little higher, so that they stay in view."""
    scene = _with_absolute_paths(yaml.safe_load(herd.read_text()), herd.parent)
    (animal,) = scene["objects"]
    animal["instances"] = [
        {**one, "translate": np.add(one["translate"], [0, layer * _LAYER_GAP, 0]).tolist()}
        for layer in range(times)
        for one in animal["instances"]
    ]
    path = folder / f"{herd.stem}-{times}.yaml"
    path.write_text(json.dumps(scene))
    return path


def _with_absolute_paths(value: Any, folder: Path, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_absolute_paths(part, folder, name) for name, part in value.items()}
    if isinstance(value, list):
        return [_with_absolute_paths(part, folder) for part in value]
    return str(folder / value) if key in _PATH_KEYS else value


def slivers(length: float, degrees: float) -> dict[str, Any]:
    """Triangles one pixel wide at the base, all in view for lengths up to 1,600 pixels."""
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    along, across = np.array([cosine, sine, 0]) * length / 2, np.array([-sine, cosine, 0]) / 2
    centres = np.random.default_rng(1).uniform(-200, 200, (SLIVERS, 1, 3))
    corners = centres + np.array([-along + across, -along - across, along])
    mesh = {"positions": corners.reshape(-1, 3), "faces": np.arange(3 * SLIVERS).reshape(-1, 3)}
    lens = {"projection": "orthographic", "height": _SIDE}
    return {
        "image": {"size": [_SIDE, _SIDE], "samples": 1},
        "camera": {"position": [0, 0, 300], "look_at": [0, 0, 0], **lens},
        "render": {"shading": "unlit"},
        "objects": [{"mesh": mesh}],
    }
