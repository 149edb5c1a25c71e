"""Hashes of all that a scene draws. As a script, prints those of the given scene files."""

import hashlib
import json
import sys

from rastercli import load_scene
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot

ARRAYS = ["depth", "mip", "anisotropy", "uv", "normal", "position", "barycentric"]
ARRAYS += ["object", "triangle", "overdraw"]


def small(path):
    """Three rows and four columns of tiles, the last of each cut short."""
    return load_scene(path, {"image.size": [203, 141]})


def digests(snapshot, threads=None):
    pixels = render(snapshot, snapshot.scene.camera, ARRAYS, linear=True, threads=threads).whole()
    arrays = {"color": pixels.color, "linear": pixels.linear, **pixels.data}
    return {name: hashlib.sha256(one.tobytes()).hexdigest()[:12] for name, one in arrays.items()}


if __name__ == "__main__":
    print(json.dumps({path: digests(load_snapshot(small(path))) for path in sys.argv[1:]}))
