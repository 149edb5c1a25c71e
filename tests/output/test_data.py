import cv2
import numpy as np
import OpenEXR
import pytest

from rastercli.core.errors import RasterError
from rastercli.output.data import check_storable, data_writer
from rastercli.scene.outputs import DATA_SUFFIXES


@pytest.fixture
def store(tmp_path):
    def write_row_by_row(name, data_format, array):
        path = tmp_path / f"{name}{DATA_SUFFIXES[data_format]}"
        with path.open("wb") as stream:
            writer = data_writer(stream, path, name, data_format, len(array))
            for row in array:
                writer.write(row[None])
            writer.finish()
        return str(path)

    return write_row_by_row


@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 2), (1, 1, 3)])
@pytest.mark.parametrize("dtype", [np.float32, np.int32])
def test_npy_streams(store, shape, dtype):
    array = np.random.default_rng(0).uniform(-9, 9, shape).astype(dtype)
    read = np.load(store("uv", "npy", array))
    assert read.dtype == dtype
    assert np.array_equal(read, array)


@pytest.mark.parametrize(
    ("name", "array", "channels"),
    [
        ("depth", np.float32([[0, 1.2345678], [1e9, 3]]), "Z"),
        ("triangle", np.int32([[-1, 2**24], [0, 3]]), "Y"),
        ("uv", np.float32([[[np.nan, np.nan]], [[-2.5, 7]]]), "RG"),
        ("normal", np.float32([[[0, -0.6, 0.8]], [[1, 0, 0]]]), "RGB"),
    ],
)
def test_exr_is_exact(store, name, array, channels):
    planes = OpenEXR.File(store(name, "exr", array), separate_channels=True).channels()
    assert set(planes) == set(channels)
    read = np.dstack([planes[channel].pixels for channel in channels])
    assert np.array_equal(read, np.atleast_3d(array), equal_nan=True)


@pytest.mark.parametrize(
    ("name", "array", "codes"),
    [
        ("depth", np.float32([[0, 0.0001], [1.2346, 65.535]]), [[0, 1], [1235, 65535]]),
        ("triangle", np.int32([[-1, 0], [7, 65534]]), [[0, 1], [8, 65535]]),
        ("normal", np.float32([[[np.nan] * 3, [1, 0, -1]]]), [[[0, 0, 0], [0, 32768, 65535]]]),
    ],
)
def test_png16_codes(store, name, array, codes):
    assert cv2.imread(store(name, "png16", array), cv2.IMREAD_UNCHANGED).tolist() == codes


@pytest.mark.parametrize(
    ("name", "data_format", "array", "message"),
    [
        ("depth", "png16", np.float32([[1, 65.536]]), r"reaches 65\.536.* 0 to 65\.535"),
        ("depth", "png16", np.float32([[1, -2]]), "reaches -2"),
        ("object", "png16", np.int32([[65536]]), "reaches 65536"),
        ("triangle", "exr", np.int32([[2**24 + 1]]), "16,777,217"),
    ],
)
def test_overflow_is_an_error(store, name, data_format, array, message):
    with pytest.raises(RasterError, match=message):
        store(name, data_format, array)


def test_png16_refuses_arrays_without_a_range():
    with pytest.raises(RasterError, match="cannot hold 'position'"):
        check_storable(["depth", "position"], "png16")
