"""The `raster` command: finds the subcommand, and turns errors into exit statuses."""

import os
import sys
from importlib import import_module

import click

from rastercli import __version__
from rastercli.cli import console
from rastercli.cli.ahead import compile_ahead
from rastercli.errors import OUT_OF_MEMORY, RasterError
from rastercli.notice import on_first_compile

# Each is the `command` of the module of that name. Only the one that runs is imported.
COMMANDS = {
    "render": "Render scene files, folders of them, or mesh files.",
    "explain": "Follow one pixel through every stage.",
    "check": "Report every problem in scenes, and render nothing.",
    "test": "Render scenes and compare them with their golden images.",
    "compare": "Compare two images or two folders.",
    "mipmap": "Write a texture's mip levels and a labelled sheet.",
    "schema": "Print the scene file's JSON Schema.",
    "warmup": "Compile every kernel ahead of time.",
}
_DRAWING = ("render", "explain", "test")
_COMPILING = (
    "compiling kernels for this CPU; this takes some seconds, and they are kept for next time"
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _DRAWING:
            on_first_compile(compile_ahead, "head start")
        return import_module(f"rastercli.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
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
    """Turn YAML scenes into images on any CPU, with the same pixels everywhere.

    Exit status: 0 success, 1 images differ, 2 bad input or usage, 130 interrupted.
    """


def main() -> None:
    # raster never calls BLAS, whose idle threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name in another script must not end the run
            stream.reconfigure(errors="backslashreplace")
    on_first_compile(lambda: console.note(_COMPILING))
    raster(prog_name="raster")
