"""Compiling on a second CPU. Numba holds the GIL, so that takes a second process.

The two meet only in the cache: each skips what the other has finished, and neither ever waits.
"""

import atexit
import contextlib
import os
import sys
from collections.abc import Sequence
from importlib import import_module


def compile_ahead(names: Sequence[str] = ()) -> None:
    """These entries, or else those of every frame."""
    import subprocess

    from rastercli.core.threads import default_threads
    from rastercli.pipeline.every_frame import EVERY_FRAME

    names = names or [one.name for one in EVERY_FRAME]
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
