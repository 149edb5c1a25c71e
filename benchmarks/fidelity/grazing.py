"""Texture filters on a grazing floor, each scored against the ideal."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import rastercli
from benchmarks.fidelity.ideal import MARGIN, FloorView, ideal_rows
from benchmarks.fidelity.psnr import psnr
from benchmarks.llvmpipe.renderer import Llvmpipe
from benchmarks.suite import ROOT

Scores = dict[str, dict[str, float]]  # PSNR, by the ideal's pixel filter and then by image


class Bar(NamedTuple):
    filter: str
    pixel_filter: str  # of the ideal
    least_gain: float  # in dB, on llvmpipe's anisotropic filter
    claimed_for: range = range(100)  # Mesa's major versions; for the rest it is only reported

    def gain(self, scores: Scores) -> float:
        return scores[self.pixel_filter][self.filter] - scores[self.pixel_filter]["llvmpipe"]


# No filter can be near both a box and a Gaussian. Up to Mesa 24 llvmpipe's leans to the Gaussian,
# and from 25 to the box; ours lies between, so it is held to the other ideal.
BARS = [
    Bar("anisotropic", "box", -1.0, range(25)),
    Bar("anisotropic", "Gaussian", -1.0, range(25, 100)),
    Bar("ewa", "box", 1.0, range(0)),
    Bar("ewa", "Gaussian", 1.0),
]
FILTERS = ("trilinear", "anisotropic", "ewa")
OWN_TEXTURES = [ROOT / "textures" / name for name in ("checker.png", "bricks.jpg", "uv_grid.png")]
THIRD_PARTY_TEXTURE = Path("sponza", "textures", "floor_diff.jpg")  # within RASTER_ASSETS
ANGLES = (25, 12, 5)  # at which the line of sight meets the floor

_SIZE, _FOV = (256, 144), 30.0
_HEADING = math.radians(20)  # so that footprints do not lie along the texture's axes
_TILE = 6.0  # the texture's side, in heights of the eye
_REACH = 50 * _TILE  # of the floor


@dataclass(frozen=True)
class GrazingFloor:
    texture: Path
    angle: float

    @property
    def view(self) -> FloorView:
        pitch = math.radians(self.angle)
        forward = np.array([math.sin(_HEADING), -math.tan(pitch), -math.cos(_HEADING)])
        return FloorView(_SIZE, forward * math.cos(pitch), _FOV, _TILE)

    @property
    def rows(self) -> range:
        """Those whose pixel filters see only floor: its far edge is no texture filter's job."""
        focal = _SIZE[1] / 2 / math.tan(math.radians(_FOV / 2))
        edge = _SIZE[1] / 2 - focal * math.tan(math.radians(self.angle) - math.atan(2 / _REACH))
        return range(max(math.ceil(edge) + MARGIN, 0), _SIZE[1])

    def scene(self, filter: str) -> dict[str, Any]:
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * _REACH
        mesh = {
            "positions": [[u, 0, -v] for u, v in corners.tolist()],
            "uvs": corners / _TILE,
            "faces": [[0, 1, 2], [0, 2, 3]],
        }
        eye = np.array([0.0, 1.0, 0.0])
        lens = {"fov": _FOV, "near": 0.1, "far": 2 * _REACH}
        return {
            "image": {"size": _SIZE, "samples": 1, "background": "black"},
            "camera": {"position": eye, "look_at": eye + self.view.forward, **lens},
            "render": {"shading": "unlit", "filter": filter, "max_anisotropy": 16},
            "objects": [{"mesh": mesh, "material": {"texture": str(self.texture)}}],
        }

    def ideals(self, seed: int = 0) -> dict[str, np.ndarray]:
        return ideal_rows(self.view, self.texture, self.rows, seed)

    def images(self) -> dict[str, np.ndarray]:
        with Llvmpipe(rastercli.load_scene(self.scene("anisotropic"))) as peer:
            images = {"llvmpipe": peer.render()}
        for filter in FILTERS:
            images[filter] = rastercli.Renderer(self.scene(filter)).render().color
        return {name: image[self.rows.start :] for name, image in images.items()}

    def scores(self) -> Scores:
        images = self.images()
        return {
            pixel_filter: {name: psnr(image, ideal) for name, image in images.items()}
            for pixel_filter, ideal in self.ideals().items()
        }
