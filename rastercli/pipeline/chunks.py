"""Keeping tiles from one chunk of triangles to the next, in a frame of more than one chunk."""

import numpy as np

from rastercli.jit import Buffer, Struct, entry
from rastercli.pipeline.state.region import Region
from rastercli.pipeline.state.tile import (
    Tile,
    Visibility,
    clear_visibility,
    copy_visibility,
    slot_count,
)
from rastercli.pipeline.state.viewport import TILE_BLOCKS


class SavedTiles(Struct):
    """The visibility buffer of a whole region."""

    visible: Buffer[Visibility]  # tile x block x sample
    is_saved: Buffer[bool]


def room_for_tiles(region: Region, old: SavedTiles | None) -> SavedTiles:
    """Reuses the old room if it is large enough: fresh memory is slow to touch."""
    slots = region.tile_count * TILE_BLOCKS * region.viewport.samples
    visible = old.visible if old and len(old.visible) >= slots else Visibility.table(slots)
    return SavedTiles(visible=visible, is_saved=np.zeros(region.tile_count, bool))


@entry
def clear_tile(tile: Tile) -> None:
    """Start with nothing visible."""
    clear_visibility(tile)


@entry
def save_tile(tile: Tile, saved: SavedTiles) -> None:
    """Keep what is visible so far."""
    slots, source, target = slot_count(tile), tile.visible, saved.visible
    first = tile.index * slots
    for slot in range(slots):
        copy_visibility(source[slot], target[first + slot])
    saved.is_saved[tile.index] = True


@entry
def restore_tile(tile: Tile, saved: SavedTiles) -> None:
    """Start with what the earlier chunks left visible."""
    if not saved.is_saved[tile.index]:
        clear_visibility(tile)
        return
    slots, source, target = slot_count(tile), saved.visible, tile.visible
    first = tile.index * slots
    for slot in range(slots):
        copy_visibility(source[first + slot], target[slot])
