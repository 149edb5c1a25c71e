"""Options that several commands share. Each is a decorator for a click command."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from rastercli.cli.ahead import compile_ahead
from rastercli.core import limits
from rastercli.core.errors import Location, nearest
from rastercli.core.notice import on_first_compile
from rastercli.core.root import Root
from rastercli.presets import is_name, why_unknown


def _share_compiling(_: click.Context, __: click.Parameter, threads: int | None) -> int | None:
    on_first_compile(None if threads == 1 else compile_ahead, "head start")
    return threads


def _check_preset(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    """Here, a slip is one message and not one for each input."""
    if text is not None and is_name(text) and (problem := why_unknown(text)):
        raise click.BadParameter(problem)
    return text


settings_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY.PATH=VALUE",
    help="Override a scene key, such as render.filter=trilinear. Repeatable.",
)
size_option = click.option("--size", metavar="WxH", help="Override the image size, as in 640x480.")
preset_option = click.option(
    "--preset",
    metavar="NAME|FILE",
    callback=_check_preset,
    help="Start every scene from this built-in preset, or from your own. See raster preset.",
)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, limits.THREADS),
    metavar="N",
    callback=_share_compiling,
    help="Threads to use. The default is the CPUs this process may use.",
)
root_option = click.option(
    "--root",
    metavar="DIR",
    callback=lambda _context, _option, folder: Root.at(folder),
    help="Open no input outside this folder, links resolved. For files that you do not trust.",
)
strict_option = click.option("--strict", is_flag=True, help="Treat warnings as errors.")
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document in place of the results."
)
quiet_option = click.option(
    "-q", "--quiet", is_flag=True, help="Print only warnings, errors and what --json asks for."
)


def scene_overrides(
    settings: Iterable[str], size: str | None, preset: str | None = None
) -> dict[str, Any]:
    """What --set, --size and --preset say, as `load_scene` takes it."""
    from rastercli.formats.scene.load import parse_setting, parse_size
    from rastercli.scene.tree import Table

    overrides = Table()
    if preset is not None:
        overrides["preset"], overrides.places["preset"] = preset, Location("--preset")
    for key, value in map(parse_setting, settings):
        overrides.pop(key, None)  # a key given again takes effect in its later place
        overrides[key], overrides.places[key] = value, None
    if size is not None:
        overrides.pop("image.size", None)
        overrides["image.size"] = list(parse_size(size))
    return overrides


def names_option(flag: str, choices: Iterable[str], purpose: str) -> Callable[[Any], Any]:
    """An option that takes names with commas between, and may be repeated."""
    choices = tuple(choices)

    def split(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...]:
        names = [name for text in given for name in text.replace(",", " ").split()]
        for name in names:
            if name not in choices:
                raise click.BadParameter(f"unknown name {name!r}; {nearest(name, choices)}")
        return tuple(dict.fromkeys(names))

    described = f"{purpose}: {', '.join(choices)}."
    return click.option(flag, multiple=True, metavar="NAMES", callback=split, help=described)
