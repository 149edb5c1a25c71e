"""UDIM textures: an image for each unit square of UV space, drawn as one large image."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.texture.maps import ImageSource, UvTile, UvTransform
from rastercli.texture.texels import full_scale, has_alpha_channel

TILE_TOKEN = re.compile(r"<udim>|%\(udim\)d|<uvtile>", re.IGNORECASE)

_NUMBERED = r"(?P<udim>1(?!000)[0-9]{3})"
_BY_AXIS = r"u(?P<u>10|[1-9])_v(?P<v>[1-9][0-9]?)"
_FIRST, _COLUMNS = 1001, 10


def tiles_among(files: Iterable[str], name: str, folder: Path) -> tuple[UvTile, ...]:
    """The files that fit a name, by row and then by column."""
    if (token := TILE_TOKEN.search(name)) is None:
        return ()
    number = _BY_AXIS if token[0].lower() == "<uvtile>" else _NUMBERED
    pattern = re.escape(name[: token.start()]) + number + re.escape(name[token.end() :])
    found: dict[tuple[int, int], Path] = {}
    for file in sorted(files):
        if match := re.fullmatch(pattern, file, re.IGNORECASE):
            if number is _NUMBERED:
                place = divmod(int(match["udim"]) - _FIRST, _COLUMNS)
            else:
                place = int(match["v"]) - 1, int(match["u"]) - 1
            found.setdefault(place, folder / file)
    return tuple(UvTile(*place, path) for place, path in sorted(found.items()))


def _grid(tiles: Sequence[UvTile]) -> tuple[range, range]:
    """The rows and the columns that they span."""
    rows, columns, *_ = zip(*tiles, strict=True)
    return range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1)


def onto_tiles(transform: UvTransform, image: ImageSource) -> UvTransform:
    """Followed by the step from UV space to the joined image."""
    if not image.tiles:
        return transform
    rows, columns = _grid(image.tiles)
    u, v = (
        (a / len(span), b / len(span), (offset - span.start) / len(span))
        for (a, b, offset), span in zip(transform, (columns, rows), strict=True)
    )
    return u, v


def join_tiles(source: ImageSource, images: Sequence[np.ndarray], log: LoadLog) -> np.ndarray:
    """Each is brought to the largest one's size. The first one stands in for any missing."""
    rows, columns = _grid(source.tiles)
    largest = [max(image.shape[axis] for image in images) for axis in (0, 1)]
    height, width = (
        min(side, limits.TEXTURE_SIDE // len(span))
        for side, span in zip(largest, (rows, columns), strict=True)
    )
    if [height, width] != largest:
        log.warn(
            f"these tiles span more than {limits.TEXTURE_SIDE:,} texels, so each was reduced to "
            f"{width:,} x {height:,}; scale them down for a smoother result",
            source.path,
        )
    kinds = {image.dtype.kind for image in images}
    if len(kinds) > 1:
        raise RasterError("these tiles mix floats and integers; save them alike", source.path)
    dtype = np.result_type(*{image.dtype for image in images})
    colors = 3 if any(image.shape[2] > 2 for image in images) else 1
    channels = colors + any(map(has_alpha_channel, images))
    joined = np.empty((len(rows), height, len(columns), width, channels), dtype)
    for index, (tile, image) in enumerate(zip(source.tiles, images, strict=True)):
        place = np.s_[rows[-1] - tile.row, :, tile.column - columns.start]
        _copy(image, joined[place], colors)
        if index == 0 and len(images) < len(rows) * len(columns):
            joined[:] = joined[place][:, None].copy()
    return joined.reshape(len(rows) * height, len(columns) * width, channels)


def _copy(image: np.ndarray, target: np.ndarray, colors: int) -> None:
    """By the nearest texel."""
    for axis in (0, 1):
        if (has := image.shape[axis]) != (wanted := target.shape[axis]):
            image = image.take((2 * np.arange(wanted) + 1) * has // (2 * wanted), axis)
    if image.dtype != target.dtype:
        image = image.astype(target.dtype) * (full_scale(target) // full_scale(image))
    has_alpha = has_alpha_channel(image)
    target[..., :colors] = image[..., :-1] if has_alpha else image
    target[..., colors:] = image[..., -1:] if has_alpha else full_scale(target)
