"""What `raster mipmap` can be asked for."""

from dataclasses import dataclass
from typing import Literal

from rastercli.texture.maps import Colorspace, Wrap

MipFilter = Literal["box", "kaiser", "lanczos"]
Container = Literal["png", "dds", "dds-legacy", "ktx2"]
Layout = Literal["sheet", "williams"]


@dataclass(frozen=True)
class MipOptions:
    filter: MipFilter = "box"
    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")  # across, down
    colorspace: Colorspace | None = None  # None: sRGB, but linear for a normal map
    normal_map: bool = False
    alpha_coverage: float | None = None
    separate_alpha: bool = False
    format: Container = "png"
    layout: Layout = "sheet"

    @property
    def is_color(self) -> bool:
        return not self.normal_map and self.colorspace != "linear"
