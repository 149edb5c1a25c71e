"""Pictures to the bytes of their files."""

import io
from itertools import groupby

import numpy as np
from PIL import Image

_OPTIONS = {
    ".png": {"format": "PNG", "optimize": True},
    # Without subsampled chroma, which decoders enlarge in different ways.
    ".jpg": {"format": "JPEG", "quality": 88, "subsampling": 0, "optimize": True},
}
_RUN, _LONGEST, _SHORTEST_RUN = 128, 127, 3


def encode_image(values: np.ndarray, suffix: str) -> bytes:
    if suffix == ".hdr":
        return _radiance(values)
    stream = io.BytesIO()
    codes = np.rint(255 * values.clip(0, 1)).astype(np.uint8)
    Image.fromarray(codes).save(stream, **_OPTIONS[suffix])  # type: ignore[arg-type]
    return stream.getvalue()


def _radiance(light: np.ndarray) -> bytes:
    height, width = light.shape[:2]
    _, exponents = np.frexp(light.max(axis=2, keepdims=True))
    coded = np.dstack([np.ldexp(light, 8 - exponents), exponents + 128]).astype(np.uint8)
    parts = [f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n".encode()]
    for row in coded:
        parts += [b"\2\2" + width.to_bytes(2), *(_runs(plane.tobytes()) for plane in row.T)]
    return b"".join(parts)


def _runs(values: bytes) -> bytes:
    coded = bytearray()
    repeats = (bytes(group) for _, group in groupby(values))
    for is_run, groups in groupby(repeats, lambda group: len(group) >= _SHORTEST_RUN):
        for span in groups if is_run else [b"".join(groups)]:
            for start in range(0, len(span), _LONGEST):
                piece = span[start : start + _LONGEST]
                coded.extend([_RUN + len(piece), piece[0]] if is_run else [len(piece), *piece])
    return bytes(coded)
