"""What commands print: results to standard output, everything else to standard error."""

import click

from rastercli.core.errors import printable

IMAGES_DIFFER = 1
BAD_INPUT = 2
INTERRUPTED = 130


def result(*lines: str) -> None:
    verbatim("".join(printable(line) + "\n" for line in lines))


def result_json(document: object) -> None:
    import json

    verbatim(json.dumps(document, indent=2, allow_nan=False) + "\n")


def verbatim(text: str) -> None:
    click.echo(text, nl=False)


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def warning(text: str) -> None:
    note(f"warning: {text}")


def error(text: str) -> None:
    note(f"error: {text}")
