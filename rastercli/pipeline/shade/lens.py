"""Texture footprints for a pinhole image that is then distorted: a pixel of the final image."""

from rastercli.jit import Struct, entry, maximum
from rastercli.pipeline.state.fragments import Fragments


class Lens(Struct):
    """OpenCV's coefficients, and where the pinhole image lies in its normalised coordinates."""

    k1: float
    k2: float
    p1: float
    p2: float
    k3: float
    left: float
    top: float
    step_x: float  # across one pinhole pixel
    step_y: float
    scale: float  # pinhole pixels to one of the image, on the axis


@entry
def widen_footprints(f: Fragments, lens: Lens) -> None:
    """Multiplies the weights' derivatives by the inverse of the distortion's Jacobian."""
    x, y = (f.x + f.left) * lens.step_x + lens.left, (f.y + f.top) * lens.step_y + lens.top
    r2 = x * x + y * y
    radial = 1.0 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3))
    slope = 2.0 * (lens.k1 + r2 * (2.0 * lens.k2 + r2 * (3.0 * lens.k3)))
    xx = radial + x * x * slope + 2.0 * lens.p1 * y + 6.0 * lens.p2 * x
    xy = x * y * slope + 2.0 * lens.p1 * x + 2.0 * lens.p2 * y
    yy = radial + y * y * slope + 6.0 * lens.p1 * y + 2.0 * lens.p2 * x
    gain, w = lens.scale / maximum(xx * yy - xy * xy, 1e-3), f.weights
    w.db1_dx, w.db1_dy = (
        (w.db1_dx * yy - w.db1_dy * xy) * gain,
        (w.db1_dy * xx - w.db1_dx * xy) * gain,
    )
    w.db2_dx, w.db2_dy = (
        (w.db2_dx * yy - w.db2_dy * xy) * gain,
        (w.db2_dy * xx - w.db2_dx * xy) * gain,
    )
