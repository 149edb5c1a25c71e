"""The steps of a render, one by one in a new process: python -m benchmarks.start_steps SCENE OUT

Prints the seconds that each took, as JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib import import_module
from typing import TypeVar

import rastercli
from rastercli.cli import process

T = TypeVar("T")

_IMPORTS = {
    "Importing NumPy": ["numpy"],
    "Importing click, msgspec and PyYAML": ["click", "msgspec", "yaml"],
    "Importing raster": ["rastercli.cli.render", "rastercli.batch.local", "rastercli.renderer"],
}


def main(scene_file: str, output: str) -> None:
    seconds = {}

    def step(name: str, action: Callable[..., T], *arguments: object) -> T:
        started = time.perf_counter()
        result = action(*arguments)
        seconds[name] = time.perf_counter() - started
        return result

    for name, modules in _IMPORTS.items():
        with process.keeping():
            step(name, list, map(import_module, modules))
    step("Loading LLVM, which links the kernels", import_module("rastercli.jit.linker").host)
    scene = step("Reading the scene file", rastercli.load_scene, scene_file)
    renderer = step("Loading meshes and textures, with their kernels", rastercli.Renderer, scene)
    frame = step("The first frame, with its kernels and fresh memory", renderer.render)
    step("Writing the PNG", frame.save, output)
    print(json.dumps(seconds))


if __name__ == "__main__":
    process.run(lambda: main(*sys.argv[1:]))  # as the command does
