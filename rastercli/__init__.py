"""raster turns YAML scenes into images on any CPU, with the same bits everywhere.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rastercli.core.errors import RasterError, RasterWarning
    from rastercli.formats.scene.public import load_scene
    from rastercli.renderer import Frame, Renderer
    from rastercli.video import save_video

__version__ = "0.2.0"
__all__ = ["Frame", "RasterError", "RasterWarning", "Renderer", "load_scene", "save_video"]

# Imported on first use, so that `raster --help` and the pytest plugin start at once.
_HOMES = {
    "Frame": "renderer",
    "RasterError": "core.errors",
    "RasterWarning": "core.errors",
    "Renderer": "renderer",
    "load_scene": "formats.scene.public",
    "save_video": "video",
}


def _import(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rastercli' has no attribute {name!r}")
    with import_module("rastercli.core.forks").fork_waits():
        return getattr(import_module(f"rastercli.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # or a type checker would accept any name
    __getattr__ = _import


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
