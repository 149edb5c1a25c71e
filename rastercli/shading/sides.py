"""Back faces in a colour of their own, which shows holes and wrong winding."""

from rastercli.core.color import Rgba
from rastercli.jit import Step, Struct, Triple, entry, select, step
from rastercli.shading.surface import ShadingPoint


class BackFaces(Struct):
    """What is laid over them."""

    color: Triple  # multiplied by its alpha
    kept: float  # the share of the surface's own radiance: 1 - alpha


@entry
def paint_back_faces(point: ShadingPoint, paint: BackFaces) -> None:
    """Comes last, so that neither the lights nor the exposure can hide it."""
    painted = point.radiance * paint.kept + paint.color
    point.radiance = select(point.primitives.facing < 0.0, painted, point.radiance)


def back_face_step(linear: Rgba) -> Step:
    *color, alpha = linear
    paint = BackFaces(color=tuple(channel * alpha for channel in color), kept=1.0 - alpha)
    return step(paint_back_faces, paint, "with_back_faces")
