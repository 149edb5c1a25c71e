"""An interior with its normal maps, under ambient light and a sun that casts shadows."""

from pathlib import Path
from typing import Any

import rastercli
from benchmarks.suite import OWN_SUITE, ROOT
from rastercli.scene.description import Scene

_SUNLIGHT = {
    "render.shading": "lit",
    "lights": [
        {"type": "ambient", "intensity": 0.3},
        {"type": "directional", "direction": [0.3, -1, 0.15], "intensity": 2, "shadows": True},
    ],
}
# The hall's shell would keep the sun out, so it becomes one side wall.
_OPEN_HALL = {
    "objects.0.scale": [30, 8, 1],
    "objects.0.translate": [0, 3, 5],
    "objects.0.material.normal_map": {
        "file": str(ROOT / "textures" / "bricks_normal.jpg"),
        "scale": [10, 4],
    },
    "objects.1.material.normal_map": {
        "file": str(ROOT / "textures" / "tiles_normal.png"),
        "scale": 10,
    },
}


def sunlit(path: Path, overrides: dict[str, Any] | None = None) -> Scene:
    opening = _OPEN_HALL if path == OWN_SUITE.interior else {}
    return rastercli.load_scene(path, _SUNLIGHT | opening | (overrides or {}))
