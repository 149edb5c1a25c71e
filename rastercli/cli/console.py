"""What commands print: results to standard output, everything else to standard error."""

import json
import os
import sys

import click

from rastercli.errors import RasterError, printable

IMAGES_DIFFER = 1
BAD_INPUT = 2
INTERRUPTED = 130


def result(text: str) -> None:
    verbatim(printable(text) + "\n")


def result_json(document: object) -> None:
    verbatim(json.dumps(document, indent=2, allow_nan=False) + "\n")


def verbatim(text: str) -> None:
    try:
        click.echo(text, nl=False)
    except OSError as error:
        # What is still buffered would fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # `| head` has seen enough; the work goes on
            reason = str(error.strerror).lower()
            raise RasterError(f"cannot write to standard output: {reason}") from error


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def warning(text: str) -> None:
    note(f"warning: {text}")


def error(text: str) -> None:
    note(f"error: {text}")
