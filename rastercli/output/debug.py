"""The `--debug` pictures: which there are, what they need, and the call that draws one."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from rastercli.render.uv_surfaces import UvSurface
from rastercli.scene.layout import Layout
from rastercli.scene.outputs import OUTPUTS


def data_for(names: Iterable[str]) -> set[str]:
    """The arrays that the pipeline must give for these pictures."""
    return {array for name in names for array in OUTPUTS[name].picture or ()}


def draw_picture(
    name: str,
    color: np.ndarray,
    data: Mapping[str, np.ndarray],
    *,
    legend: bool,
    surfaces: Callable[[], Sequence[UvSurface]],
    layout: Layout | None = None,
) -> np.ndarray:
    """One picture as uint8 RGBA: the image's size, with the legend's strip added below.

    Above the strip the bits are the same on every machine. Lettering depends on the font library,
    so it appears in the strip alone.
    """
    # Imported here, as every render asks `data_for` and few draw a picture.
    from rastercli.output import heatmaps, overlays, uv_layout
    from rastercli.output.legend import draw_legend

    height, width = color.shape[:2]
    if name == "uv-layout":
        pixels, key = uv_layout.uv_layout(surfaces(), width, height)
    elif name == "wireframe":
        pixels, key = overlays.wireframe(color, data["edge_distance"])
    elif name == "tiles":
        pixels, key = overlays.tiles(color, data["traversal"])
    elif name in ("object", "part"):
        names = (layout.names() if name == "object" else layout.part_names()) if layout else ()
        pixels, key = heatmaps.numbered(data[name], names, f"{name.capitalize()} number")
    else:
        pixels, key = getattr(heatmaps, name)(data)
    if pixels.shape[2] == 3:
        pixels = np.dstack([pixels, np.full((height, width), 255, np.uint8)])
    return np.concatenate([pixels, draw_legend(key, width)]) if legend else pixels
