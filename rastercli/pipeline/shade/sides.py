"""Back faces in a colour of their own, which shows holes and wrong winding."""

from rastercli.core.color import Rgba
from rastercli.jit import (
    Floats,
    Ints,
    Mask,
    Step,
    Struct,
    Triple,
    any_of,
    entry,
    kernel,
    minimum,
    select,
    step,
)
from rastercli.pipeline.shade.interpolate import on_plane
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.viewport import SUBPIXELS


class BackFaces(Struct):
    """What is laid over them."""

    color: Triple  # multiplied by its alpha
    kept: float  # the share of the surface's own radiance: 1 - alpha


@kernel
def _truly_covers(f: Fragments) -> Mask:
    """Whether one of the fragment's samples is in the triangle as it was before snapping.

    Just past an outline, a back face's plane comes out in front of its neighbour's. Painted, those
    samples would put specks on a sound model.
    """
    viewport, inside = f.region.viewport, Ints(0)
    for sample in range(viewport.samples):
        x = Floats(Ints(f.x)) + viewport.sample_x[sample] / SUBPIXELS
        y = Floats(Ints(f.y)) + viewport.sample_y[sample] / SUBPIXELS
        b1, b2 = on_plane(f.b1_over_w, x, y), on_plane(f.b2_over_w, x, y)
        is_inside = (minimum(b1, b2) >= 0.0) & (b1 + b2 <= on_plane(f.one_over_w, x, y))
        inside = select(is_inside, inside | (1 << sample), inside)
    return (inside & f.coverage) != 0


@entry
def paint_back_faces(f: Fragments, paint: BackFaces) -> None:
    """Comes last, so that neither the lights nor the exposure can hide it."""
    is_back = f.primitives.facing < 0.0
    # With one sample a pixel, that test would leave whole pixels unpainted at inner edges.
    if any_of(is_back) and f.region.viewport.samples > 1:
        is_back = is_back & _truly_covers(f)
    f.radiance = select(is_back, f.radiance * paint.kept + paint.color, f.radiance)


def back_face_step(linear: Rgba) -> Step:
    *color, alpha = linear
    paint = BackFaces(color=tuple(channel * alpha for channel in color), kept=1.0 - alpha)
    return step(paint_back_faces, paint, "with_back_faces")
