"""Set-up for lines and points. A one-pixel line stays a line; the rest become two triangles."""

from rastercli.jit import (
    Doubles,
    Ints,
    Mask,
    bits_of,
    count_bits,
    entry,
    kernel,
    lane_numbers,
    mask_of,
    maximum,
    minimum,
    select,
    sqrt,
    store,
)
from rastercli.mesh.geometry import NO_WING, gather_vector
from rastercli.mesh.mesh import LINE, TRIANGLE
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
from rastercli.pipeline.state.bins import GENERAL, LINE_LIST, THIN_LINE
from rastercli.pipeline.state.packet import FrontEnd, drop, packet_corners
from rastercli.pipeline.state.region import (
    BETWEEN_SAMPLES,
    CLIPPED,
    FACING_AWAY,
    OUTSIDE,
    RASTERIZED,
    ZERO_AREA,
)
from rastercli.pipeline.transform.planes import screen_planes
from rastercli.pipeline.transform.vertices import Corners, corners_to_clip, to_clip
from rastercli.shading.world import OPAQUE

_EDGE_ON = 1e-9  # a triangle this much thinner than its neighbour counts as on either side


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
        if len(front.geometry.wings):  # room for round ends, which the depth test cuts out
            a, b = _moved(a, -across_y, across_x), _moved(b, across_y, -across_x)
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


@kernel
def _side_of(front: FrontEnd, edge: Corners, vertices: Ints) -> Doubles:
    """On the screen."""
    wing = to_clip(front.transform, gather_vector(front.geometry.positions, maximum(vertices, 0)))
    return screen_planes((edge[0], edge[1], wing), TRIANGLE).determinant


@kernel
def _is_outline(front: FrontEnd, edge: Corners) -> Mask:
    """A smooth edge is on the silhouette if both its triangles lie to one side of it."""
    wings, numbers = (
        front.geometry.wings,
        minimum(lane_numbers() + front.packet, front.geometry.count - 1),
    )
    one, other = (
        _side_of(front, edge, wings[2 * numbers]),
        _side_of(front, edge, wings[2 * numbers + 1]),
    )
    return (wings[2 * numbers] == NO_WING) | (one * other > (one * one + other * other) * -_EDGE_ON)


@entry
def set_up_lines(front: FrontEnd) -> None:
    """Transform, clip, set up and bin the pending lines or points."""
    viewport, topology = front.region.viewport, front.geometry.topology
    clip = corners_to_clip(front.transform, packet_corners(front))
    start, end, gone = clip_segment(viewport, clip[0], clip[1])
    gone |= outside_frustum(front.region, clip, 1.0 + front.instance.thickness)
    alive = drop(front, mask_of(front.pending), gone, OUTSIDE)
    if len(front.geometry.wings):
        alive = drop(front, alive, ~_is_outline(front, clip), FACING_AWAY)
    if topology == LINE and front.region.world.has_lines_and_triangles:
        store(front.setup.which_list, 0, select(front.kinds == OPAQUE, LINE_LIST, front.kinds))
    crosses = needs_clipping(viewport, clip[0]) | needs_clipping(viewport, clip[1])
    front.outcomes[CLIPPED] += count_bits(bits_of(alive & crosses))
    a, b = to_window(viewport, start), to_window(viewport, end)
    set_up_depth(front, (a, b, a), depth_plane(viewport, clip, screen_planes(clip, topology)))
    if topology == LINE:
        alive = drop(front, alive, (a.x == b.x) & (a.y == b.y), ZERO_AREA)
    if topology == LINE and front.instance.thickness == 1.0 and not len(front.geometry.wings):
        binned = alive & set_up_corners(front, (a, b, a), THIN_LINE)
        bin_lanes(front, bits_of(binned))
    else:
        binned = _bin_quad(front, a, b, alive)
    front.outcomes[RASTERIZED] += count_bits(bits_of(drop(front, alive, ~binned, BETWEEN_SAMPLES)))
