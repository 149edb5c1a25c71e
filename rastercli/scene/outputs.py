"""What `--data` and `--debug` can ask for. It imports nothing heavy, so that `--help` is quick.

The commands, the schema, the data pass and the writers all follow from `OUTPUTS`. An array's step
is `record_NAME` in pipeline/shade/record.py, and a picture's is `NAME` in output/heatmaps.py.
"""

from math import nan
from typing import Literal, NamedTuple

Need = Literal[
    "uvs", "footprint", "normal", "base_color"
]  # what a material's program has to work out

PNG16_MAX = 65_535
DEPTH_SCALE = 1000.0  # png16 codes to a unit, unless --depth-scale says otherwise
DATA_SUFFIXES = {"npy": ".npy", "exr": ".exr", "png16": ".png"}


class Output(NamedTuple):
    dtype: str | None = None  # of its array, if it has one
    channels: int = 1
    empty: float = nan  # where nothing is drawn
    needs: Need | None = None
    png16: tuple[float, float] | None = None  # code = (value + offset) x scale
    is_bounded: bool = False  # whether only rounding can take it out of png16's range
    picture: tuple[str, ...] | None = None  # the arrays that it is painted from
    is_internal: bool = False  # only pictures use its array


OUTPUTS = {
    "depth": Output("float32", empty=0, png16=(0, DEPTH_SCALE), picture=("depth", "object")),
    "mip": Output("float32", needs="footprint", picture=("mip", "object")),
    "anisotropy": Output("float32", needs="footprint", picture=("anisotropy", "object")),
    "uv": Output("float32", 2, needs="uvs", picture=("uv", "object")),
    "normal": Output(
        "float32", 3, needs="normal", png16=(1, PNG16_MAX / 2), is_bounded=True, picture=("normal",)
    ),
    "view_normal": Output(
        "float32",
        3,
        needs="normal",
        png16=(1, PNG16_MAX / 2),
        is_bounded=True,
        picture=("view_normal",),
    ),
    "albedo": Output(
        "float32", 3, needs="base_color", png16=(0, PNG16_MAX), is_bounded=True, picture=("albedo",)
    ),
    "occlusion": Output(
        "float32", needs="normal", png16=(0, PNG16_MAX), is_bounded=True, picture=("occlusion",)
    ),
    "position": Output("float32", 3, picture=("position",)),
    "barycentric": Output(
        "float32", 3, png16=(0, PNG16_MAX), is_bounded=True, picture=("barycentric",)
    ),
    "object": Output("int32", empty=0, png16=(0, 1), picture=("object",)),
    "part": Output("int32", empty=0, png16=(0, 1), picture=("part",)),
    "triangle": Output("int32", empty=-1, png16=(1, 1), picture=("triangle", "object")),
    "overdraw": Output("int32", empty=0, png16=(0, 1), picture=("overdraw",)),
    "wireframe": Output(picture=("edge_distance",)),
    "tiles": Output(picture=("traversal",)),
    "uv-layout": Output(picture=()),
    "edge_distance": Output("float32", is_internal=True),
    "traversal": Output("uint8", empty=0, is_internal=True),
}
ARRAYS = tuple(name for name, one in OUTPUTS.items() if one.dtype and not one.is_internal)
PICTURES = tuple(name for name, one in OUTPUTS.items() if one.picture is not None)
DOCUMENTS = ("camera", "boxes")  # what else `--data` can ask for: JSON, not arrays
