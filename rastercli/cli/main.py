"""The `raster` command: finds the subcommand, and turns errors into exit statuses."""

import contextlib
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import click

from rastercli import __version__
from rastercli.cli import console, process, streams
from rastercli.core.errors import OUT_OF_MEMORY, RasterError, nearest, printable
from rastercli.core.notice import on_first_compile

# Each is the `command` of the module of that name. Only the one that runs is imported.
COMMANDS = {
    "render": "Render scene files, folders of them, or mesh files.",
    "explain": "Follow one pixel through every stage.",
    "check": "Report every problem in scenes, and render nothing.",
    "info": "Print the bounds, parts, materials and animations of models.",
    "test": "Render scenes and compare them with their golden images.",
    "compare": "Compare two images or two folders.",
    "export": "Describe a rendered batch for NeRF, COLMAP or COCO tools.",
    "bake": "Bake an object's occlusion or light into a texture.",
    "mipmap": "Write a texture's mip levels and a labelled sheet.",
    "preset": "List the built-in presets, or print one.",
    "schema": "Print the scene file's JSON Schema.",
    "warmup": "Compile every kernel ahead of time.",
}
_COMPILING = (
    "compiling kernels for this CPU; this takes some seconds, and they are kept for next time"
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"rastercli.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not (args[0].startswith("-") or ctx.resilient_parsing):
            ctx.fail(f"there is no command '{args[0]}'; {nearest(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_statuses(ctx):
            for argument in args:
                if "\0" in argument:
                    raise RasterError(f"'{argument}' has a NUL character; remove it")
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _exit_statuses(ctx):
            return super().invoke(ctx)


@contextlib.contextmanager
def _exit_statuses(ctx: click.Context) -> Iterator[None]:
    try:
        yield
    except click.UsageError as error:
        if isinstance(error, click.exceptions.NoArgsIsHelpError):
            raise
        # It may quote an argument.
        raise click.UsageError(printable(error.format_message()), error.ctx) from error
    except RasterError as error:
        console.error(str(error))
        ctx.exit(console.BAD_INPUT)
    except MemoryError:
        console.error(OUT_OF_MEMORY)
        ctx.exit(console.BAD_INPUT)
    except KeyboardInterrupt:
        console.note("interrupted")
        ctx.exit(console.INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="raster")
def raster() -> None:
    """Turn 3D models and YAML scenes into the same pixels on any CPU.

    Exit status: 0 success, 1 images differ, 2 bad input or usage, 130 interrupted.
    """


def main() -> None:
    streams.take_over()
    on_first_compile(lambda: console.note(_COMPILING))
    process.run(lambda: raster(prog_name="raster"))
