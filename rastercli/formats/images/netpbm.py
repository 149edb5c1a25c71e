"""Binary PGM and PPM at their full depth, and PFM. Pillow reads the text and 1-bit kinds."""

import re

import numpy as np

from rastercli.formats.images import pillow
from rastercli.formats.images.encoded import Decoded, Encoded

_GAP = rb"(?:\s|#[^\r\n]*+)++"
_HEADER = re.compile(rb"P.%b(\d{1,12})%b(\d{1,12})%b([-+.\de]{1,32})\s" % (_GAP, _GAP, _GAP))
_CHANNELS = {b"P5": 1, b"P6": 3, b"Pf": 1, b"PF": 3}


def read(file: Encoded) -> Decoded:
    kind = file.data[:2]
    if kind not in _CHANNELS:
        return pillow.read(file)
    header = _HEADER.match(file.data)
    if header is None:
        raise file.damaged("its header is not valid")
    width, height = int(header[1]), int(header[2])
    file.check_size(width, height)
    shape = (height, width, _CHANNELS[kind])
    try:
        if kind in (b"Pf", b"PF"):
            # The scale's sign gives the byte order, and rows run upward.
            values = _values(file, header.end(), "<f4" if float(header[3]) < 0 else ">f4", shape)
            return Decoded(values[::-1].astype(np.float32))
        white = int(header[3])
        if not 0 < white < 2**16:
            raise file.damaged("its header is not valid")
        dtype = np.dtype(np.uint8 if white < 2**8 else np.uint16)
        values = _values(file, header.end(), f">u{dtype.itemsize}", shape)
    except ValueError as error:
        raise file.damaged() from error
    full = 256**dtype.itemsize - 1
    rescaled = np.rint(np.minimum(np.arange(full + 1) / white, 1) * full).astype(dtype)
    return Decoded(rescaled[values])


def _values(file: Encoded, start: int, dtype: str, shape: tuple[int, int, int]) -> np.ndarray:
    return np.frombuffer(file.data, dtype, int(np.prod(shape)), start).reshape(shape)
