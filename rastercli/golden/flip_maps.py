"""FLIP's error for each pixel. NVIDIA's evaluator lacks wheels, so only the tests use that.

From Andersson et al.: "FLIP: A Difference Evaluator for Alternating Images" (2020), and
"Visualizing Errors in Rendered High Dynamic Range Images" (2021). Within this module an image is
linear RGB, as 3 x rows x columns.
"""

import math

import numpy as np

from rastercli.core.color import srgb_to_linear

_PIXELS_A_DEGREE = 3840 * math.pi / 180  # a 4K screen, from as far away as it is wide

_RGB_TO_XYZ = np.array(
    [
        [0.41238656, 0.35759149, 0.18045049],
        [0.21263682, 0.71518298, 0.07218020],
        [0.01933062, 0.11919716, 0.95037259],
    ]
)
_RGB_TO_XYZ /= _RGB_TO_XYZ.sum(axis=1, keepdims=True)  # white is 1, 1, 1
_XYZ_TO_OPPONENT = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])
_RGB_TO_OPPONENT = _XYZ_TO_OPPONENT @ _RGB_TO_XYZ
_LUMINANCE = _RGB_TO_XYZ[1:2]

# The eye's contrast sensitivity in each opponent channel, as Gaussians: (amplitude, scale).
_SENSITIVITIES = [[(1.0, 0.0047)], [(1.0, 0.0053)], [(34.1, 0.04), (13.5, 0.025)]]
_SENSITIVITY_RADIUS = 10  # three standard deviations of the widest
_FEATURE_SIGMA = 0.041 * _PIXELS_A_DEGREE
_COLOR_EXPONENT = 0.7
_KNEE, _ERROR_AT_KNEE = 0.4, 0.95  # larger colour distances share the rest of the range

# The ACES tone curve is a ratio of two quadratics.
_ACES_TOP, _ACES_BOTTOM = np.array([0.9036, 0.018, 0.0]), np.array([0.8748, 0.354, 0.14])
_BRIGHT = 0.85  # exposures bring the brightest pixel, and then the median one, to this
_NEARLY_BLACK, _DARKEST_MEDIAN = 1e-5, 2.0**-23


def ldr_errors(reference: np.ndarray, test: np.ndarray) -> np.ndarray:
    """For rows x columns x 3 of sRGB from 0 to 1."""
    return _errors(_planes(srgb_to_linear(reference)), _planes(srgb_to_linear(test)))


def hdr_errors(reference: np.ndarray, test: np.ndarray) -> np.ndarray:
    """For rows x columns x 3 of linear light: each pixel's worst error at any exposure."""
    a, b = _planes(reference), _planes(test)
    worst = np.zeros(a.shape[1:], np.float32)
    for stops in _exposures(a):
        worst = np.maximum(worst, _errors(_toned(a, stops), _toned(b, stops)))
    return worst


def _planes(image: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(image, -1, 0), np.float32)


def _exposures(reference: np.ndarray) -> list[float]:
    """In stops."""
    if reference.max() < _NEARLY_BLACK:
        return [0.0]
    bright = np.roots(_ACES_TOP - _BRIGHT * _ACES_BOTTOM).max()
    luminance = _mixed(_LUMINANCE.round(4), reference)  # as the evaluator has it
    median = max(float(np.quantile(luminance, 0.5, method="higher")), _DARKEST_MEDIAN)
    first, last = math.log2(bright / luminance.max()), math.log2(bright / median)
    return np.linspace(first, last, max(2, math.ceil(last - first))).tolist()


def _toned(image: np.ndarray, stops: float) -> np.ndarray:
    exposed = image * 2.0**stops
    top, bottom = (
        np.polyval(part.astype(np.float32), exposed) for part in (_ACES_TOP, _ACES_BOTTOM)
    )
    return np.minimum(top / bottom, 1.0)


def _errors(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    green, blue = np.eye(3, dtype=np.float32)[1:]
    distance = _color_distance(_as_seen(a), _as_seen(b)) / _color_distance(green, blue)
    color = np.interp(distance, [0.0, _KNEE, 1.0], [0.0, _ERROR_AT_KNEE, 1.0])
    feature = np.sqrt(np.abs(_features(a) - _features(b)).max(axis=0) / math.sqrt(2))
    return (color ** (1.0 - feature)).astype(np.float32)


def _as_seen(image: np.ndarray) -> np.ndarray:
    """Without the detail that is too fine for the eye."""
    degrees = np.arange(-_SENSITIVITY_RADIUS, _SENSITIVITY_RADIUS + 1) / _PIXELS_A_DEGREE
    opponent = _mixed(_RGB_TO_OPPONENT, image)
    for plane, gaussians in zip(opponent, _SENSITIVITIES, strict=True):
        bells = [
            math.sqrt(amplitude * math.sqrt(math.pi / scale))
            * np.exp(-((math.pi * degrees) ** 2) / scale)
            for amplitude, scale in gaussians
        ]
        total = sum(float(bell.sum()) ** 2 for bell in bells)
        plane[:] = sum(_filtered(plane, bell, bell / total) for bell in bells)
    return _mixed(np.linalg.inv(_RGB_TO_OPPONENT), opponent).clip(0.0, 1.0)


def _color_distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """HyAB."""
    lightness, *chroma = _hunt_lab(a) - _hunt_lab(b)
    return (np.abs(lightness) + np.hypot(*chroma)) ** _COLOR_EXPONENT


def _hunt_lab(rgb: np.ndarray) -> np.ndarray:
    """CIELAB, with less chroma where it is dark."""
    xyz, toe = _mixed(_RGB_TO_XYZ, rgb), 6 / 29
    curved = np.where(xyz > toe**3, np.cbrt(xyz), xyz / (3 * toe**2) + 4 / 29)
    lab = _mixed(_XYZ_TO_OPPONENT, curved)
    lab[0] -= 16
    lab[1:] *= lab[0] / 100
    return lab


def _features(image: np.ndarray) -> np.ndarray:
    """How much of an edge, and how much of a point, each pixel is."""
    (luminance,), radius = _mixed(_LUMINANCE, image), math.ceil(3 * _FEATURE_SIGMA)
    x = np.arange(-radius, radius + 1) / _FEATURE_SIGMA
    bell = np.exp(-x * x / 2)
    smooth, strengths = bell / bell.sum(), []
    for slope in (-x * bell, (x * x - 1) * bell):
        slope /= np.where(slope > 0, slope[slope > 0].sum(), -slope[slope < 0].sum())
        across, down = _filtered(luminance, slope, smooth), _filtered(luminance, smooth, slope)
        strengths.append(np.hypot(across, down))
    return np.array(strengths)


def _mixed(matrix: np.ndarray, planes: np.ndarray) -> np.ndarray:
    return np.einsum("ij,j...->i...", matrix.astype(np.float32), planes)


def _filtered(plane: np.ndarray, across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The border's pixels go on outward."""
    plane = np.pad(plane, len(across) // 2, mode="edge")
    for axis, weights in enumerate((down, across)):
        windows = np.lib.stride_tricks.sliding_window_view(plane, len(weights), axis)
        plane = np.einsum("ijk,k->ij", windows, weights.astype(np.float32))
    return plane
