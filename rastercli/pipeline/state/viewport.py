"""The image as the kernels see it: its grids, its samples and how depth is compared."""

from typing import Annotated

from rastercli.jit import Buffer, Struct, Triple

SUBPIXEL_BITS = 8
SUBPIXELS = 1 << SUBPIXEL_BITS  # positions snap to 1/256 pixel
# Only what reaches past the guard band is clipped at the sides. Inside it a position takes 29 bits
# and a difference 30, so an edge function fits 64 bits, and its steps across a block fit 32.
GUARD_BAND = 2.0**20 - 1
THICKEST_LINE = 2.0**15

# A block is 4 x 4 pixels, one for each lane. A square is 4 x 4 blocks, and a tile 4 x 4 squares.
BLOCK_BITS, SQUARE_BITS, TILE_BITS = 2, 4, 6
BLOCK, SQUARE, TILE = 1 << BLOCK_BITS, 1 << SQUARE_BITS, 1 << TILE_BITS
BLOCKS_ACROSS = TILE // BLOCK
TILE_BLOCKS = BLOCKS_ACROSS * BLOCKS_ACROSS
MAX_SAMPLES = 16


class Viewport(Struct):
    """One image, from one camera."""

    width: int
    height: int
    near: float
    far: float
    perspective: bool
    mirrored: bool  # the camera's own matrix turns right-handed into left-handed

    samples: int
    sample_x: Annotated[Buffer[int], MAX_SAMPLES]  # in subpixels
    sample_y: Annotated[Buffer[int], MAX_SAMPLES]
    first_sample: int  # the least and the greatest of those offsets
    last_sample: int

    # The depth buffer holds window z = (z_scale z + z_offset) / w. Greater is nearer.
    z_scale: float
    z_offset: float
    z_rounding: float

    # A point's offset from the eye in world space is (corner + right x + down y) w + forward z.
    corner: Triple
    right: Triple
    down: Triple
    forward: Triple
