"""The child's side of isolation.py: python -m rastercli.formats.native.host MODULE SECONDS"""

import faulthandler
import gc
import os
import pickle
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from rastercli.core.errors import RasterError

_GRACE_SECONDS = 5.0


class Host:
    """The process that started this one. `ask` calls a method of its `Files`."""

    def __init__(self) -> None:
        self._requests = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # libraries print
        self.path: Path = pickle.load(sys.stdin.buffer)  # for messages

    def ask(self, method: str, *arguments: object) -> Any:
        self.send(method, arguments)
        return pickle.load(sys.stdin.buffer)

    def send(self, name: str, value: object) -> None:
        pickle.dump((name, value), self._requests, pickle.HIGHEST_PROTOCOL)
        self._requests.flush()


def main(module: str, seconds: str) -> None:
    # Ends a hang that the parent, if it was killed, cannot.
    faulthandler.dump_traceback_later(float(seconds) + _GRACE_SECONDS, exit=True)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    gc.disable()
    host = Host()
    try:
        host.send("done", import_module(module).read(host))
    except RasterError as error:
        host.send("refused", str(error))
    except Exception as error:  # noqa: BLE001 - each library has kinds of its own
        host.send("failed", str(error) or type(error).__name__)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
