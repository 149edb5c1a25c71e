"""Shading's own state: a tile's fragments in groups of 16, and the primitives that they lie on."""

from typing import Annotated

from rastercli.jit import LANES, Buffer, Floats, Int32, Ints, Struct, kernel
from rastercli.pipeline.state.fragments import Fragments
from rastercli.texture.sampler import WAVE

QUEUES = 16
MOST_GROUPS, MOST_PACKETS = 256, 32  # with so many, they are shaded
SCATTERED = -1  # in place of a block's number


class Queue(Struct):
    """Fragments that wait for others of the same instance and shader to fill the lanes."""

    ids: Annotated[Buffer[Int32], LANES]
    pixels: Annotated[Buffer[Int32], LANES]  # block x lane
    coverage: Annotated[Buffer[Int32], LANES]
    instance: int
    shader: int
    count: int


class Packet(Struct):
    """Up to 16 primitives of one instance and shader, set up once for all their groups."""

    ids: Ints
    instance: int
    shader: int
    count: int


class Group(Struct):
    """Up to 16 fragments on the primitives of one packet. Spare lanes repeat the first."""

    ids: Ints
    packet_lanes: Ints  # where each one's primitive is in the packet
    coverage: Ints
    pixels: Ints  # block x lane
    block: int  # that they fill, or SCATTERED
    entry: int  # of a cut-out that is yet to be tested: in the tile's coverage
    packet: int
    count: int


class Groups(Struct):
    """Gathered, and not yet shaded."""

    first_sample: int  # those of a pixel that are shaded together: all, or one
    end_sample: int
    x: float  # and where, within the pixel
    y: float

    last_instance: int
    queues: Buffer[Queue]
    open_packets: Annotated[Buffer[Int32], QUEUES]  # the newest, by the same hash as the queues
    packets: Buffer[Packet]
    packet_count: int
    groups: Buffer[Group]
    count: int

    set_up: Buffer[Fragments]  # for each packet, with a primitive in each lane
    wave: Buffer[Fragments]
    most_opaque: Floats  # these two are of all this thread's tiles
    brightest: Floats


@kernel
def is_full(groups: Groups) -> bool:
    return groups.count == MOST_GROUPS or groups.packet_count == MOST_PACKETS


def make_groups() -> Groups:
    return Groups(
        queues=Queue.table(QUEUES, zeroed=True),
        packets=Packet.table(MOST_PACKETS),
        groups=Group.table(MOST_GROUPS),
        set_up=Fragments.table(MOST_PACKETS),
        wave=Fragments.table(WAVE, zeroed=True),
    )
