"""What `raster mipmap` can be asked for."""

from typing import Literal

from rastercli.core.classes import dataclass
from rastercli.texture.maps import Colorspace, Wrap

MipFilter = Literal["box", "kaiser", "lanczos"]
Container = Literal["png", "dds", "dds-legacy", "ktx2"]
Compression = Literal["bc1", "bc3", "bc4", "bc5", "bc7"]
Layout = Literal["sheet", "williams"]


@dataclass(frozen=True)
class MipOptions:
    filter: MipFilter = "box"
    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")  # across, down
    colorspace: Colorspace | None = None  # None: sRGB, but linear for a normal map, BC4 and BC5
    normal_map: bool = False
    alpha_coverage: float | None = None
    separate_alpha: bool = False
    format: Container = "png"
    layout: Layout = "sheet"
    compress: Compression | None = None

    @property
    def only_data(self) -> bool:
        """Whether sRGB is out of the question."""
        return self.normal_map or self.compress in ("bc4", "bc5")

    @property
    def is_color(self) -> bool:
        return not self.only_data and self.colorspace != "linear"
