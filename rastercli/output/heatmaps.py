"""Data arrays as colours. Each function returns RGB pixels and their legend."""

from collections.abc import Mapping, Sequence

import numpy as np

from rastercli.core import portable
from rastercli.core.color import srgb_to_linear
from rastercli.output import palettes
from rastercli.output.legend import Legend, Ramp, Swatch, number_labels
from rastercli.output.palettes import EMPTY, HEAT, UNTEXTURED, Colors, gradient, to_byte

Data = Mapping[str, np.ndarray]
Heatmap = tuple[Colors, Legend]

_EMPTY_SWATCH = Swatch(EMPTY, "empty")
_TICKS = 5
_LOG_DEPTH_RATIO = 4  # past this far / near, a linear scale would show the foreground flat
_ANISOTROPY_OCTAVES = 6
_OVERDRAW_STEPS = (1, 2, 3, 4, 6, 9, 17)  # the least count of each colour
_NAMED_OBJECTS = 14
_LONGEST_NAME = 32
# Orange and blue in place of the customary red and green; they add up to white.
_UV_ORIGIN, _UV_STEPS = np.array([40, 40, 40]), np.array([[215, 110, 0], [0, 105, 215]])
_CORNERS = (palettes.VERMILION, palettes.YELLOW, palettes.BLUE)


def depth(data: Data) -> Heatmap:
    values, covered = data["depth"], data["object"] > 0
    title = "Depth along the view axis, in world units"
    near, far = _extent(values[covered])
    if near == far:
        pixels = np.where(covered[..., None], HEAT[-1], EMPTY)
        only = [Swatch(HEAT[-1], f"{near:g}")] if covered.any() else []
        return pixels, Legend(title, swatches=[*only, _EMPTY_SWATCH])
    logarithmic = near > 0 and far > _LOG_DEPTH_RATIO * near
    pixels, ticks = _scale(values, near, far, HEAT[::-1], logarithmic, _TICKS)
    pixels[~covered] = EMPTY
    title += " (log scale)" if logarithmic else ""
    return pixels, Legend(title, [Ramp(HEAT[::-1], number_labels(ticks))], [_EMPTY_SWATCH])


def mip(data: Data) -> Heatmap:
    colors = palettes.MIP_LEVELS
    levels = np.nan_to_num(data["mip"]).clip(0, len(colors) - 1)
    finer, coarser = np.floor(levels).astype(np.uint8), np.ceil(levels).astype(np.uint8)
    pixels = palettes.mix(colors[finer], colors[coarser], to_byte(levels - finer))
    swatches = [Swatch(colors[level], str(level)) for level in range(int(coarser.max()) + 1)]
    swatches += _mark_missing(pixels, np.isnan(data["mip"]), data, "untextured")
    return pixels, Legend(
        "Mip level (0 is full size), shading from one to the next", swatches=swatches
    )


def anisotropy(data: Data) -> Heatmap:
    ratios, most = data["anisotropy"], 2.0**_ANISOTROPY_OCTAVES
    pixels, ticks = _scale(ratios, 1.0, most, HEAT, True, _ANISOTROPY_OCTAVES + 1)
    labels = number_labels(ticks)
    labels[-1] += "+"
    swatches = _mark_missing(pixels, np.isnan(ratios), data, "untextured")
    title = "Anisotropy: the footprint's long axis over its short one"
    return pixels, Legend(title, [Ramp(HEAT, labels)], swatches)


def uv(data: Data) -> Heatmap:
    values = np.nan_to_num(data["uv"])
    codes = to_byte(values - np.floor(values))
    u_colors, v_colors = (gradient([(0, 0, 0), step]) for step in _UV_STEPS)
    origin = _UV_ORIGIN.astype(np.uint8)
    pixels = origin + u_colors[codes[..., 0]] + v_colors[codes[..., 1]]
    swatches = _mark_missing(pixels, np.isnan(data["uv"][..., 0]), data, "no UVs")
    ticks = number_labels(np.linspace(0, 1, _TICKS))
    ramps = [Ramp(origin + u_colors, ticks, "u"), Ramp(origin + v_colors, ticks, "v")]
    return pixels, Legend("Texture coordinates, repeating every 1; the two add up", ramps, swatches)


def normal(data: Data) -> Heatmap:
    return _directions(data["normal"], "Normal in world space")


def view_normal(data: Data) -> Heatmap:
    return _directions(data["view_normal"], "Normal in view space: X right, Y up, Z to the viewer")


def albedo(data: Data) -> Heatmap:
    borders = srgb_to_linear((np.arange(255) + 0.5) / 255)
    pixels = np.searchsorted(borders, data["albedo"]).astype(np.uint8)
    pixels[np.isnan(data["albedo"][..., 0])] = EMPTY
    return pixels, Legend("Base colour, with no light", swatches=[_EMPTY_SWATCH])


def occlusion(data: Data) -> Heatmap:
    shares, greys = data["occlusion"], gradient([(0, 0, 0), (255, 255, 255)])
    pixels = greys[to_byte(shares)]
    pixels[np.isnan(shares)] = palettes.BLUE
    ramp = Ramp(greys, number_labels(np.linspace(0, 1, _TICKS)))
    return pixels, Legend(
        "The share of the hemisphere that is open", [ramp], [Swatch(palettes.BLUE, "empty")]
    )


