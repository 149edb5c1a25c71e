"""Blurring an equirectangular map by the GGX lobe: a plain sum over its texels.

With n = v = r (Karis, "Real Shading in Unreal Engine 4", 2013) the lobe depends only on the angle
between two directions. That angle is held as its haversine, sin^2(angle / 2), which keeps its
precision where the cosine would round to 1. Between two rows it depends only on how many columns
apart the texels are, so one list of weights serves a whole row.
"""

import numpy as np

from rastercli.core.portable import Array, sin_cos
from rastercli.jit import (
    LANES,
    Buffer,
    Float32,
    Floats,
    Struct,
    bits_of,
    count_bits,
    entry,
    kernel,
    load,
    lowest_bit,
    maximum,
    minimum,
    select,
    store,
)

HORIZON = 0.5  # the haversine of 90 degrees, where every lobe ends


class _Blur(Struct):
    """A map, the band of the lobe to convolve it with, and the sums that result."""

    radiance: Buffer[Float32]  # rows x 3 x (2 width): each row with half a turn more at each end
    areas: Buffer[float]  # of one texel of each row
    sines: Buffer[float]  # of each row's angle from the pole
    rows_apart: Buffer[float]  # the haversine of 0, 1, ... rows
    columns_apart: Buffer[Float32]  # the haversine of -width / 2 ... width / 2 - 1 columns
    alpha_squared: float
    inner: float
    outer: float
    weights: Buffer[Float32]
    sums: Buffer[Float32]  # rows x 3 x width
    totals: Buffer[float]  # of each row's weights


def haversine(degrees: Array | float) -> Array:
    sine = sin_cos(np.divide(degrees, 2.0))[0]
    return sine * sine


def sum_band(
    radiance: np.ndarray, areas: Array, alpha: float, inner: float, outer: float
) -> np.ndarray:
    """Rows x columns x 4: weighted sums of red, green and blue, and the sum of the weights.

    The weight is the band of the lobe between two haversines. Bands fade smoothly into one
    another, and those from 0 to HORIZON add up to the lobe. The width is a multiple of LANES.
    """
    height, width = radiance.shape[:2]
    wrapped = np.pad(radiance.transpose(0, 2, 1), ((0, 0), (0, 0), (width // 2,) * 2), "wrap")
    sums, totals = np.zeros((height, 3, width), np.float32), np.zeros(height)
    _blur(
        _Blur(
            radiance=np.ascontiguousarray(wrapped),
            areas=areas,
            sines=sin_cos((np.arange(height) + 0.5) * (180 / height))[0],
            rows_apart=haversine(np.arange(height) * (180 / height)),
            columns_apart=haversine(np.arange(width) * (360 / width) - 180).astype(np.float32),
            alpha_squared=alpha * alpha,
            inner=inner,
            outer=outer,
            weights=np.empty(width, np.float32),
            sums=sums,
            totals=totals,
        )
    )
    weights = np.broadcast_to(totals.astype(np.float32)[:, None, None], (height, width, 1))
    return np.concatenate([sums.transpose(0, 2, 1), weights], axis=2)


@entry
def _blur(job: _Blur) -> None:
    """Add to each row of the sums every row of the map that the band reaches."""
    for row in range(len(job.areas)):
        for source in range(len(job.areas)):
            if job.rows_apart[maximum(row - source, source - row)] < job.outer:
                first, count = _weigh(job, row, source)
                _add_row(job, row, source, first, count)


@kernel
def _lobe(angle: Floats, alpha_squared: float) -> tuple[Floats, Floats]:
    """D(h) n.l, scaled to peak at 1, and its slope; both against the haversine."""
    spread = (1.0 - alpha_squared) / alpha_squared
    falloff = 1.0 / (1.0 + angle * spread)
    cosine = 1.0 - 2.0 * angle
    squared = falloff * falloff
    return maximum(cosine, 0.0) * squared, -2.0 * squared * (1.0 + cosine * falloff * spread)


@kernel
def _blunted(angle: Floats, limit: float, alpha_squared: float) -> Floats:
    """The lobe with its tip, inside `limit`, replaced by its tangent there, which lies below it."""
    value, slope = _lobe(maximum(angle, limit), alpha_squared)
    return value + slope * minimum(angle - limit, 0.0)


@kernel
def _weigh(job: _Blur, row: int, source: int) -> tuple[int, int]:
    """Fill in the weights between two rows, and return the run of them that is in reach."""
    width = len(job.weights)
    apart = job.rows_apart[maximum(row - source, source - row)]
    first, count = width, 0
    for x in range(0, width, LANES):
        angle = apart + load(job.columns_apart, x) * (job.sines[row] * job.sines[source])
        reached = bits_of(angle < job.outer)
        if reached:
            first, count = minimum(first, x + lowest_bit(reached)), count + count_bits(reached)
            rest = _blunted(angle, job.outer, job.alpha_squared)
            weight = _blunted(angle, job.inner, job.alpha_squared)
            weight = weight - select(job.outer < HORIZON, rest, 0.0)
            store(job.weights, x, maximum(weight, 0.0) * job.areas[source])
    return first, count


@kernel
def _add_row(job: _Blur, row: int, source: int, first: int, count: int) -> None:
    radiance, weights, sums, width = job.radiance, job.weights, job.sums, len(job.weights)
    for offset in range(first, first + count):
        job.totals[row] += weights[offset]
    for x in range(0, width, LANES):
        red = green = blue = Floats(0.0)
        for offset in range(first, first + count):
            at = source * 6 * width + x + offset
            red += load(radiance, at) * weights[offset]
            green += load(radiance, at + 2 * width) * weights[offset]
            blue += load(radiance, at + 4 * width) * weights[offset]
        at = row * 3 * width + x
        store(sums, at, load(sums, at) + red)
        store(sums, at + width, load(sums, at + width) + green)
        store(sums, at + 2 * width, load(sums, at + 2 * width) + blue)
