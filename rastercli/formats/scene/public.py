"""`rastercli.load_scene`. The commands, which never fork, call `load_within` themselves."""

import os

from rastercli.core.forks import fork_waits
from rastercli.core.root import Root
from rastercli.formats.scene.load import Overrides, SceneSource, load_within
from rastercli.scene.description import Scene


@fork_waits()
def load_scene(
    source: SceneSource, overrides: Overrides = None, root: str | os.PathLike[str] | None = None
) -> Scene:
    """Load and check a scene. Its meshes and textures are read later, by a Renderer.

    `source` is the path of a YAML or JSON scene, the path of a mesh file, or a dict with a scene
    file's keys, in which lists may be tuples or NumPy arrays. `overrides` maps key paths, such as
    "render.filter" or "objects.0.scale", to values. Paths in a dict or an override are relative to
    the current folder. With a `root` folder, a file outside it is never opened, here or by a
    Renderer, and is an error. Raises RasterError for the first problem.
    """
    return load_within(Root.at(root), source, overrides)
