"""The fragments of a pixel share out one set of rays."""

from rastercli.jit import Ints, entry
from rastercli.pipeline.state.fragments import Fragments
from rastercli.rays.origins import EVERY_SUBSET, jitter
from rastercli.rays.scene import SUBSETS


@entry
def share_rays(f: Fragments) -> None:
    """Writes the rays' jitter and subsets. A pixel's fragments trace one set between them."""
    jitter(f.rays, Ints(f.x) + f.left, Ints(f.y) + f.top)
    bits, samples = f.coverage, f.region.viewport.samples
    if samples < SUBSETS:
        bits = bits * (0b1111 if samples == 1 else 0b0101)
    f.rays.subsets = (bits | bits >> 4 | bits >> 8 | bits >> 12) & EVERY_SUBSET
