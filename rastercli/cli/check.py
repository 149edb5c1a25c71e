"""raster check"""

import sys
from pathlib import Path

import click

from rastercli.cli import console, options
from rastercli.core.errors import short_path
from rastercli.core.root import Root


@click.command()
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@options.size_option
@options.settings_option
@options.preset_option
@options.root_option
@options.strict_option
@options.json_option
def command(
    inputs: tuple[str, ...],
    size: str | None,
    settings: tuple[str, ...],
    preset: str | None,
    root: Root,
    strict: bool,
    as_json: bool,
) -> None:
    """Report every problem in scenes and the files they name, and render nothing.

    An INPUT is a scene file, a mesh file, or a folder of them. The exit status is 2 if any has an
    error.
    """
    # Imported here so that --help needs no NumPy.
    from rastercli.batch.inputs import find_inputs
    from rastercli.core.assets import AssetCache
    from rastercli.render.check import check_scene

    overrides, cache, entries = options.scene_overrides(settings, size, preset), AssetCache(), []
    paths = find_inputs(map(Path, inputs), root, preset)
    for path in paths:
        errors, warnings = check_scene(path, overrides, cache, root)
        is_sound = not (errors or (strict and warnings))
        entries.append({"scene": str(path), "ok": is_sound, "errors": errors, "warnings": warnings})
        for text in errors:
            console.error(text)
        for text in warnings:
            console.warning(text)
        if not as_json:
            counts = _count(errors, "error") + _count(warnings, "warning")
            console.result(f"{short_path(path)}: {', '.join(counts) or 'ok'}")
    for line in paths.summary():
        console.note(line)
    all_sound = all(entry["ok"] for entry in entries)
    if as_json:
        console.result_json({"ok": all_sound, "scenes": entries})
    if not all_sound:
        sys.exit(console.BAD_INPUT)


def _count(messages: list[str], noun: str) -> list[str]:
    return [f"{len(messages)} {noun}{'s' * (len(messages) > 1)}"] if messages else []
