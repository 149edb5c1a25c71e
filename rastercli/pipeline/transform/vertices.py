"""From a mesh's own space to clip space, in float64.

The screen transform is folded into the projection, so in clip space (x/w, y/w) is the position in
pixels from the image's top-left corner. z is the distance along the view axis. w is z in a
perspective view, and 1 in an orthographic one.
"""

from typing import NamedTuple

from rastercli.jit import Buffer, Doubles, Vec3, in_doubles, kernel, lane_numbers, select
from rastercli.mesh.geometry import Box
from rastercli.pipeline.state.region import Transform


class ClipVertex(NamedTuple):
    x: Doubles
    y: Doubles
    z: Doubles
    w: Doubles


Corners = tuple[ClipVertex, ClipVertex, ClipVertex]


@kernel
def _row(matrix: Buffer[float], start: int, p: Vec3) -> Doubles:
    return (
        matrix[start] * p.x + matrix[start + 1] * p.y + matrix[start + 2] * p.z + matrix[start + 3]
    )


@kernel
def to_clip(transform: Transform, mesh_position: Vec3) -> ClipVertex:
    m, p = transform.clip_from_mesh, in_doubles(mesh_position)
    z = _row(m, 8, p)
    return ClipVertex(_row(m, 0, p), _row(m, 4, p), z, z if transform.w_is_z else _row(m, 12, p))


@kernel
def corners_to_clip(transform: Transform, mesh: tuple[Vec3, Vec3, Vec3]) -> Corners:
    return to_clip(transform, mesh[0]), to_clip(transform, mesh[1]), to_clip(transform, mesh[2])


@kernel
def box_to_clip(transform: Transform, box: Box) -> ClipVertex:
    """Its eight corners, twice over."""
    corner = lane_numbers()
    mesh_position = Vec3(
        select((corner & 1) == 0, Doubles(box.low[0]), box.high[0]),
        select((corner & 2) == 0, Doubles(box.low[1]), box.high[1]),
        select((corner & 4) == 0, Doubles(box.low[2]), box.high[2]),
    )
    return to_clip(transform, mesh_position)


@kernel
def concatenate(
    transform: Transform, clip_from_world: Buffer[float], world_from_mesh: Buffer[float]
) -> None:
    for row in range(4):
        for column in range(4):
            total = clip_from_world[4 * row + 3] if column == 3 else 0.0
            for k in range(3):
                total += clip_from_world[4 * row + k] * world_from_mesh[4 * k + column]
            transform.clip_from_mesh[4 * row + column] = total
    transform.w_is_z = True
    for column in range(4):
        transform.w_is_z &= clip_from_world[8 + column] == clip_from_world[12 + column]
