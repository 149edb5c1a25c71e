"""The command with an empty kernel cache, and where its time goes with a full one."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import report
from benchmarks.processes import Command, execute, render_command
from benchmarks.settings import Settings
from benchmarks.timing import race

_MOST_NUMBA_IMPORTS = 25


def run(settings: Settings) -> None:
    suite, rounds, output = settings.suite, settings.rounds(3), settings.folder / "start.png"
    runs = {
        "cold": partial(_with_empty_cache, render_command(suite.thumbnail, output)),
        "numba": partial(execute, [sys.executable, "-c", "import numba"]),
    }
    cold, numba = race(runs, rounds).values()
    cells = [suite.thumbnail.stem, report.duration(cold), report.duration(numba)]
    report.say(f"Medians of {rounds} runs.")
    report.table(
        ["Scene", "Empty cache", '`python -c "import numba"`', "Ratio", "Bar", "Met"],
        [[*cells, *report.ratio_cells(cold, numba, _MOST_NUMBA_IMPORTS)]],
    )
    scenes, rounds = (suite.thumbnail, suite.interior), settings.rounds(7)
    columns = [_warm_start(scene, output, rounds) for scene in scenes]
    report.say(
        f"A warm start, medians of {rounds} runs. The steps are timed in turn through the Python "
        "API, and the command by itself, so they need not add up to it."
    )
    report.table(
        ["Step", *(scene.stem for scene in scenes)],
        ([step, *(report.duration(column[step]) for column in columns)] for step in columns[0]),
    )


def _with_empty_cache(command: Command) -> str:
    with tempfile.TemporaryDirectory() as cache:
        return execute(command, {"RASTER_CACHE_DIR": cache})


def _warm_start(scene: Path, output: Path, rounds: int) -> dict[str, float]:
    stepwise: Command = [sys.executable, "-m", "benchmarks.start_steps", scene, output]
    records: list[dict[str, float]] = []
    seconds = race(
        {
            "python": lambda: execute([sys.executable, "-c", "pass"]),
            "command": lambda: execute(render_command(scene, output)),
            "steps": lambda: records.append(json.loads(execute(stepwise))),
        },
        rounds,
    )
    steps = {"Starting Python": seconds["python"]}
    steps |= {step: median(record[step] for record in records[-rounds:]) for step in records[0]}
    return {
        **steps,
        "**All the steps**": sum(steps.values()),
        "**The command**": seconds["command"],
    }
