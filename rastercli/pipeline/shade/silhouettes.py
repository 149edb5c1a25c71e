"""What each object would cover if it were alone: coverage, with no depth test."""

from rastercli.jit import Buffer, Struct, Uint16, bits_of, entry, kernel
from rastercli.pipeline.rasterize.edges import grid_column, grid_row
from rastercli.pipeline.shade.cutouts import cut_holes
from rastercli.pipeline.shade.interpolate import identify
from rastercli.pipeline.state.tile import Coverage, Tile, block_left, block_top
from rastercli.pipeline.state.viewport import BLOCK


class Silhouette(Struct):
    """A rectangle of the region's blocks that holds all of one object."""

    first: int  # in `masks`
    left: int
    top: int
    columns: int
    rows: int


class Silhouettes(Struct):
    """A bit for each pixel of each object's rectangle."""

    of_objects: Buffer[Silhouette]
    masks: Buffer[Uint16]  # one a block


@kernel
def _mark(tile: Tile, silhouettes: Silhouettes, covered: Coverage) -> None:
    region = tile.region
    instance = region.world.instances[identify(tile, covered.triangle.id).instance]
    box = silhouettes.of_objects[instance.object_id - 1]
    x, y = tile.left + block_left(covered.block), tile.top - region.top + block_top(covered.block)
    column, row = x // BLOCK - box.left, y // BLOCK - box.top
    if 0 <= column < box.columns and 0 <= row < box.rows:
        is_in_image = (grid_column() + x < region.viewport.width) & (grid_row() + y < region.rows)
        silhouettes.masks[box.first + row * box.columns + column] |= covered.lanes & bits_of(
            is_in_image
        )


@entry
def mark_silhouettes(tile: Tile, silhouettes: Silhouettes) -> None:
    """Takes the place of the depth test."""
    for index in range(tile.coverage.count):
        _mark(tile, silhouettes, tile.coverage.entries[index])


@entry
def mark_cutout_silhouettes(tile: Tile, silhouettes: Silhouettes) -> None:
    """Likewise, but for the holes."""
    cut_holes(tile)
    mark_silhouettes(tile, silhouettes)
