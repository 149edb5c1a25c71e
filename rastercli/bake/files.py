"""A map's file, in the colour space that its slot reads by default."""

from functools import cache
from pathlib import Path

import numpy as np

from rastercli.batch.named_files import files_of_model, files_of_scene
from rastercli.core.color import srgb_to_linear
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog, refuse_overwrite, write_whole
from rastercli.output.exr import write_exr
from rastercli.output.images import FORMATS, check_writable, save_image
from rastercli.output.radiance import write_radiance
from rastercli.render.snapshot import Snapshot

_FORMATS = {key: kind for key, kind in FORMATS.items() if kind not in ("gif", "mp4")}
_FORMATS[".hdr"] = "hdr"
_BRIGHTEST_WHITE = 1.005  # what rounds to the highest code


def check_format(path: Path, size: tuple[int, int]) -> None:
    if (kind := _FORMATS.get(path.suffix.lower())) is None:
        problem = f"a map cannot be '{path.suffix}'" if path.suffix else "there is no extension"
        raise RasterError(
            f"{problem}; end the name in .png, .jpg, .webp, .tiff, .exr or .hdr", path
        )
    check_writable(path, kind, size)


def check_no_input(path: Path, snapshot: Snapshot) -> None:
    """Not even one that the scene or its models only name."""
    if not path.exists():
        return
    scene = snapshot.scene
    named = files_of_scene(scene)
    of_models = (one for file in named for one in files_of_model(file, scene.origin.root))
    try:
        refuse_overwrite([path], [*snapshot.log.files, *named, *of_models])
    except RasterError as error:
        raise RasterError(
            "this output would replace an input; choose another name, or if it is an earlier "
            "bake, delete it first",
            path,
        ) from error


def warn_of_clipping(path: Path, light: np.ndarray, is_baked: np.ndarray, log: LoadLog) -> None:
    if _FORMATS[path.suffix.lower()] not in ("exr", "hdr") and light.max() > _BRIGHTEST_WHITE:
        share = (light.max(axis=2)[is_baked] > 1).mean()
        log.warn(
            f"the light reaches {light.max():.3g}, and this format clips {max(share, 0.001):.1%} "
            "of the texels at 1; write an .hdr or .exr file",
            path,
        )


def save_map(path: Path, values: np.ndarray) -> None:
    """One channel is occlusion, which stays linear. Three are light."""
    kind, is_light = _FORMATS[path.suffix.lower()], values.shape[2] == 3
    if kind in ("exr", "hdr"):
        rgb = np.broadcast_to(values, (*values.shape[:2], 3))
        with write_whole(path) as stream:
            write_exr(stream, rgb, "RGB") if kind == "exr" else write_radiance(stream, rgb)
        return
    codes = np.empty(values.shape, np.uint8)
    for row, line in zip(codes, values, strict=True):
        row[:] = np.searchsorted(_thresholds(is_light), line)
    save_image(path, codes if kind == "png" else _opaque_rgba(codes))


def _opaque_rgba(codes: np.ndarray) -> np.ndarray:
    rgba = np.full((*codes.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = codes
    return rgba


@cache
def _thresholds(is_srgb: bool) -> np.ndarray:
    """The values halfway between 8-bit codes."""
    halves = (np.arange(255) + 0.5) / 255
    return srgb_to_linear(halves) if is_srgb else halves
