"""OpenEXR, through the 'exr' extra."""

import io
import struct

import numpy as np

from rastercli.core.errors import RasterError, import_extra
from rastercli.formats.images.encoded import Decoded, Encoded, straighten_alpha

_TILED, _DEEP, _MULTIPART = 0x200, 0x800, 0x1000
# The channels that make a picture, best first.
_LAYOUTS = ("RGBA", "RGB", "YA", "XYZ", "RG", "UV", "Y")

Window = tuple[list[int], list[int]]  # x and y of the first pixel, and of the last


def read(file: Encoded) -> Decoded:
    try:
        openexr = import_extra("OpenEXR", "exr", "reading EXR")
    except RasterError as error:
        raise RasterError(str(error), file.path) from error
    try:
        _check_structure(file)
        parts = openexr.File(io.BytesIO(file.data), header_only=True).parts
        for part in parts:
            file.check_size(*_size(part.header["dataWindow"]))
            if tile := part.header.get("tiles"):
                file.check_size(tile.xSize, tile.ySize)
        header = parts[0].header
        file.check_size(*_size(header["displayWindow"]))
        names = _choose_channels(file, [channel.name for channel in header["channels"]])
        whole = openexr.File(io.BytesIO(file.data), separate_channels=True)
        if whole.parts[0].name() != parts[0].name():  # the library skips a part that it cannot read
            raise file.damaged()
        channels = whole.channels()
        planes = [channels[name].pixels for name in names]
        pixels = _frame(planes, header["dataWindow"], header["displayWindow"])
    except (RuntimeError, ValueError, LookupError, OverflowError, struct.error) as error:
        raise file.damaged() from error
    if len(names) > 1 and names[-1].upper().endswith("A"):
        straighten_alpha(pixels)
    elif len(names) == 2:
        pixels = np.pad(pixels, ((0, 0), (0, 0), (0, 1)))  # two numbers, not grey and alpha
    return Decoded(pixels)


def _check_structure(file: Encoded) -> None:
    """Notice a file that is cut short before the library does, as it would print about it."""
    data = file.data
    (flags,) = struct.unpack_from("<I", data, 4)
    if flags & _DEEP:
        raise file.unsupported("it holds deep data")
    at = _skip_header(data, 8)
    if flags & _MULTIPART:
        while data[at]:
            at = _skip_header(data, at)
        at += 1
    # The table of offsets ends where the first chunk begins.
    first, last = len(data), 0
    while at < first:
        (offset,) = struct.unpack_from("<Q", data, at)
        first, last, at = min(first, offset), max(last, offset), at + 8
    size_at = last + (4 if flags & _MULTIPART else 0) + (16 if flags & _TILED else 4)
    if size_at + 4 + struct.unpack_from("<I", data, size_at)[0] > len(data):
        raise file.damaged()


def _skip_header(data: bytes, at: int) -> int:
    while data[at]:  # each attribute is a name, a type, a length and a value
        at = data.index(0, data.index(0, at) + 1) + 1
        at += 4 + struct.unpack_from("<I", data, at)[0]
    return at + 1


def _size(window: Window) -> tuple[int, int]:
    (left, top), (right, bottom) = window
    return int(right) - int(left) + 1, int(bottom) - int(top) + 1


def _choose_channels(file: Encoded, names: list[str]) -> list[str]:
    """The main picture: the unnamed layer, Blender's combined pass, or the only layer."""
    layers: dict[str, dict[str, str]] = {}
    for name in names:
        layer, _, channel = name.rpartition(".")
        layers.setdefault(layer, {})[channel.upper()] = name
    main = [layer for layer in sorted(layers) if layer.rpartition(".")[2] in ("", "Combined")]
    if main or len(layers) == 1:
        channels = layers[(main or list(layers))[0]]
        if "RY" in channels:
            raise file.unsupported("it holds luminance and chroma, not RGB")
        for layout in _LAYOUTS:
            if set(layout) <= set(channels):
                return [channels[letter] for letter in layout]
        if len(channels) == 1:
            return list(channels.values())
    raise file.unsupported(f"it is unclear which of {', '.join(names[:12])} make the picture")


def _frame(planes: list[np.ndarray], stored: Window, shown: Window) -> np.ndarray:
    """The display window, with zeros wherever the file holds nothing."""
    width, height = _size(shown)
    pixels = np.zeros((height, width, len(planes)), np.float32)
    left, top = (int(a) - int(b) for a, b in zip(stored[0], shown[0], strict=True))
    target = pixels[max(top, 0) :, max(left, 0) :]
    for channel, plane in enumerate(planes):
        source = plane[max(-top, 0) :, max(-left, 0) :]
        rows, columns = np.minimum(source.shape, target.shape[:2])
        target[:rows, :columns, channel] = source[:rows, :columns]
    return pixels
