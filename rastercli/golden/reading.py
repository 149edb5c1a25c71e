"""Reading the files that are compared, exactly as they are stored."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from tokenize import TokenError

import numpy as np

from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.images.decode import decode_bytes
from rastercli.golden.pixels import as_image

_SUFFIXES = (
    *(".png", ".apng", ".jpg", ".jpeg", ".webp", ".gif", ".tif", ".tiff", ".exr", ".hdr", ".bmp"),
    *(".tga", ".dds", ".ktx2", ".psd", ".avif", ".pbm", ".pgm", ".ppm", ".pnm", ".pfm"),
    ".npy",
)
_HEADER_BYTES = 4096


def read_image(path: Path, log: LoadLog) -> np.ndarray:
    """An image or a NumPy array. An animation is its frames, each below the one before."""
    data = log.read(path)
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return _array(data, path)
    first = decode_bytes(data, path, log, max_side=limits.IMAGE_SIDE, as_texture=False)
    if _may_be_animated(data) and len(frames := _frames(data, path)) > 1:
        log.warn(f"its {len(frames)} frames are compared as one image, top to bottom", path)
        return np.concatenate(frames)
    return first


def is_image_name(name: str) -> bool:
    return not name.startswith(".") and Path(name).suffix.lower() in _SUFFIXES


def images_under(folder: Path, skip: Iterable[Path] = ()) -> set[str]:
    """Relative paths, with forward slashes. Hidden names and the `skip` folders are left out."""
    skipped = set(map(os.path.realpath, skip))
    found: set[str] = set()
    for parent, folders, names in os.walk(folder, onerror=_refuse_folder, followlinks=True):
        here = Path(parent)
        above = set(map(os.path.realpath, (here, *here.parents)))  # links must not lead in circles
        folders[:] = [
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(here / name) not in skipped | above
        ]
        inside = here.relative_to(folder)
        found.update((inside / name).as_posix() for name in names if is_image_name(name))
    return found


def _refuse_folder(error: OSError) -> None:
    reason = (error.strerror or str(error)).lower()
    raise RasterError(f"cannot list this folder: {reason}; check its rights", Path(error.filename))


def _array(data: bytes, path: Path) -> np.ndarray:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        message = "this NumPy file is damaged, or holds Python objects; save it again as numbers"
        raise RasterError(message, path) from error
    return as_image(array, path)


def _may_be_animated(data: bytes) -> bool:
    header = data[:_HEADER_BYTES]
    return (
        header.startswith(b"GIF8")
        or (header.startswith(b"RIFF") and b"ANIM" in header)
        or (header.startswith(b"\x89PNG") and b"acTL" in header.partition(b"IDAT")[0])
    )


def _frames(data: bytes, path: Path) -> list[np.ndarray]:
    from PIL import Image, ImageSequence

    try:
        with Image.open(io.BytesIO(data)) as image:
            return [np.asarray(frame.convert("RGBA")) for frame in ImageSequence.Iterator(image)]
    except (OSError, ValueError, SyntaxError, LookupError, Image.DecompressionBombError) as error:
        message = "this animation is cut short or damaged; export or copy it again"
        raise RasterError(message, path) from error