def _directions(vectors: np.ndarray, title: str) -> Heatmap:
    def encode(normals: np.ndarray) -> Colors:
        return to_byte(normals * 0.5 + 0.5)

    swatches = [
        Swatch(encode(direction * axis), f"{sign}{name}")
        for name, axis in zip("XYZ", np.eye(3), strict=True)
        for sign, direction in (("+", 1), ("-", -1))
    ]
    return encode(vectors), Legend(title, swatches=[*swatches, _EMPTY_SWATCH])


def position(data: Data) -> Heatmap:
    points = data["position"].astype(np.float64)
    covered = ~np.isnan(points[..., 0])
    extents = [_extent(points[..., axis][covered]) for axis in range(3)]
    # An axis along which the surface is flat must not magnify its rounding errors.
    least = max(high - low for low, high in extents) / 10 or 1.0
    pixels, ramps = np.empty(points.shape, np.uint8), []
    for axis, (low, high) in enumerate(extents):
        margin = max(0.0, least - (high - low)) / 2
        low, high = low - margin, high + margin
        pixels[..., axis] = to_byte((points[..., axis] - low) / (high - low or 1.0))
        ticks = np.round(np.linspace(low, high, _TICKS), 3 - int(np.log10(high - low or 1.0)))
        colors = gradient([(0, 0, 0), 255 * np.eye(3)[axis]])
        ramps.append(Ramp(colors, number_labels(ticks), "XYZ"[axis]))
    return pixels, Legend("Position in world units; the three add up", ramps)


def barycentric(data: Data) -> Heatmap:
    weights = data["barycentric"]
    a, b, c = (weights[..., [n]] * (color / np.float32(255)) for n, color in enumerate(_CORNERS))
    swatches = [Swatch(color, f"corner {n}") for n, color in enumerate(_CORNERS)]
    title = "Barycentric weights, perspective-correct"
    return to_byte(a + b + c), Legend(title, swatches=[*swatches, _EMPTY_SWATCH])


def numbered(numbers: np.ndarray, names: Sequence[str], title: str) -> Heatmap:
    pixels = palettes.distinct(numbers - 1)
    pixels[numbers == 0] = EMPTY
    seen, areas = np.unique(numbers[numbers > 0], return_counts=True)
    swatches = []
    for number in sorted(seen[np.argsort(-areas, kind="stable")[:_NAMED_OBJECTS]].tolist()):
        name = names[number - 1][:_LONGEST_NAME] if names else ""
        swatches.append(Swatch(palettes.distinct(number - 1), f"{number} {name}"))
    if len(seen) > len(swatches):
        swatches.append(Swatch(None, f"and {len(seen) - len(swatches):,} smaller"))
    return pixels, Legend(title, swatches=[*swatches, _EMPTY_SWATCH])


def triangle(data: Data) -> Heatmap:
    numbers = data["triangle"]
    pixels = palettes.distinct(numbers.astype(np.int64) + 3 * (data["object"] - 1))
    pixels[numbers < 0] = EMPTY
    low, high = _extent(numbers[numbers >= 0])
    title = f"Triangle in its object, {low:,.0f} to {high:,.0f} in view; colours repeat"
    return pixels, Legend(title if numbers.max() >= 0 else "No triangle", swatches=[_EMPTY_SWATCH])


def overdraw(data: Data) -> Heatmap:
    colors = np.concatenate(
        [EMPTY[None], HEAT[np.linspace(0, 255, len(_OVERDRAW_STEPS)).astype(int)]]
    )
    steps = np.searchsorted(_OVERDRAW_STEPS, data["overdraw"], side="right")
    labels = [
        str(low) if low + 1 == high else f"{low}-{high - 1}"
        for low, high in zip((0, *_OVERDRAW_STEPS), _OVERDRAW_STEPS, strict=False)
    ] + [f"{_OVERDRAW_STEPS[-1]}+"]
    swatches = [Swatch(colors[step], labels[step]) for step in range(steps.max() + 1)]
    title = (
        f"Primitives over the pixel's centre, hidden ones too (most: {data['overdraw'].max():,})"
    )
    return colors[steps], Legend(title, swatches=swatches)


def _extent(values: np.ndarray) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)


def _scale(
    values: np.ndarray, low: float, high: float, colors: Colors, logarithmic: bool, ticks: int
) -> tuple[Colors, np.ndarray]:
    """The values as colours from low to high, and the values at evenly spaced ticks."""

    def at(fractions: np.ndarray) -> np.ndarray:
        if logarithmic:
            return low * portable.exp2(fractions * portable.log2(high / low))
        return low + fractions * (high - low)

    borders = at(np.arange(1, len(colors)) / len(colors))
    return colors[np.searchsorted(borders, values)], at(np.linspace(0, 1, ticks))


def _mark_missing(pixels: Colors, missing: np.ndarray, data: Data, label: str) -> list[Swatch]:
    """Paint where the array has no value: grey on a surface, black off it."""
    pixels[missing] = EMPTY
    bare = missing & (data["object"] > 0)
    pixels[bare] = UNTEXTURED
    return [Swatch(UNTEXTURED, label), _EMPTY_SWATCH] if bare.any() else [_EMPTY_SWATCH]
