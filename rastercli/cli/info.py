"""raster info"""

import sys
from pathlib import Path
from typing import Any

import click

from rastercli.cli import console, options
from rastercli.core.errors import RasterError, short_path
from rastercli.core.files import LoadLog
from rastercli.core.root import Root


@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@options.settings_option
@options.preset_option
@options.root_option
@options.json_option
def command(
    inputs: tuple[str, ...],
    settings: tuple[str, ...],
    preset: str | None,
    root: Root,
    as_json: bool,
) -> None:
    """Print the bounds, size, parts, materials, animations and cameras of models and scenes.

    An INPUT is a scene file, a mesh file, or a folder of them. Figures are in world space.
    """
    # Imported here so that --help needs no NumPy.
    from rastercli.batch.inputs import find_inputs
    from rastercli.core.assets import AssetCache
    from rastercli.formats.scene.load import load_within
    from rastercli.info.facts import load_facts
    from rastercli.info.text import fact_lines

    overrides = options.scene_overrides(settings, None, preset)
    paths = find_inputs(map(Path, inputs), root, preset)
    cache, entries = AssetCache() if len(paths) > 1 else None, list[dict[str, Any]]()
    for path in paths:
        log = LoadLog(root=root)
        entries.append(entry := {"input": str(path.absolute())})
        try:
            scene = load_within(root, path, overrides)
            log.warnings += scene.origin.warnings
            entry |= load_facts(scene, cache, log)
        except RasterError as error:
            entry["error"] = str(error)
        for text in log.warnings:
            console.warning(text)
        if "error" in entry:
            console.error(entry["error"])
        elif not as_json:
            console.result(short_path(path), *fact_lines(entry))
    for line in paths.summary():
        console.note(line)
    if as_json:
        console.result_json(entries)
    if any("error" in entry for entry in entries):
        sys.exit(console.BAD_INPUT)
