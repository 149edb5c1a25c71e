"""`raster mipmap`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from rastercli.cli import console
from rastercli.cli.options import json_option, quiet_option
from rastercli.core.errors import RasterError, located, nearest, short_path
from rastercli.core.files import LoadLog
from rastercli.core.notice import on_first_compile
from rastercli.mipmap.names import output_names
from rastercli.mipmap.options import Compression, Container, Layout, MipFilter, MipOptions
from rastercli.texture.maps import Colorspace, Wrap

if TYPE_CHECKING:
    from rastercli.mipmap.job import TextureReport

_NO_MEMORY = "there is not enough memory for its levels; scale it down"


def _choice(flag: str, words: Any, default: str | None, purpose: str) -> Any:
    choices = click.Choice(get_args(words), case_sensitive=False)
    return click.option(flag, type=choices, default=default, show_default=True, help=purpose)


def _wraps(_: click.Context, __: click.Parameter, text: str) -> tuple[str, str]:
    modes = [mode.strip().lower() for mode in text.split(",", 1)]
    for mode in modes:
        if mode not in get_args(Wrap):
            raise click.BadParameter(f"unknown mode {mode!r}; {nearest(mode, get_args(Wrap))}")
    return modes[0], modes[-1]


def _cutoff(_: click.Context, __: click.Parameter, cutoff: float | None) -> float | None:
    if cutoff is not None and not 0 < cutoff < 1:
        raise click.BadParameter("give the alpha test's cutoff between 0 and 1, such as 0.5")
    return cutoff


@click.command("mipmap")
@click.argument("textures", metavar="TEXTURE...", nargs=-1, required=True, type=Path)
@click.option(
    "-o", "--output", type=Path, metavar="DIR", help="Where to write. The default is NAME.mips."
)
@_choice("--filter", MipFilter, "box", "Box is the renderer's own; the others are sharper.")
@click.option(
    "--wrap",
    default="repeat",
    show_default=True,
    metavar="MODE[,MODE]",
    callback=_wraps,
    help="What Kaiser and Lanczos see past the edges: repeat, clamp or mirror. Two are u and v.",
)
@_choice("--colorspace", Colorspace, None, "srgb, the default, for colours; linear for data.")
@click.option("--normal-map", is_flag=True, help="Filter as vectors, and keep them unit length.")
@click.option(
    "--alpha-coverage",
    type=float,
    metavar="CUTOFF",
    callback=_cutoff,
    help="Scale each level's alpha so that the same share of it passes this alpha test.",
)
@click.option("--separate-alpha", is_flag=True, help="Do not weight colour by alpha.")
@_choice("--format", Container, "png", "A PNG for each level, or the whole chain in one file.")
@_choice("--compress", Compression, None, "Block compression, for --format dds or ktx2.")
@_choice("--layout", Layout, "sheet", "Of NAME.sheet.png. williams packs R, G and B in quadrants.")
@json_option
@quiet_option
@click.pass_context
def command(
    context: click.Context,
    textures: tuple[Path, ...],
    output: Path | None,
    as_json: bool,
    quiet: bool,
    **choices: Any,
) -> None:
    """Write each texture's mip levels and a labelled sheet, and print their sizes."""
    from rastercli.mipmap.job import mipmap_texture

    options = MipOptions(**choices)
    _check_together(options)
    if quiet:
        on_first_compile(None)
    entries: list[dict[str, Any]] = []
    for path, name in output_names(textures).items():
        log, entry = LoadLog(), {"texture": str(path)}
        folder = output or Path(f"{name}.mips")
        try:
            report = mipmap_texture(path, folder, name, options, textures, log)
        except (RasterError, MemoryError) as error:
            message = located(_NO_MEMORY, path) if isinstance(error, MemoryError) else str(error)
            console.error(message)
            entries.append({**entry, "error": message})
            continue
        for warning in log.warnings:
            console.warning(warning)
        if not (as_json or quiet):
            console.result(*([""] if entries else []), *_table(report, options))
        entries.append({**entry, **_document(report, options), "warnings": log.warnings})
    if as_json:
        console.result_json({"textures": entries})
    if any("error" in entry for entry in entries):
        context.exit(console.BAD_INPUT)


def _check_together(options: MipOptions) -> None:
    if options.only_data and options.colorspace == "srgb":
        what = "a normal map" if options.normal_map else str(options.compress).upper()
        raise click.UsageError(f"{what} is linear; leave out --colorspace srgb")
    if options.compress and options.format == "png":
        raise click.UsageError("--compress needs --format dds or --format ktx2")
    if options.compress == "bc7" and options.format == "dds-legacy":
        raise click.UsageError("dds-legacy cannot hold BC7; use --format dds, or --compress bc3")
    if options.compress == "bc4" and options.normal_map:
        raise click.UsageError("BC4 has one channel; for a normal map, use --compress bc5")


def _document(report: "TextureReport", options: MipOptions) -> dict[str, Any]:
    return {
        "filter": options.filter,
        "format": options.format,
        "compress": options.compress,
        "colorspace": report.colorspace,
        "channels": report.channels,
        "bits": report.bits,
        "levels": [
            {"level": number, **level._asdict(), "file": str(level.file)}
            for number, level in enumerate(report.levels)
        ],
        "bytes": report.bytes,
        "overhead": report.overhead,
        "sheet": str(report.sheet),
    }


def _table(report: "TextureReport", options: MipOptions) -> list[str]:
    channels = ("grey", "grey and alpha", "RGB", "RGBA")[report.channels - 1]
    texels = options.compress.upper() if options.compress else f"{report.bits}-bit {channels}"
    curve = "sRGB" if report.colorspace == "srgb" else "linear"
    has_coverage = report.levels[0].coverage is not None
    lines = [
        f"{short_path(report.texture)}: {texels}, {curve}, {options.filter} filter",
        f"level {'size':^15} {'bytes':>13}"
        + f"{'PSNR':>10}" * bool(options.compress)
        + "  coverage" * has_coverage,
    ]
    for number, level in enumerate(report.levels):
        kept = f"{level.coverage:10.1%}" if has_coverage else ""
        psnr = f"{level.psnr:7.1f} dB" if level.psnr is not None else f"{'exact':>10}"
        size = f"{level.width:6} x {level.height:<6} {level.bytes:13,}"
        lines.append(f"{number:5} {size}{psnr if options.compress else ''}{kept}")
    lines.append(f"total {report.bytes:29,}  {report.overhead:.1%} overhead over level 0")
    first, last = report.levels[0].file, report.levels[-1].file
    files = short_path(first) + (f" to {last.name}" if last != first else "")
    return [*lines, f"wrote {files} and {report.sheet.name}"]
