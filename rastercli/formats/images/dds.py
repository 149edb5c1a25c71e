"""Level 0 of a DDS file. Pillow takes the older header, and the formats that are not listed."""

import struct

from rastercli.formats.images import pillow
from rastercli.formats.images.encoded import Decoded, Encoded
from rastercli.formats.images.gpu import TEXEL_FORMATS, read_level

_DX10_HEADER = struct.Struct("<12x2I64x4s40xI16x")


def read(file: Encoded) -> Decoded:
    if len(file.data) >= _DX10_HEADER.size:
        height, width, four_cc, number = _DX10_HEADER.unpack_from(file.data)
        format = next((one for one in TEXEL_FORMATS.values() if number in one.dxgi), None)
        if four_cc == b"DX10" and format:
            file.check_size(width, height)
            pixels = read_level(file, file.data[_DX10_HEADER.size :], format, (width, height))
            return Decoded(pixels, is_linear=format.dtype == "u2")
    return pillow.read(file)
