"""`raster schema`."""

import click

from rastercli.cli import console
from rastercli.formats.scene.schema import scene_schema


@click.command()
@click.option("--json", "as_json", is_flag=True, expose_value=False, help="Changes nothing.")
def command() -> None:
    """Print the scene file's JSON Schema, for editors.

    \b
    Save it with: raster schema > scene.schema.json
    Then start a scene with: # yaml-language-server: $schema=scene.schema.json
    """
    console.result_json(scene_schema())
