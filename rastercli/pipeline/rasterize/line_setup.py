"""Set-up for lines and points. A one-pixel line stays a line; the rest become two triangles."""

from rastercli.jit import Doubles, Mask, bits_of, count_bits, entry, kernel, mask_of, maximum, sqrt
from rastercli.mesh.mesh import LINE
from rastercli.pipeline.clip.frustum import needs_clipping, outside_frustum
from rastercli.pipeline.clip.segments import clip_segment
from rastercli.pipeline.rasterize.setup import (
    WindowVertex,
    bin_lanes,
    depth_plane,
    doubled_area,
    set_up_corners,
    set_up_depth,
    snap,
    to_window,
)
from rastercli.pipeline.state.bins import GENERAL, THIN_LINE
from rastercli.pipeline.state.packet import (
    BETWEEN_SAMPLES,
    CLIPPED,
    OUTSIDE,
    RASTERIZED,
    ZERO_AREA,
    FrontEnd,
    drop,
    packet_corners,
)
from rastercli.pipeline.transform.planes import screen_planes
from rastercli.pipeline.transform.vertices import corners_to_clip


@kernel
def _moved(v: WindowVertex, dx: Doubles, dy: Doubles) -> WindowVertex:
    return WindowVertex(v.x + snap(dx), v.y + snap(dy), v.window_z)


@kernel
def _bin_quad(front: FrontEnd, a: WindowVertex, b: WindowVertex, alive: Mask) -> Mask:
    """A line as a rectangle, or a point as a square. Says which were binned."""
    radius = 0.5 * front.instance.thickness
    across_x, across_y = Doubles(0.0), Doubles(radius)
    if front.geometry.topology == LINE:
        dx, dy = Doubles(b.x - a.x), Doubles(b.y - a.y)
        scale = radius / sqrt(maximum(dx * dx + dy * dy, 1.0))
        across_x, across_y = -dy * scale, dx * scale
    else:
        a, b = _moved(a, -across_y, across_x), _moved(b, across_y, across_x)
    diagonal = _moved(a, -across_x, -across_y), _moved(b, across_x, across_y)
    binned = Mask(False)
    for half in range(2):
        third = _moved(b, -across_x, -across_y) if half else _moved(a, across_x, across_y)
        window = diagonal[0], diagonal[1], third
        shown = alive & set_up_corners(front, window, GENERAL) & (doubled_area(window) != 0)
        bin_lanes(front, bits_of(shown))
        binned |= shown
    return binned


@entry
def set_up_lines(front: FrontEnd) -> None:
    """Transform, clip, set up and bin the pending lines or points."""
    viewport, topology = front.region.viewport, front.geometry.topology
    clip = corners_to_clip(front.transform, packet_corners(front))
    start, end, gone = clip_segment(viewport, clip[0], clip[1])
    gone |= outside_frustum(front.region, clip, 1.0 + front.instance.thickness)
    alive = drop(front, mask_of(front.pending), gone, OUTSIDE)
    crosses = needs_clipping(viewport, clip[0]) | needs_clipping(viewport, clip[1])
    front.outcomes[CLIPPED] += count_bits(bits_of(alive & crosses))
    a, b = to_window(viewport, start), to_window(viewport, end)
    set_up_depth(front, (a, b, a), depth_plane(viewport, clip, screen_planes(clip, topology)))
    if topology == LINE:
        alive = drop(front, alive, (a.x == b.x) & (a.y == b.y), ZERO_AREA)
    if topology == LINE and front.instance.thickness == 1.0:
        binned = alive & set_up_corners(front, (a, b, a), THIN_LINE)
        bin_lanes(front, bits_of(binned))
    else:
        binned = _bin_quad(front, a, b, alive)
    front.outcomes[RASTERIZED] += count_bits(bits_of(drop(front, alive, ~binned, BETWEEN_SAMPLES)))
