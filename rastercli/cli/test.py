"""`raster test`: scenes against their golden images."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from rastercli.cli import options
from rastercli.cli.verdicts import Verdicts, verdict_options
from rastercli.core.errors import shell_word
from rastercli.core.root import Root
from rastercli.golden.result import Result, Status
from rastercli.golden.tolerance import Tolerance


@click.command()
@click.argument(
    "inputs", nargs=-1, required=True, metavar="INPUT...", type=click.Path(path_type=Path)
)
@click.option("--update", is_flag=True, help="Write the golden files that are missing or fail.")
@click.option(
    "--fail-unused",
    is_flag=True,
    help="Fail on a golden file that no scene makes, and on a mesh that is in no test.",
)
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
    fail_unused: bool,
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

    \b
      raster test scenes/ --update
      raster test scenes/ --report report

    Views are NAME.VIEW.png. A scene's test block may set limits, which the options override, and
    ask for debug pictures and facts too. Images must be equal unless a limit is given. For models,
    use --preset inspect. A mesh that has a golden file is tested even in a folder with scenes.

    Exit status: 0 all match, 1 something differs or has no golden file, 2 a scene is broken or
    there is nothing to test.
    """
    from rastercli.golden.runner import Overrides, Runner  # --help need not load the renderer
    from rastercli.golden.suite import Suite

    limits = Tolerance(max_delta, max_pixels, max_flip)
    given = [("--preset", preset), *(("--set", one) for one in settings), ("--size", size)]
    overrides = Overrides(
        options.scene_overrides(settings, size, preset),
        "".join(f" {flag} {shell_word(text)}" for flag, text in given if text),
    )
    runner = Runner(limits, root, overrides, update=update, strict=strict, threads=threads)
    suite = Suite(inputs, root, preset, update)
    verdicts = Verdicts("raster test", **outputs)
    for line in suite.notes:
        verdicts.note(line)
    verdicts.protect([*suite.scenes, *suite.other_meshes])
    for result in runner.test_all(suite):
        verdicts.add(result)
    for result in (unused := list(runner.unused(suite))):
        verdicts.add(replace(result, status=Status.FAILED) if fail_unused else result)
    untested = list(runner.untested(suite))
    for result in untested if fail_unused else ():
        verdicts.add(result)
    if untested and not fail_unused:
        verdicts.note(_untested_note(untested))
    goldens = filter(None, (result.expected_path for result in verdicts.results))
    verdicts.protect([*runner.files_read, *goldens])
    is_missing = any(one.status is Status.MISSING and one.expected_path for one in verdicts.results)
    advice = []
    if unused and is_missing:
        advice.append("If the golden files were made with --preset or --set, give the same again.")
    if any(result.broken_limits for result in verdicts.results):
        advice += ["To see the changes, add --report DIR."] * (not outputs["report"])
        advice.append("To accept the changes, add --update.")
    verdicts.finish(" ".join(advice))


def _untested_note(untested: list[Result]) -> str:
    first, more = untested[0], len(untested) - 1
    others = f" ({more:,} more like it; --fail-unused lists them)" if more else ""
    return f"{first.name}: {first.message}{others}"
