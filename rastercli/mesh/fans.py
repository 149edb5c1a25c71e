"""Sorting the ring of corners round a vertex into fans, which share a normal or a tangent."""

from rastercli.jit import Buffer, Int32, Struct, kernel, minimum

MEMBER = 2**32 - 1  # a key is a vertex or a group in its high half, and a member in its low half
UNSET = -1


class Member(Struct):
    """A corner in a ring. The first of each fan holds what is true of the fan."""

    leader: Int32  # an earlier member of its fan, or itself
    row: Int32  # of the fan's vector
    x: float  # the sum of the fan's weighted vectors
    y: float
    z: float


@kernel
def sort_keys(keys: Buffer[int], count: int) -> None:
    """Shell's sort: a ring is small as a rule, but may be a whole mesh."""
    gap = 1
    while gap < count // 16:
        gap = 3 * gap + 1
    while gap:
        for index in range(gap, count):
            key, at = keys[index], index
            while at >= gap and keys[at - gap] > key:
                keys[at] = keys[at - gap]
                at -= gap
            keys[at] = key
        gap //= 3


@kernel
def first_of_fan(members: Buffer[Member], member: int) -> int:
    while members[member].leader != member:
        members[member].leader = members[members[member].leader].leader
        member = members[member].leader
    return member


@kernel
def join_fans(members: Buffer[Member], one: int, other: int) -> None:
    one, other = first_of_fan(members, one), first_of_fan(members, other)
    members[one].leader = members[other].leader = minimum(one, other)


@kernel
def clear_fans(members: Buffer[Member], count: int) -> None:
    """Each member is a fan by itself."""
    for index in range(count):
        member = members[index]
        member.leader, member.row, member.x, member.y, member.z = index, UNSET, 0.0, 0.0, 0.0
