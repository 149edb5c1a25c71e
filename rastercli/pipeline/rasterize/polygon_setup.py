"""Set-up for the triangles that have to be clipped."""

from rastercli.jit import Doubles, Ints, Vec3, bits_of, entry, lane_numbers, lowest_bit, store
from rastercli.mesh.mesh import TRIANGLE
from rastercli.pipeline.clip.polygons import clip_triangle, pick_vertices
from rastercli.pipeline.rasterize.setup import (
    bin_lanes,
    depth_plane,
    doubled_area,
    set_up_corners,
    set_up_depth,
    to_window,
)
from rastercli.pipeline.state.bins import GENERAL
from rastercli.pipeline.state.packet import FrontEnd, packet_corners
from rastercli.pipeline.state.region import CLIPPED, OUTSIDE, RASTERIZED
from rastercli.pipeline.transform.planes import screen_planes
from rastercli.pipeline.transform.vertices import corners_to_clip


@entry
def set_up_clipped(front: FrontEnd) -> None:
    """Cut each pending triangle to a polygon, and bin that as a fan, a piece in each lane."""
    viewport, polygon = front.region.viewport, front.polygons[0]
    corners = corners_to_clip(front.transform, packet_corners(front))
    planes = screen_planes(corners, TRIANGLE)
    window_z = depth_plane(viewport, corners, planes)
    pending = front.pending
    while pending:
        lane = lowest_bit(pending)
        pending &= pending - 1
        count = clip_triangle(front, corners, lane)
        window = (
            to_window(viewport, pick_vertices(polygon, Ints(0))),
            to_window(viewport, pick_vertices(polygon, lane_numbers() + 1)),
            to_window(viewport, pick_vertices(polygon, lane_numbers() + 2)),
        )
        # Snapping can turn a sliver of the fan over, and it would then cover samples twice.
        area = doubled_area(window)
        upright = area > 0 if planes.determinant[lane] > 0.0 else area < 0
        pieces = bits_of(
            set_up_corners(front, window, GENERAL) & upright & (lane_numbers() + 2 < count)
        )
        plane = Vec3(Doubles(window_z.x[lane]), window_z.y[lane], window_z.z[lane])
        set_up_depth(front, window, plane)
        store(front.setup.id, 0, Ints(front.first_id + front.packet + lane))
        store(front.setup.which_list, 0, Ints(front.kinds[lane]))
        bin_lanes(front, pieces)
        front.outcomes[RASTERIZED if pieces else OUTSIDE] += 1
        front.outcomes[CLIPPED] += 1
