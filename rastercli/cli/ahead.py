"""Compiling on a second CPU. Numba holds the GIL, so that takes a second process.

The two meet only in the cache: each skips what the other has finished, and neither ever waits.
"""

import atexit
import contextlib
import os
import sys
from collections.abc import Sequence
from importlib import import_module

# What every frame needs, in the reverse of the order in which a render comes to it.
EVERY_FRAME = (
    "rastercli.pipeline.back_end.draw_tiles",
    "rastercli.pipeline.front_end.fill_bins",
    "rastercli.pipeline.front_end.queue_instances",
    "rastercli.pipeline.rasterize.walk.rasterize",
    "rastercli.pipeline.rasterize.depth.keep_nearest",
    "rastercli.pipeline.shade.resolve.resolve_srgb",
    "rastercli.pipeline.shade.grouping.shade",
    "rastercli.pipeline.shade.waves.shade_groups",
)


def compile_ahead(names: Sequence[str] = EVERY_FRAME) -> None:
    import subprocess

    from rastercli.core.threads import default_threads

    if default_threads() > 1:
        with contextlib.suppress(OSError):  # this process compiles whatever it finds missing
            second = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *names],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(second.wait)
            atexit.register(second.terminate)


if __name__ == "__main__":
    from rastercli.jit import prepare

    for module, _, function in (name.rpartition(".") for name in sys.argv[1:]):
        prepare([getattr(import_module(module), function)])
