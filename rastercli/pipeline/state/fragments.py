"""Sixteen fragments: shading points, and where on the screen they come from."""

from rastercli.jit import Floats, Ints, Vec3
from rastercli.pipeline.state.region import Region, Transform
from rastercli.rays.scene import TracedPoint

NOTHING = 2**31 - 1  # the id of no primitive, which loses every tie


class Fragments(TracedPoint):
    """Positions are in pixels from the tile's corner, so that float32 is enough."""

    region: Region
    left: int  # the tile's corner
    top: int

    # For each primitive. A plane (a, b, c) stands for a x + b y + c.
    transform: Transform  # only where they are set up
    ids: Ints
    one_over_w: Vec3
    b1_over_w: Vec3
    b2_over_w: Vec3
    depth_plane: Vec3  # in an orthographic view
    corner_depths: Vec3

    # For each fragment.
    block: int  # that they fill, or SCATTERED
    x: Floats  # where it is shaded: the pixel's centre, if the primitive covers that
    y: Floats
    covered_x: Floats  # a place that the primitive is known to cover
    covered_y: Floats
    coverage: Ints  # a bit for each sample
    w: Floats
    color: Vec3  # what is blended: the radiance, clipped, and multiplied by this alpha
    alpha: Floats
