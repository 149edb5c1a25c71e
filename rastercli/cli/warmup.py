"""raster warmup"""

import click

from rastercli.cli import console
from rastercli.cli.ahead import compile_ahead
from rastercli.core.notice import on_first_compile


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(as_json: bool) -> None:
    """Compile every kernel ahead of time, for a container image or a CI cache.

    RASTER_CACHE_DIR names the cache. Without this command, each kernel is compiled when a scene
    first needs it.
    """
    from rastercli.jit import cache, every_entry, prepare

    entries = every_entry()
    on_first_compile(lambda: compile_ahead([one.name for one in entries[::-1]]), "head start")
    folder = cache.folder_in_use()
    compiled = prepare(entries)
    if as_json:
        console.result_json({"kernels": len(entries), "compiled": compiled, "cache": str(folder)})
    else:
        console.result(f"{len(entries)} kernels are ready in {folder} ({compiled} newly compiled)")
