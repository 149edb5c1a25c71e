"""raster bake"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from rastercli.cli import console, options
from rastercli.cli.progress import StageLines
from rastercli.core import limits
from rastercli.core.errors import RasterError, short_path
from rastercli.core.files import LoadLog
from rastercli.core.notice import on_first_compile
from rastercli.core.root import Root

_SLOTS = {"occlusion": "occlusion_map", "light": "lightmap"}


@click.command()
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The map: .png, .jpg, .webp or .tiff; or .hdr or .exr, which hold light above 1.",
)
@click.option(
    "--map",
    "kind",
    type=click.Choice(list(_SLOTS), case_sensitive=False),
    default="occlusion",
    show_default=True,
    help="Linear grey for occlusion_map, or the scene's light for lightmap.",
)
@click.option("--object", metavar="NAME", help="Which object, if the scene has several.")
@click.option("--part", metavar="NAME", help="Only this part of it. See raster info.")
@click.option("--material", metavar="NAME", help="Only its faces that have this material.")
@click.option("--size", metavar="WxH", default="512x512", show_default=True, help="Of the map.")
@click.option(
    "--uv-set",
    type=click.IntRange(0, 1),
    metavar="N",
    help="The default is that of occlusion_map and lightmap: 1 if the mesh has it, or else 0.",
)
@options.settings_option
@options.preset_option
@options.root_option
@options.threads_option
@options.strict_option
@options.json_option
@options.quiet_option
def command(
    source: Path,
    output: Path,
    kind: str,
    size: str,
    settings: tuple[str, ...],
    preset: str | None,
    root: Root,
    threads: int | None,
    strict: bool,
    as_json: bool,
    quiet: bool,
    **chosen: Any,
) -> None:
    """Bake an object's occlusion or light into a texture, laid out by its UVs.

    INPUT is a scene file or a mesh file. All of the scene casts shadows on the object. For a
    quick try, add --set render.occlusion.rays=64; in a closed room, set its distance.
    """
    # Imported here so that --help needs no NumPy.
    from rastercli.bake import files
    from rastercli.bake.job import bake_map, with_enough_rays
    from rastercli.bake.target import Choice
    from rastercli.batch.draw import StrictError
    from rastercli.formats.scene.load import load_within, parse_size
    from rastercli.render.snapshot import load_snapshot

    if quiet:
        on_first_compile(None)
    width, height = parse_size(size)
    if max(width, height) > limits.TEXTURE_SIDE:
        raise RasterError(f"a texture has at most {limits.TEXTURE_SIDE:,} a side; lower --size")
    files.check_format(output, (width, height))
    overrides, choice = options.scene_overrides(settings, None, preset), Choice(**chosen)
    scene = with_enough_rays(load_within(root, source, overrides, is_baking=True), kind)
    snapshot = load_snapshot(scene, threads=threads)
    files.check_no_input(output, snapshot)
    for text in (said := snapshot.log.warnings):
        console.warning(text)
    log = LoadLog(warnings=list(said))
    report = (lambda *_: None) if quiet else partial(StageLines("baking").update, "texels")
    target, values, is_baked = bake_map(snapshot, kind, choice, (width, height), log, report)
    files.warn_of_clipping(output, values, is_baked, log)
    for text in log.warnings[len(said) :]:
        console.warning(text)
    if strict and log.warnings:
        raise StrictError(tuple(log.warnings), scene.origin.path)
    files.save_map(output, values)

    uv_set = int(target.has_second_uvs) if choice.uv_set is None else choice.uv_set
    if as_json:
        facts = {"map": kind, "object": target.name, "size": [width, height], "uv_set": uv_set}
        facts |= {"coverage": float(is_baked.mean()), "warnings": log.warnings}
        console.result_json({"output": str(output.absolute()), **facts})
    elif not quiet:
        keys = ", with uv_set: 0" * (target.has_second_uvs and not uv_set)
        console.result(
            f"wrote {short_path(output)}: {width} x {height}, {is_baked.mean():.0%} covered; "
            f"use it as the {_SLOTS[kind]} of '{target.name}'{keys}"
        )
