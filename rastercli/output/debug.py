"""The `--debug` pictures: which there are, what they need, and the call that draws one."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

# A texture's triangles (N x 3 x 2, in its own space), its pixels if it has any, and its name.
UvSurface = tuple[np.ndarray, np.ndarray | None, str]

# The arrays that each picture is made from. "object" tells where nothing was drawn.
_SOURCES = {
    "depth": {"depth", "object"},
    "mip": {"mip", "object"},
    "anisotropy": {"anisotropy", "object"},
    "uv": {"uv", "object"},
    "normal": {"normal"},
    "position": {"position"},
    "barycentric": {"barycentric"},
    "object": {"object"},
    "triangle": {"triangle", "object"},
    "overdraw": {"overdraw"},
    "wireframe": {"edge_distance"},
    "tiles": {"traversal"},
    "uv-layout": set(),
}
PICTURES = tuple(_SOURCES)


def data_for(names: Iterable[str]) -> set[str]:
    """The arrays that the pipeline must give for these pictures."""
    return {array for name in names for array in _SOURCES[name]}


def draw_picture(
    name: str,
    color: np.ndarray,
    data: Mapping[str, np.ndarray],
    *,
    legend: bool,
    surfaces: Callable[[], Sequence[UvSurface]],
    object_names: Sequence[str] = (),
) -> np.ndarray:
    """One picture as uint8 RGBA: the image's size, with the legend's strip added below.

    Above the strip the bits are the same on every machine. Text depends on the font library, so
    it appears in the strip alone.
    """
    # Imported here, as every render reads PICTURES and few draw one.
    from rastercli.output import heatmaps, overlays, uv_layout
    from rastercli.output.legend import draw_legend

    height, width = color.shape[:2]
    if name == "uv-layout":
        pixels, key = uv_layout.uv_layout(surfaces(), width, height)
    elif name == "wireframe":
        pixels, key = overlays.wireframe(color, data["edge_distance"])
    elif name == "tiles":
        pixels, key = overlays.tiles(color, data["traversal"])
    elif name == "object":
        pixels, key = heatmaps.objects(data["object"], object_names)
    else:
        pixels, key = heatmaps.PAINTERS[name](data)
    if pixels.shape[2] == 3:
        pixels = np.dstack([pixels, np.full((height, width), 255, np.uint8)])
    return np.concatenate([pixels, draw_legend(key, width)]) if legend else pixels
