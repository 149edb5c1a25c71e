"""raster render"""

import re
import sys
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import click

from rastercli.cli import console, options, process
from rastercli.cli.ahead import load_llvm_ahead
from rastercli.core import limits
from rastercli.core.errors import RasterError
from rastercli.core.notice import on_first_compile
from rastercli.core.root import Root
from rastercli.scene.outputs import ARRAYS, DATA_SUFFIXES, DEPTH_SCALE, DOCUMENTS, PICTURES


def _parse_shard(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int]:
    if text is None:
        return 1, 1
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"{text!r} is not K/N with K from 1 to N, such as 2/8")
    return int(match[1]), int(match[2])


def _check_depth_scale(_: click.Context, __: click.Parameter, scale: float) -> float:
    if not 0 < scale <= limits.LARGEST:
        raise click.BadParameter(f"{scale:g} is not a number above 0, such as 1000")
    return scale


@click.command("render")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="A file, a folder, - for standard output, or a pattern with {scene}, {view}, "
    "{folder} and {ext}. The extension picks the format: png, jpg, webp, tiff, exr, gif, mp4. "
    "The default is the current folder.",
)
@options.size_option
@options.settings_option
@options.preset_option
@options.names_option("--debug", PICTURES, "Also write these pictures, as OUT.NAME.png")
@click.option("--no-legend", is_flag=True, help="Leave the legend off debug pictures.")
@options.names_option("--data", (*ARRAYS, *DOCUMENTS), "Also write these, as OUT.NAME.npy or .json")
@click.option(
    "--data-format",
    type=click.Choice(list(DATA_SUFFIXES)),
    default="npy",
    show_default=True,
    help="How to store --data. png16 holds depth in whole codes: see --depth-scale.",
)
@click.option(
    "--depth-scale",
    type=float,
    callback=_check_depth_scale,
    default=DEPTH_SCALE,
    metavar="N",
    help=f"How many png16 codes make a unit of depth.  [default: {DEPTH_SCALE:g}]",
)
@click.option(
    "--fps",
    type=float,
    metavar="N",
    help="Frames a second, when views become an MP4, GIF or WebP. The default is the fps of "
    "views.frames, or else 12.",
)
@click.option("--resume", is_flag=True, help="Skip images that are there and up to date.")
@click.option("--shard", metavar="K/N", callback=_parse_shard, help="Render part K of N, from 1.")
@click.option("--scheduler", metavar="ADDRESS", help="Render on this Dask cluster.")
@options.root_option
@options.threads_option
@options.strict_option
@options.json_option
@options.quiet_option
def command(
    inputs: tuple[str, ...],
    output: str | None,
    size: str | None,
    settings: tuple[str, ...],
    preset: str | None,
    debug: tuple[str, ...],
    no_legend: bool,
    data: tuple[str, ...],
    data_format: str,
    depth_scale: float,
    fps: float | None,
    resume: bool,
    shard: tuple[int, int],
    scheduler: str | None,
    root: Root,
    threads: int | None,
    strict: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    """Render scene files, folders of them, or bare mesh files.

    \b
      raster render scene.yaml -o out.png --debug mip --data depth
      raster render models/ --preset studio -o thumbnails/
      raster render model.glb --set views.orbit.count=36 -o turntable.gif
      raster render scenes/ -o "out/{scene}/{view}.png" --resume
    """
    with process.keeping():  # here, so that --help needs no NumPy
        process.import_yaml()
        from rastercli.batch.inputs import find_inputs
        from rastercli.batch.jobs import Recipe, Session
        from rastercli.batch.names import Destination
        from rastercli.batch.plan import Plan, Shard
        from rastercli.batch.safety import check_plan
        from rastercli.cli.progress import StageLines
        from rastercli.cli.render_report import Report
        from rastercli.core.assets import AssetCache
        from rastercli.core.threads import choose_threads
        from rastercli.output.animation import check_fps
        from rastercli.output.data import check_storable

    started = time.time()
    if output in ("-", "/dev/stdout"):
        output = "-"
        _check_standard_output(as_json=as_json, scheduler=scheduler)
    if quiet:
        on_first_compile(None)
    sources = find_inputs(map(Path, inputs), root, preset)
    sources.keep_names(output)
    destination = Destination(output, sources)
    recipe = Recipe(
        destination.format, settings, size, debug, not no_legend, data, data_format, fps, strict
    )
    recipe = replace(recipe, preset=preset)
    if data_format == "png16" and "depth" in data:
        recipe = replace(recipe, depth_scale=depth_scale)
    elif depth_scale != DEPTH_SCALE:
        console.warning("--depth-scale changes nothing without --data depth --data-format png16")
    if fps is not None:
        check_fps(destination.format, fps, "give another --fps")
    check_storable(recipe.arrays, data_format)
    overrides = options.scene_overrides(settings, size, preset)
    on_progress = (lambda *_: None) if quiet else StageLines("planning").update
    with process.keeping() if len(sources) == 1 else nullcontext():  # a lone scene stays to the end
        plan = Plan(sources, overrides, destination, recipe, Shard(*shard), root, on_progress)
    cache, local_threads = AssetCache(), choose_threads(threads)
    check_plan(plan, None if scheduler else cache, local_threads)

    # A lone image leaves nothing else in the user's folder, unless asked to.
    names_many = output is not None and (destination.is_folder or bool(destination.fields))
    is_batch = plan.jobs_in_all_shards > 1 or names_many
    keep_records = (is_batch or resume) and not destination.is_stream
    session = Session(recipe, destination.root, started, keep_records, resume, hash_pixels=as_json)
    report = Report(plan, as_json=as_json, quiet=quiet)
    try:
        if scheduler is None:
            if local_threads > 1:
                load_llvm_ahead()
            with process.keeping():
                from rastercli.batch.local import run_locally

            run_locally(plan, session, cache, local_threads, report)
        else:
            from rastercli.batch.cluster import run_on_cluster

            run_on_cluster(scheduler, plan, session, threads or 1, report)
    finally:
        report.close()
    for line in sources.summary():
        report.note(line)
    report.print_json()
    if report.failed:
        sys.exit(console.BAD_INPUT)


def _check_standard_output(*, as_json: bool, scheduler: str | None) -> None:
    if as_json or scheduler:
        other = "--json" if as_json else "--scheduler"
        raise RasterError(f"-o - cannot be used with {other}; give -o a file")
    if sys.stdout.isatty():
        raise RasterError("-o - would print a PNG on the terminal; pipe it, or give -o a file")
