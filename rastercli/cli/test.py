"""`raster test`: scenes against their golden images."""

from pathlib import Path
from typing import Any

import click

from rastercli.batch.inputs import find_inputs
from rastercli.batch.skipping import NO_GOLDEN, SAME_GOLDEN
from rastercli.cli import console, options
from rastercli.cli.verdicts import Verdicts, verdict_options
from rastercli.core.errors import shell_word
from rastercli.core.root import Root
from rastercli.golden.result import Status
from rastercli.golden.tolerance import Tolerance


@click.command()
@click.argument(
    "inputs", nargs=-1, required=True, metavar="INPUT...", type=click.Path(path_type=Path)
)
@click.option("--update", is_flag=True, help="Write the golden images that are missing or fail.")
@verdict_options
@options.size_option
@options.settings_option
@options.preset_option
@options.root_option
@options.strict_option
@options.threads_option
def command(
    inputs: tuple[Path, ...],
    update: bool,
    size: str | None,
    settings: tuple[str, ...],
    preset: str | None,
    root: Root,
    strict: bool,
    threads: int | None,
    max_delta: float | None,
    max_pixels: str | None,
    max_flip: float | None,
    **outputs: Any,
) -> None:
    """Render scenes, or folders of them, and compare each with golden/NAME.png beside it.

    Views are NAME.VIEW.png. A scene's test block may set limits, which the options override, and
    list debug pictures that are golden too. Images must be equal unless a limit is given.

    Exit status: 0 all match, 1 an image differs or has no golden image, 2 a scene is broken.
    """
    from rastercli.golden.runner import Overrides, Runner  # --help need not load the renderer

    limits = Tolerance(max_delta, max_pixels, max_flip)
    given = [("--preset", preset), *(("--set", one) for one in settings), ("--size", size)]
    overrides = Overrides(
        options.scene_overrides(settings, size, preset),
        "".join(f" {flag} {shell_word(text)}" for flag, text in given if text),
    )
    runner = Runner(limits, root, overrides, update=update, strict=strict, threads=threads)
    scenes = find_inputs(inputs, root, preset)
    scenes.skip_namesakes(SAME_GOLDEN, lambda file: (file.parent, file.stem.casefold()))
    scenes.skip(NO_GOLDEN, lambda file: not (update or _has_golden(file, root)))
    for line in scenes.summary():
        console.note(line)
    verdicts = Verdicts("raster test", **outputs)
    verdicts.protect(scenes)
    for scene in scenes:
        for result in runner.test(scene):
            verdicts.add(result)
    for result in runner.unused(inputs):
        verdicts.add(result)
    goldens = filter(None, (result.expected_path for result in verdicts.results))
    verdicts.protect([*runner.files_read, *goldens])
    changed = any(result.status is Status.FAILED for result in verdicts.results)
    advice = "To accept the changes, add --update."
    if not outputs["report"]:
        advice = f"To see the changes, add --report DIR. {advice}"
    verdicts.finish(advice if changed else "")


def _has_golden(model: Path, root: Root) -> bool:
    from rastercli.golden.store import FOLDER

    return any(name.startswith(f"{model.stem}.") for name in root.names_in(model.parent / FOLDER))
