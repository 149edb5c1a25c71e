"""How a material names an image and lays it on a surface."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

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
class ImageSource:
    """An image not yet decoded: a file, or bytes inside the file at `path`."""

    path: Path
    embedded: bytes | None = field(default=None, repr=False)
    named_at: Where = field(default=None, compare=False)
    optional: bool = False  # a model's own map: if it is unreadable, warn and draw without it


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


@dataclass(frozen=True)
class Displacement:
    map: TextureMap
    scale: float = 0.1  # in the mesh's own units, for a value of 1
    triangles: int | None = None  # the most to add to a mesh; None leaves that to the map
