"""Getting kernels ready on a second CPU."""

import atexit
import contextlib
import os
import sys
import threading
from collections.abc import Sequence
from importlib import import_module


def load_llvm_ahead() -> None:
    from rastercli.jit.linker import load_library

    with contextlib.suppress(RuntimeError):  # the system will start no more threads
        threading.Thread(target=load_library).start()


def compile_ahead(names: Sequence[str] = ()) -> None:
    """These entries, or else those of every frame. Numba holds the GIL, so this takes a process.

    The two meet only in the cache: each skips what the other has finished, and neither ever waits.
    """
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
