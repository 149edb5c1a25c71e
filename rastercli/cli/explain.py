"""raster explain"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from rastercli.cli import console, options
from rastercli.core.errors import RasterError, nearest
from rastercli.core.root import Root
from rastercli.render.snapshot import load_snapshot

if TYPE_CHECKING:
    from rastercli.scene.description import Scene, View


@click.command()
@click.argument("scene_file", metavar="SCENE", type=click.Path(path_type=Path))
@click.argument("x", type=int)
@click.argument("y", type=int)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Also draw the pixel's samples, the triangle's edges, and the taps on its texture.",
)
@click.option(
    "--view", metavar="NAME", help="Which of the scene's views. The default is the first."
)
@options.size_option
@options.settings_option
@options.preset_option
@options.root_option
@options.threads_option
@options.json_option
def command(
    scene_file: Path,
    x: int,
    y: int,
    output: Path | None,
    view: str | None,
    size: str | None,
    settings: tuple[str, ...],
    preset: str | None,
    root: Root,
    threads: int | None,
    as_json: bool,
) -> None:
    """Follow one pixel through every stage, with the numbers.

    X counts from 0 at the left, and Y from 0 at the top. SCENE may be a mesh file.

    \b
      raster explain scene.yaml 400 300 -o pixel.png
    """
    # Imported here so that --help needs no NumPy.
    from rastercli.core.files import refuse_overwrite
    from rastercli.explain.coverage_picture import draw_coverage
    from rastercli.explain.picture import draw_footprint
    from rastercli.explain.sheet import draw_sheets
    from rastercli.explain.text import describe
    from rastercli.explain.trace import trace_pixel
    from rastercli.formats.scene.load import load_within
    from rastercli.output.images import image_format, save_image

    if output:
        image_format(output)
    scene = load_within(root, scene_file, options.scene_overrides(settings, size, preset))
    chosen, written = _view_of(scene, view), load_snapshot(scene, threads=threads)
    snapshot = written.changed(chosen.changes)
    for text in dict.fromkeys([*written.log.warnings, *snapshot.log.warnings]):
        console.warning(text)
    refuse_overwrite([output] if output else [], [*written.log.files, *snapshot.log.files])
    document, lookups = trace_pixel(snapshot, chosen.camera, x, y)
    if output:
        footprints = [draw_footprint(lookup, (x, y)) for lookup in lookups[:1]]
        save_image(output, draw_sheets([draw_coverage(document), *footprints]))
        document["picture"] = str(output)
    if as_json:
        console.result_json(document)
    else:
        console.verbatim(describe(document) + "\n")


def _view_of(scene: "Scene", name: str | None) -> "View":
    from rastercli.formats.scene.views import iter_views

    names = []
    for view in iter_views(scene):
        if name in (None, view.name):
            return view
        names += [view.name] if view.name else []
    remedy = nearest(str(name), names[:50]) if names else "it has no views, so leave --view out"
    raise RasterError(f"there is no view '{name}'; {remedy}", scene.origin.path)
