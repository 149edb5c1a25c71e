"""The section for benchmarks/batch.py, which has options of its own when it is run alone."""

import subprocess
import sys

import click

from benchmarks.settings import Settings
from benchmarks.suite import ROOT


def run(settings: Settings) -> None:
    rounds = [f"--rounds={settings.asked_rounds}"] if settings.asked_rounds else []
    command = [sys.executable, "-m", "benchmarks.batch", *rounds]
    if subprocess.run(command, cwd=ROOT, check=False).returncode:
        raise click.ClickException("python -m benchmarks.batch failed")
