"""How a material names an image and lays it on a surface."""

from collections.abc import Hashable
from dataclasses import field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import Where

Wrap = Literal["repeat", "clamp", "mirror"]
Filter = Literal["nearest", "bilinear", "bilinear-mip", "trilinear", "anisotropic", "ewa"]
Colorspace = Literal["srgb", "linear"]
# Which part of the image a map reads. "value" is for maps of one number: the alpha of an opacity
# map that has any, or else the first channel.
Channel = Literal["value", "r", "g", "b", "a"]
UvTransform = tuple[tuple[float, float, float], tuple[float, float, float]]

IDENTITY: UvTransform = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0))


@dataclass(frozen=True)
class Bitmap:
    """An image that came from Python, as the pixels that a file decodes to."""

    pixels: np.ndarray = field(compare=False, repr=False)
    digest: Hashable

    @property
    def label(self) -> Path:
        """What messages show in place of a file's name."""
        return Path(f"<{self.pixels.shape[1]} x {self.pixels.shape[0]} image>")


class UvTile(NamedTuple):
    """The image of one unit square of UV space."""

    row: int
    column: int
    path: Path
    embedded: bytes | None = None


@dataclass(frozen=True)
class ImageSource:
    """An image not yet decoded: a file, or bytes inside the file at `path`. Or else a bitmap."""

    path: Path
    embedded: bytes | None = field(default=None, repr=False)
    named_at: Where = field(default=None, compare=False)
    optional: bool = False  # a model's own map: if it is unreadable, warn and draw without it
    bitmap: Bitmap | None = None
    tiles: tuple[UvTile, ...] = ()  # of a UDIM texture; `path` is the first

    @classmethod
    def of(cls, image: Path | Bitmap, named_at: Where = None) -> "ImageSource":
        if isinstance(image, Bitmap):
            return cls(image.label, named_at=named_at, bitmap=image)
        return cls(image, named_at=named_at)


@dataclass(frozen=True)
class TextureMap:
    image: ImageSource
    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")
    filter: Filter | None = None  # None follows the scene's render.filter
    # Rows for u and v, each applied to (u, v, 1). (0, 0) is the picture's bottom-left.
    transform: UvTransform = IDENTITY
    uv_set: int = 0
    colorspace: Colorspace | None = None  # None: sRGB for colours, linear for data
    channel: Channel = "value"
    strength: float = 1.0  # of a normal, bump or occlusion map
    magnifies_nearest: bool = False  # and `filter` is for minification alone
    keeps_tangents: bool = False  # as in glTF, `transform` does not turn the mesh's tangents


@dataclass(frozen=True)
class Displacement:
    map: TextureMap
    scale: float = 0.1  # in the mesh's own units, for a value of 1
    triangles: int | None = None  # the most to add to a mesh; None leaves that to the map
