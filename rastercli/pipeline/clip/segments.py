"""Cutting lines, 16 at once."""

from rastercli.jit import Doubles, Mask, kernel, select
from rastercli.jit.lanemath import lerp
from rastercli.pipeline.clip.frustum import CLIP_PLANES, distance_inside
from rastercli.pipeline.state.viewport import Viewport
from rastercli.pipeline.transform.vertices import ClipVertex


@kernel
def _toward(a: ClipVertex, b: ClipVertex, t: Doubles) -> ClipVertex:
    return ClipVertex(lerp(a.x, b.x, t), lerp(a.y, b.y, t), lerp(a.z, b.z, t), lerp(a.w, b.w, t))


@kernel
def clip_segment(
    viewport: Viewport, a: ClipVertex, b: ClipVertex
) -> tuple[ClipVertex, ClipVertex, Mask]:
    """The ends of the visible part, and where there is none."""
    gone = Mask(False)
    for plane in range(CLIP_PLANES):
        of_a, of_b = distance_inside(viewport, plane, a), distance_inside(viewport, plane, b)
        gone |= ~(of_a >= 0.0) & ~(of_b >= 0.0)
        a, b = (
            _toward(a, b, select(of_a < 0.0, of_a / (of_a - of_b), 0.0)),
            _toward(b, a, select(of_b < 0.0, of_b / (of_b - of_a), 0.0)),
        )
    return a, b, gone
