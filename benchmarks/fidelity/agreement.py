"""The same scene from many cameras, by raster and by llvmpipe: unlit, trilinear, one sample."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

import rastercli
from benchmarks.fidelity.psnr import psnr
from benchmarks.llvmpipe.draws import Draw
from benchmarks.llvmpipe.renderer import Llvmpipe

LEAST_PSNR = 40.0

_ROAMING_CAMERAS = 6
_CLOSE_UP_DISTANCES = (0.5, 1.5, 3.0)

Box = tuple[tuple[float, float, float], tuple[float, float, float]]

# Where the eye may be, and where it may look, for something to be in view.
_ROOM: dict[str, tuple[Box, Box]] = {
    "sponza": (((-9, 0.3, -1.2), (8, 8, 0.6)), ((-12, 0, -4), (12, 6, 4))),
    "hall": (((-12, 0.3, -1.2), (12, 5, 1.2)), ((-12, 0, -4), (12, 3, 4))),
    "floor": (((-20, 0.2, -20), (20, 4, 20)), ((-20, -8, -20), (20, 0, 20))),
    "herd": (((-25, 2, -25), (25, 12, 25)), ((-10, 0, -10), (10, 0, 10))),
    "thumbnail": (((-2, -1, 1.2), (2, 2, 2.5)), ((-0.2, 0, -0.2), (0.2, 0.5, 0.2))),
}


class Pair(NamedTuple):
    view: str
    ours: np.ndarray
    theirs: np.ndarray

    @property
    def psnr(self) -> float:
        return psnr(self.ours, self.theirs)


def image_pairs(path: Path) -> Iterator[Pair]:
    scene = rastercli.load_scene(path, {"image.samples": 1})
    renderer, random = rastercli.Renderer(scene), np.random.default_rng(1)
    with Llvmpipe(scene) as peer:
        assert scene.camera.position
        cameras = {
            "own camera": {},
            **_roaming(*_ROOM[path.stem], random),
            **_close_ups(peer.draws, np.array(scene.camera.position), random),
        }
        for view, keys in cameras.items():
            theirs = peer.render(structs.replace(scene.camera, **keys))
            yield Pair(view, renderer.render(camera=keys).color, theirs)


def _roaming(eyes: Box, targets: Box, random: np.random.Generator) -> dict[str, dict[str, Any]]:
    return {
        f"seeded {number}": {
            "position": random.uniform(*eyes).tolist(),
            "look_at": random.uniform(*targets).tolist(),
            "up": [random.uniform(-0.5, 0.5), 1.0, random.uniform(-0.5, 0.5)],
            "fov": random.uniform(30, 90),
        }
        for number in range(1, _ROAMING_CAMERAS + 1)
    }


def _close_ups(
    draws: list[Draw], home: np.ndarray, random: np.random.Generator
) -> dict[str, dict[str, Any]]:
    """Of each cut-out, from the side of the scene's own camera, which stands in the open."""
    cameras = {}
    for draw in (draw for draw in draws if draw.is_cutout):
        for distance in _CLOSE_UP_DISTANCES:
            target = random.choice(draw.placed_positions().reshape(-1, 3))
            toward = np.array([target[0] + random.uniform(-1, 1), *home[1:]]) - target
            eye = target + toward * (distance / np.linalg.norm(toward))
            # Stay in the aisle: go along it rather than through its other side.
            if (excess := distance**2 - toward @ toward) > 0:
                eye = target + toward - [np.copysign(np.sqrt(excess), target[0]), 0, 0]
            keys = {"position": eye.tolist(), "look_at": target.tolist()}
            cameras[f"{draw.material.name} from {distance:g}"] = keys
    return cameras
