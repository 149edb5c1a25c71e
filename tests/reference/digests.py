"""Hashes of all that a scene draws. As a script, prints those of the given scene files."""

import hashlib
import json
import sys

from rastercli import load_scene
from rastercli.stage import Stage

ARRAYS = ["depth", "mip", "anisotropy", "uv", "normal", "position", "barycentric"]
ARRAYS += ["object", "triangle", "overdraw"]


def small(path):
    """Three rows and four columns of tiles, the last of each cut short."""
    return load_scene(path, {"image.size": [203, 141]})


def digests(stage, threads=None):
    band = stage.shoot(stage.scene.camera, ARRAYS, linear=True, threads=threads).whole()
    arrays = {"color": band.color, "linear": band.linear, **band.data}
    return {name: hashlib.sha256(one.tobytes()).hexdigest()[:12] for name, one in arrays.items()}


if __name__ == "__main__":
    print(json.dumps({path: digests(Stage(small(path))) for path in sys.argv[1:]}))
