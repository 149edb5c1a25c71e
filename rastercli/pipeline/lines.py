"""Set-up for lines and points. A one-pixel line stays a line; the rest become two triangles."""

from rastercli.jit import (
    Doubles,
    Mask,
    bits_of,
    count_bits,
    entry,
    kernel,
    mask_of,
    maximum,
    select,
    sqrt,
)
from rastercli.jit.lanemath import lerp
from rastercli.pipeline.bins import OUTLINE, THIN_LINE
from rastercli.pipeline.clip import CLIP_PLANES, distance_inside, needs_clipping, outside_frustum
from rastercli.pipeline.front_end import drop
from rastercli.pipeline.geometry import LINE
from rastercli.pipeline.job import (
    BETWEEN_SAMPLES,
    CLIPPED,
    OUTSIDE,
    RASTERIZED,
    ZERO_AREA,
    FrontEnd,
)
from rastercli.pipeline.setup import (
    WindowVertex,
    bin_staged,
    doubled_area,
    nearness_plane,
    snap,
    stage_corners,
    stage_nearness,
    to_window,
)
from rastercli.pipeline.transform import ClipVertex, corners_to_clip, load_packet, screen_planes
from rastercli.pipeline.viewport import Viewport


@kernel
def _toward(a: ClipVertex, b: ClipVertex, t: Doubles) -> ClipVertex:
    return ClipVertex(lerp(a.x, b.x, t), lerp(a.y, b.y, t), lerp(a.z, b.z, t), lerp(a.w, b.w, t))


@kernel
def _clip_segment(
    viewport: Viewport, a: ClipVertex, b: ClipVertex
) -> tuple[ClipVertex, ClipVertex, Mask]:
    """The ends of the visible part, and where there is none."""
    gone = Mask(False)
    for plane in range(CLIP_PLANES):
        of_a, of_b = distance_inside(viewport, plane, a), distance_inside(viewport, plane, b)
        gone |= ~(of_a >= 0.0) & ~(of_b >= 0.0)
        a, b = (
            _toward(a, b, select(of_a < 0.0, of_a / (of_a - of_b), 0.0)),
            _toward(b, a, select(of_b < 0.0, of_b / (of_b - of_a), 0.0)),
        )
    return a, b, gone


@kernel
def _moved(v: WindowVertex, dx: Doubles, dy: Doubles) -> WindowVertex:
    return WindowVertex(v.x + snap(dx), v.y + snap(dy), v.nearness)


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
        shown = alive & stage_corners(front, window, OUTLINE) & (doubled_area(window) != 0)
        bin_staged(front, bits_of(shown))
        binned |= shown
    return binned


@entry
def set_up_lines(front: FrontEnd) -> None:
    viewport, topology = front.job.viewport, front.geometry.topology
    clip = corners_to_clip(front.placement, load_packet(front.geometry, front.packet))
    start, end, gone = _clip_segment(viewport, clip[0], clip[1])
    gone |= outside_frustum(front.job, clip, 1.0 + front.instance.thickness)
    alive = drop(front, mask_of(front.pending), gone, OUTSIDE)
    crosses = needs_clipping(viewport, clip[0]) | needs_clipping(viewport, clip[1])
    front.fates[CLIPPED] += count_bits(bits_of(alive & crosses))
    a, b = to_window(viewport, start), to_window(viewport, end)
    stage_nearness(front, (a, b, a), nearness_plane(viewport, clip, screen_planes(clip, topology)))
    if topology == LINE:
        alive = drop(front, alive, (a.x == b.x) & (a.y == b.y), ZERO_AREA)
    if topology == LINE and front.instance.thickness == 1.0:
        binned = alive & stage_corners(front, (a, b, a), THIN_LINE)
        bin_staged(front, bits_of(binned))
    else:
        binned = _bin_quad(front, a, b, alive)
    front.fates[RASTERIZED] += count_bits(bits_of(drop(front, alive, ~binned, BETWEEN_SAMPLES)))
