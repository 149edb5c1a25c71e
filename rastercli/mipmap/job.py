"""One texture, from its file to its outputs."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog, refuse_overwrite, write_whole
from rastercli.formats.images.decode import decode_image
from rastercli.formats.images.gpu import TEXEL_FORMATS
from rastercli.mipmap.codes import recode
from rastercli.mipmap.compress import check_channels, compress_level
from rastercli.mipmap.containers import Blocks, write_dds, write_ktx2, write_legacy_dds
from rastercli.mipmap.levels import make_levels
from rastercli.mipmap.options import MipOptions
from rastercli.mipmap.sheet import draw_sheet, draw_williams
from rastercli.output.images import save_image
from rastercli.texture.classify import looks_like_normal_map
from rastercli.texture.coverage import coverage
from rastercli.texture.maps import Colorspace, ImageSource
from rastercli.texture.texels import (
    alpha_component,
    has_alpha_channel,
    has_transparency,
    with_normal_z,
)

_CONTAINERS = {"dds": write_dds, "dds-legacy": write_legacy_dds, "ktx2": write_ktx2}
_LAYOUTS = {"sheet": draw_sheet, "williams": draw_williams}


class LevelReport(NamedTuple):
    width: int
    height: int
    bytes: int  # as a GPU would hold it
    coverage: float | None  # the share that passes --alpha-coverage's cutoff
    file: Path
    psnr: float | None = None  # in dB, against the uncompressed level; None if nothing was lost


@dataclass(frozen=True)
class TextureReport:
    texture: Path
    channels: int  # this and the next two are the output's
    bits: int
    colorspace: Colorspace
    levels: list[LevelReport]
    sheet: Path

    @property
    def bytes(self) -> int:
        return sum(level.bytes for level in self.levels)

    @property
    def overhead(self) -> float:
        """What the smaller levels add, as a share of level 0."""
        return self.bytes / self.levels[0].bytes - 1


def mipmap_texture(
    path: Path, folder: Path, name: str, options: MipOptions, inputs: Sequence[Path], log: LoadLog
) -> TextureReport:
    """Write the levels and the sheet, unless one of them would replace one of the `inputs`."""
    pixels = decode_image(ImageSource(path), log)
    _check_options(pixels, path, options, log)
    if options.format == "dds-legacy" and pixels.dtype != np.uint8 and not options.compress:
        raise RasterError("dds-legacy holds only 8-bit textures; use --format dds", path)
    numbers = range(max(pixels.shape[:2]).bit_length())
    extension = options.format.removesuffix("-legacy")
    endings = [f"mip{n}.png" if extension == "png" else extension for n in numbers]
    *files, sheet = (folder / f"{name}.{end}" for end in (*endings, "sheet.png"))
    refuse_overwrite([*files, sheet], inputs)

    levels = make_levels(with_normal_z(pixels) if options.normal_map else pixels, options)
    blocks, psnrs = _compress(levels, path, options, log) if options.compress else (None, [])
    picture = _LAYOUTS[options.layout](
        levels, path.name, _summary(levels, options), options.is_color
    )
    srgb = _fit_to_format(levels, path, options, log)
    if options.format == "png":
        for file, level in zip(files, levels, strict=True):
            save_image(file, level)
    else:
        with write_whole(files[0]) as stream:
            _CONTAINERS[options.format](stream, levels, srgb, blocks)
    save_image(sheet, picture)

    channels = pixels.shape[2] if options.format == "png" else 4
    reports = [
        _report(level, channels, file, options.alpha_coverage)
        for level, file in zip(levels, files, strict=True)
    ]
    if blocks:
        channels = blocks.format.channels
        reports = [
            report._replace(bytes=len(data), psnr=psnr)
            for report, data, psnr in zip(reports, blocks.levels, psnrs, strict=True)
        ]
    bits = 8 * levels[0].itemsize
    return TextureReport(path, channels, bits, "srgb" if srgb else "linear", reports, sheet)


def _check_options(pixels: np.ndarray, path: Path, options: MipOptions, log: LoadLog) -> None:
    if options.normal_map and pixels.shape[2] < 3:
        raise RasterError(
            "a grey image is not a normal map; for heights, use --colorspace linear", path
        )
    if options.compress:
        check_channels(pixels, path, options, log)
    if options.is_color and options.colorspace is None and looks_like_normal_map(pixels):
        log.warn("this looks like a normal map, but is filtered as colour; add --normal-map", path)
    if options.alpha_coverage is not None and not has_transparency(pixels):
        log.warn("--alpha-coverage has no effect, as no texel is transparent", path)


def _compress(
    levels: list[np.ndarray], path: Path, options: MipOptions, log: LoadLog
) -> tuple[Blocks, list[float | None]]:
    """Returns the blocks and each level's PSNR. The levels become what a GPU would decode."""
    name, is_float = str(options.compress), levels[0].dtype.kind == "f"
    if is_float and (levels[0].min() < 0 or levels[0].max() > 1):
        log.warn(f"{name.upper()} clips values outside 0 to 1; without --compress they stay", path)
    stored, psnrs = [], []
    for number, level in enumerate(levels):
        if level.dtype != np.uint8:
            level = recode(level, np.uint8, from_srgb=False, to_srgb=is_float and options.is_color)
        data, decoded, psnr = compress_level(level, name, options.alpha_coverage)
        levels[number] = with_normal_z(decoded) if options.normal_map else decoded
        stored.append(data)
        psnrs.append(psnr)
    return Blocks(TEXEL_FORMATS[name], stored), psnrs


def _summary(levels: list[np.ndarray], options: MipOptions) -> str:
    height, width = levels[0].shape[:2]
    count = f"{len(levels)} levels" if len(levels) > 1 else "1 level"
    overhead = sum(level.size for level in levels[1:]) / levels[0].size
    storage = options.compress.upper() if options.compress else f"{overhead:.1%} more storage"
    return f"{width} x {height}, {count}, {options.filter} filter, {storage}"


def _fit_to_format(levels: list[np.ndarray], path: Path, options: MipOptions, log: LoadLog) -> bool:
    """Recode the levels if the format cannot hold them. Returns whether they end up sRGB."""
    dtype = levels[0].dtype
    if dtype.kind == "f" and options.format == "png":
        if levels[0].min() < 0 or levels[0].max() > 1:
            log.warn("PNG clips values outside 0 to 1; --format dds or ktx2 keeps them", path)
        from_srgb, to_srgb = False, options.is_color
    elif dtype == np.uint16 and options.format != "png" and options.is_color:
        log.warn(
            "GPUs have no 16-bit sRGB format, so it is stored as linear light; "
            "for data, --colorspace linear keeps the values",
            path,
        )
        from_srgb, to_srgb = True, False
    else:
        return options.is_color and dtype.kind == "u"
    levels[:] = [recode(one, np.uint16, from_srgb=from_srgb, to_srgb=to_srgb) for one in levels]
    return to_srgb


def _report(level: np.ndarray, channels: int, file: Path, cutoff: float | None) -> LevelReport:
    height, width = level.shape[:2]
    kept = None
    if cutoff is not None and has_alpha_channel(level):
        kept = coverage(level, alpha_component(level), cutoff)
    return LevelReport(width, height, width * height * channels * level.itemsize, kept, file)
