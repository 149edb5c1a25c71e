"""raster export"""

import sys
from pathlib import Path

import click

from rastercli.cli import console, options
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog


@click.command()
@click.argument(
    "folders", metavar="FOLDER...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(["nerf", "colmap", "coco"], case_sensitive=False),
    required=True,
    help="What to write.",
)
@options.json_option
def command(folders: tuple[Path, ...], kind: str, as_json: bool) -> None:
    """Describe the images that raster render wrote in each folder, or below it.

    \b
    Format  Writes            Needs --data  Also uses
    nerf    transforms.json   camera        depth
    colmap  sparse/0/         camera        depth or position, for 3D points
    coco    annotations.json  object        camera or boxes, for names
    """
    from rastercli.export.write import export  # --help needs no NumPy

    report: dict[str, list[str]] = {"outputs": [], "warnings": [], "errors": []}
    for folder in folders:
        log, written, errors = LoadLog(), [], []
        try:
            written = list(map(str, export(folder, kind, log)))
        except RasterError as error:
            errors.append(str(error))
        for text in log.warnings:
            console.warning(text)
        for text in errors:
            console.error(text)
        if not as_json:
            console.result(*written)
        report["outputs"] += written
        report["warnings"] += log.warnings
        report["errors"] += errors
    if as_json:
        console.result_json(report)
    if report["errors"]:
        sys.exit(console.BAD_INPUT)
