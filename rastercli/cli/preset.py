"""raster preset"""

import click

from rastercli.cli import console, options
from rastercli.core.errors import RasterError
from rastercli.presets import preset_names, preset_text, why_unknown


@click.command()
@click.argument("name", required=False)
@options.json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in presets, or print one.

    \b
    To make your own: raster preset dataset > mine.yaml
    Then edit it, and render with --preset mine.yaml.
    """
    names = preset_names()
    if name is not None and (problem := why_unknown(name)):
        raise RasterError(problem)
    texts = {one: preset_text(one) for one in (names if name is None else [name.lower()])}
    purposes = {one: text.partition("\n")[0].removeprefix("# ") for one, text in texts.items()}
    if as_json:
        console.result_json([{"name": n, "purpose": purposes[n], "text": texts[n]} for n in texts])
    elif name is None:
        width = max(map(len, names))
        console.result(*(f"{one:{width}}  {purpose}" for one, purpose in purposes.items()))
    else:
        console.verbatim(texts[name.lower()])
