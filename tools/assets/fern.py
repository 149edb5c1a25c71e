"""A fern's frond with its stalk at the bottom, cut out by alpha."""

import numpy as np

from rastercli.core.portable import Array, sin_cos
from tools.assets.fields import chance, grid, lerp, norm, paint, ramp, smoothstep, steps
from tools.assets.strokes import draw

_WIDTH, _HEIGHT = 384, 1024
_PAIRS = 27
_GREENS = ("#1c4219", "#2f6a23", "#4f9030", "#8cbd4a")


def frond() -> dict[str, Array]:
    x, y = grid(_WIDTH, _HEIGHT)
    # Clear texels are green too, so that no filter finds a fringe.
    tone, alpha = 0.62 - 0.25 * y, np.zeros_like(x)
    x, y = (x - 0.5) * _WIDTH, y * _HEIGHT
    for number in range(2 * _PAIRS):
        share = number / (2 * _PAIRS - 1)
        rise = share * (1.55 - 0.55 * share)  # the leaflets crowd toward the tip
        reach = 14 + 250 * (1 - rise) * np.sqrt(np.minimum(0.3 + 2.2 * rise, 1.25))
        sine, cosine = sin_cos(lerp(8, 52, rise * rise) + 6 * chance(1, number))
        out, up = x * (1 if number % 2 else -1), lerp(880, 36, rise) - y
        along, across = out * cosine + up * sine, up * cosine - out * sine
        cover, shade = _leaflet(along, across, reach * lerp(0.76, 0.82, chance(2, number)))
        tone = lerp(tone, shade + 0.22 * rise + 0.12 * chance(3, number), cover)
        alpha = np.maximum(alpha, cover)
    stalk = np.zeros_like(alpha)
    for t in steps(31):
        top = float(lerp(_HEIGHT - 44.0, 24.0, t))
        draw(stalk, [(_WIDTH / 2, top + 32), (_WIDTH / 2, top)], float(lerp(8, 2, t)))
    color = paint(ramp(tone, *_GREENS), ramp(y[:, :1] / _HEIGHT, "#8cbd4a", "#6b6a2c"), stalk)
    return {"fern.png": np.dstack([color, np.maximum(alpha, stalk)])}


def _leaflet(along: Array, across: Array, length: Array) -> tuple[Array, Array]:
    """The coverage and tone of a lobed blade that curves toward the frond's tip."""
    t = np.clip(along / length, 0, 1)
    across = across - 0.11 * length * t * t
    lobe = abs((along - 0.5 * abs(across)) / (5 + 0.05 * length) % 1 - 0.5) * 2
    taper = np.sqrt(np.minimum(14 * t, 1)) * (1 - t * t)
    half_width = (3.5 + 0.1 * length) * taper * (0.5 + 0.5 * np.sqrt(1 - lobe * lobe))
    cover = np.clip(half_width + 0.5 - norm(across, along - t * length), 0, 1)
    rib = smoothstep(1.8, 0.4, abs(across))
    return cover, 0.3 + 0.2 * t + 0.05 * np.sign(across) + 0.3 * rib - 0.17 * lobe * lobe
