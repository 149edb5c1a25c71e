"""Listening in on one pixel while the real pipeline draws it, for `raster explain`."""

from typing import Annotated

from rastercli.jit import LANES, Buffer, Ints, Struct, Vec3, entry, kernel
from rastercli.pipeline.rasterize.depth import z_of
from rastercli.pipeline.rasterize.setup import to_window
from rastercli.pipeline.shade.interpolate import Owner, point_at
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.tile import Tile, block_at
from rastercli.pipeline.state.viewport import BLOCK, SUBPIXELS, TILE
from rastercli.pipeline.transform.vertices import ClipVertex, corners_to_clip
from rastercli.shading.surface import fetch_corners
from rastercli.shading.world import find_instance, find_shader


class Hit(Struct):
    """A primitive covers one of the pixel's samples."""

    id: int
    sample: int
    window_z: float


class Shaded(Struct):
    """One fragment of the pixel."""

    id: int
    coverage: int
    x: float  # from the tile's corner
    y: float
    color: Annotated[Buffer[float], 4]  # multiplied by alpha


class Probe(Struct):
    """The counts go on rising when the tables are full."""

    x: int
    y: int
    hits: Buffer[Hit]
    hit_count: int
    shaded: Buffer[Shaded]
    shaded_count: int
    alpha: float


@entry
def note_hits(tile: Tile, probe: Probe) -> None:
    """Takes the place of the depth test."""
    if probe.x & -TILE != tile.left or probe.y & -TILE != tile.top:
        return
    lane = probe.y % BLOCK * BLOCK + probe.x % BLOCK
    for index in range(tile.coverage.count):
        covered = tile.coverage.entries[index]
        if covered.block == block_at(probe.x, probe.y) and (covered.lanes >> lane) & 1:
            if probe.hit_count < len(probe.hits):
                hit = probe.hits[probe.hit_count]
                hit.id, hit.sample = covered.triangle.id, covered.sample
                hit.window_z = z_of(tile, covered)[lane]
            probe.hit_count += 1


@entry
def note_shaded(f: Fragments, probe: Probe) -> None:
    """A fragment may be noted several times, as spare lanes repeat the first."""
    is_here = (Ints(f.x) == probe.x - f.left) & (Ints(f.y) == probe.y - f.top)
    for lane in range(LANES):
        if not is_here[lane]:
            continue
        if probe.shaded_count < len(probe.shaded):
            shaded = probe.shaded[probe.shaded_count]
            shaded.id, shaded.coverage = f.ids[lane], f.coverage[lane]
            shaded.x, shaded.y = f.x[lane], f.y[lane]
            shaded.color[0], shaded.color[1] = f.color.x[lane], f.color.y[lane]
            shaded.color[2], shaded.color[3] = f.color.z[lane], f.alpha[lane]
        probe.shaded_count += 1


@entry
def note_alpha(tile: Tile, probe: Probe) -> None:
    """Before the background."""
    if probe.x & -TILE == tile.left and probe.y & -TILE == tile.top:
        lane = probe.y % BLOCK * BLOCK + probe.x % BLOCK
        probe.alpha = tile.colors[block_at(probe.x, probe.y)].alpha[lane]


class Corner(Struct):
    """One corner of a primitive, in each space."""

    mesh: Annotated[Buffer[float], 3]
    clip: Annotated[Buffer[float], 4]
    window: Annotated[Buffer[float], 2]  # snapped, in pixels


@kernel
def _note_corner(f: Fragments, corner: Corner, mesh: Vec3, clip: ClipVertex) -> None:
    window = to_window(f.region.viewport, clip)
    corner.mesh[0], corner.mesh[1], corner.mesh[2] = mesh.x[0], mesh.y[0], mesh.z[0]
    corner.clip[0], corner.clip[1] = clip.x[0], clip.y[0]
    corner.clip[2], corner.clip[3] = clip.z[0], clip.w[0]
    corner.window[0], corner.window[1] = window.x[0] / SUBPIXELS, window.y[0] / SUBPIXELS


@entry
def inspect_primitive(f: Fragments, id: int, corners: Buffer[Corner]) -> int:
    """Put one primitive in every lane, and note its corners. Returns the number of its shader."""
    instance = find_instance(f.region.world, id, 0)
    shader = find_shader(f.region.world, instance, id)
    point_at(f, Owner(instance, shader), Ints(id))
    mesh = fetch_corners(f.primitives)
    clip = corners_to_clip(f.transform, mesh)
    for index in range(3):
        _note_corner(f, corners[index], mesh[index], clip[index])
    return shader
