"""python -m benchmarks"""

from importlib import import_module
from pathlib import Path

import click

from benchmarks import report
from benchmarks.llvmpipe import context
from benchmarks.settings import Settings
from benchmarks.suite import OWN_SUITE, ROOT, third_party_suite

# For each section: the module whose `run` prints it, and its heading.
SECTIONS = {
    "frames": ("frames", "Frame time"),
    "calls": ("calls", "Small frames from Python"),
    "command": ("command", "The whole command"),
    "first-run": ("first_run", "The first run, and a warm start"),
    "threads": ("threads", "Threads"),
    "memory": ("memory", "Memory"),
    "scans": ("scans", "Scans"),
    "quality": ("quality", "Image quality"),
    "batch": ("batch", "Batches"),
    "many": ("many", "Many objects"),
    "motion": ("motion", "Things that move"),
    "rays": ("rays.section", "Rays"),
    "studio": ("studio", "A studio picture"),
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option("--rounds", type=click.IntRange(1), help="Timed runs of each thing.")
@click.option(
    "--folder",
    type=click.Path(file_okay=False, path_type=Path, resolve_path=True),
    default=ROOT / "out" / "benchmarks",
    help="Where the scenes and images that are made go. The default is out/benchmarks.",
)
def main(sections: tuple[str, ...], rounds: int | None, folder: Path) -> None:
    """Measure raster beside its peers, and print Markdown. With no section, run them all.

    The scenes are those in the folder `bench` beside RASTER_ASSETS, or else the project's own.
    """
    suite = third_party_suite()
    report.say(report.machine())
    report.say((context.why_absent() or f"OpenGL is {context.version()}") + ".")
    if suite is None:
        report.say(
            "RASTER_ASSETS leads to no benchmark scenes, so these are the project's own. "
            "The bars were set for Sponza and Spot."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name in sections or SECTIONS:
        module, heading = SECTIONS[name]
        report.say(f"## {heading}")
        import_module(f"benchmarks.{module}").run(Settings(suite or OWN_SUITE, folder, rounds))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
