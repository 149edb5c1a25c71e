"""What one thread of the front end works in. A packet is 16 primitives, one in each lane."""

from typing import Annotated

from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Inline,
    Int32,
    Ints,
    Mask,
    Struct,
    Vec3,
    bits_of,
    count_bits,
    kernel,
)
from rastercli.mesh.geometry import CLUSTER_CORNERS, Geometry
from rastercli.pipeline.state.bins import Bins
from rastercli.pipeline.state.region import OUTCOMES, Region, Transform
from rastercli.pipeline.state.samples import SampleBins
from rastercli.shading.world import Instance


class SetupLanes(Struct):
    """Set-up hands to binning: 16 screen triangles, which then go to the bins one by one."""

    x0: Annotated[Buffer[Int32], LANES]
    y0: Annotated[Buffer[Int32], LANES]
    x1: Annotated[Buffer[Int32], LANES]
    y1: Annotated[Buffer[Int32], LANES]
    x2: Annotated[Buffer[Int32], LANES]
    y2: Annotated[Buffer[Int32], LANES]
    id: Annotated[Buffer[Int32], LANES]
    shape: Annotated[Buffer[Int32], LANES]
    which_list: Annotated[Buffer[Int32], LANES]
    only_tile: Annotated[Buffer[Int32], LANES]  # or -1 if it may touch several
    z_dx: Annotated[Buffer[float], LANES]
    z_dy: Annotated[Buffer[float], LANES]
    z_at_origin: Annotated[Buffer[float], LANES]
    farthest: Annotated[Buffer[Float32], LANES]
    nearest: Annotated[Buffer[Float32], LANES]


class Polygon(Struct):
    """Clipping hands to set-up: up to 16 vertices in clip space."""

    x: Annotated[Buffer[float], LANES]
    y: Annotated[Buffer[float], LANES]
    z: Annotated[Buffer[float], LANES]
    w: Annotated[Buffer[float], LANES]


class FrontEnd(Struct):
    """One thread's state while it transforms, clips, sets up and bins."""

    region: Region
    next_cluster: int  # the part of the region's queue that this thread has claimed
    end_cluster: int
    outcomes: Annotated[Buffer[int], len(OUTCOMES)]

    instance: Instance
    geometry: Geometry
    transform: Transform
    first_id: int  # of the instance
    packet: int  # the number of its first primitive, within the mesh
    cluster_end: int  # and of the first beyond the cluster
    is_inside: bool  # all of the cluster, so that nothing need be culled or clipped
    corners: Buffer[Vec3]  # the mesh's packets, or else `gathered`
    first_corner: int  # of this packet, in those
    kinds: Ints  # OPAQUE, CUTOUT or BLENDED
    pending: int  # a bit for each lane that is left to one of the region's entries

    gathered: Annotated[Buffer[Vec3], CLUSTER_CORNERS]
    polygons: Buffer[Polygon]  # two, for the clipper to go back and forth between
    setup: Inline[SetupLanes]
    solid: Bins  # emptied after each chunk
    samples: SampleBins  # likewise
    late: Bins  # kept until the region is shaded


@kernel
def drop(front: FrontEnd, alive: Mask, dropped: Mask, outcome: int) -> Mask:
    """The lanes that are left. The others are counted under this outcome."""
    front.outcomes[outcome] += count_bits(bits_of(alive & dropped))
    return alive & ~dropped


@kernel
def packet_corners(front: FrontEnd) -> tuple[Vec3, Vec3, Vec3]:
    """In the mesh's own space."""
    corners, at = front.corners, front.first_corner
    return corners[at], corners[at + 1], corners[at + 2]
