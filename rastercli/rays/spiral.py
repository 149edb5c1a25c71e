"""Points that cover a disc evenly: Vogel's sunflower spiral, turned differently in each pixel."""

from rastercli.jit import Floats, Vec3, floor, kernel
from rastercli.jit.lanemath import sin_cos_of_turns
from rastercli.rays.scene import Rays

_GOLDEN_TURN = 0.3819660112501051


@kernel
def spiral_share(rays: Rays, index: int, count: int) -> Floats:
    """Of the disc's area, that lies nearer to its centre than this point."""
    return (rays.jitter_u + index) * (1.0 / count)


@kernel
def spiral_direction(rays: Rays, index: int, axes: tuple[Vec3, Vec3]) -> Vec3:
    """From the disc's centre toward the point."""
    turns = index * _GOLDEN_TURN
    sine, cosine = sin_cos_of_turns(rays.jitter_v + (turns - floor(turns)))
    return axes[0] * cosine + axes[1] * sine
