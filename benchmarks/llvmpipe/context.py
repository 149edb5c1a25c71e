"""The one OpenGL context."""

import os
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import moderngl


@cache
def context() -> "moderngl.Context":
    import moderngl

    os.environ.setdefault("LIBGL_ALWAYS_SOFTWARE", "1")  # even where there is a GPU
    return moderngl.create_standalone_context(backend="egl")  # type: ignore[arg-type]


@cache
def why_absent() -> str | None:
    try:
        renderer = context().info["GL_RENDERER"]
    except ImportError:
        return "llvmpipe is absent: pip install moderngl"
    except Exception as error:  # noqa: BLE001 (glcontext raises nothing narrower)
        return f"llvmpipe is absent ({error}): apt-get install libegl1 libgl1 libgl1-mesa-dri"
    return None if "llvmpipe" in renderer else f"llvmpipe is absent: OpenGL here is {renderer}"


def version() -> str:
    info = context().info
    return f"{info['GL_RENDERER']} of Mesa {info['GL_VERSION'].partition('Mesa ')[2]}"


def mesa_major() -> int:
    return int(version().partition("Mesa ")[2].partition(".")[0])
