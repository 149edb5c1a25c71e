"""Data arrays as files: NumPy's .npy, EXR, or 16-bit PNG."""

from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.output.exr import openexr, write_exr
from rastercli.output.png import PngWriter
from rastercli.output.rows import RowWriter, WholeWriter
from rastercli.scene.outputs import DEPTH_SCALE, OUTPUTS, PNG16_MAX

_PNG16_CODES = {name: one.png16 for name, one in OUTPUTS.items() if one.png16}
_EXACT_IN_FLOAT32 = 2**24


def check_storable(names: list[str], data_format: str) -> None:
    """Raise, before anything is drawn, if the format cannot hold one of these arrays."""
    if data_format == "exr" and names:
        openexr()
    for name in names if data_format == "png16" else ():
        if name not in _PNG16_CODES:
            raise RasterError(
                f"png16 cannot hold '{name}', only {', '.join(_PNG16_CODES)}; "
                "use --data-format npy or exr"
            )


def data_writer(
    stream: BinaryIO,
    path: Path,
    name: str,
    data_format: str,
    height: int,
    depth_scale: float = DEPTH_SCALE,
) -> RowWriter:
    """A writer of the array `name`. `path` is for error messages."""
    if data_format == "npy":
        return _NpyWriter(stream, height)
    if data_format == "png16":
        return _Png16Writer(stream, height, path, name, depth_scale)
    return WholeWriter(height, partial(_write_exr_data, stream, path, name))


class _NpyWriter:
    def __init__(self, stream: BinaryIO, height: int) -> None:
        self._stream = stream
        self._height = height
        self._started = False

    def write(self, rows: np.ndarray) -> None:
        if not self._started:
            shape = (self._height, *rows.shape[1:])
            header = {"descr": rows.dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(self._stream, header)
            self._started = True
        self._stream.write(np.ascontiguousarray(rows).data)

    def finish(self) -> None:
        pass


class _Png16Writer(PngWriter):
    def __init__(
        self, stream: BinaryIO, height: int, path: Path, name: str, depth_scale: float
    ) -> None:
        super().__init__(stream, height)
        self._path = path
        self._name = name
        self._coding = (0, depth_scale) if name == "depth" else _PNG16_CODES[name]

    def write(self, rows: np.ndarray) -> None:
        offset, scale = self._coding
        codes = np.nan_to_num(np.rint((rows.astype(np.float64) + offset) * scale), copy=False)
        if OUTPUTS[self._name].is_bounded:
            codes = codes.clip(0, PNG16_MAX)
        elif codes.max() > PNG16_MAX or rows.min() < -offset:
            worst = rows.max() if codes.max() > PNG16_MAX else rows.min()
            rescale = "a smaller --depth-scale, or " * (self._name == "depth" and bool(worst > 0))
            raise RasterError(
                f"{self._name} reaches {worst:g}, and png16 holds only {-offset} to "
                f"{PNG16_MAX / scale - offset:g}; use {rescale}--data-format npy or exr",
                self._path,
            )
        elif self._name == "depth":
            codes[(codes == 0) & (rows > 0)] = 1  # 0 means that nothing is there
        super().write(codes.astype(np.uint16))


def _write_exr_data(stream: BinaryIO, path: Path, name: str, array: np.ndarray) -> None:
    if array.dtype.kind == "i" and array.max() > _EXACT_IN_FLOAT32:
        raise RasterError(
            f"{name} reaches {array.max():,}, and EXR's floats count exactly only to "
            f"{_EXACT_IN_FLOAT32:,}; use --data-format npy",
            path,
        )
    if array.ndim == 3:
        write_exr(stream, array, "RGB"[: array.shape[2]])
    else:
        write_exr(stream, array, "Z" if name == "depth" else "Y")
