"""Between a scene and the pipeline.

Resources   meshes, mip chains and materials: costly, loaded once, and shared
Snapshot    those, placed and lit at one moment: cheap, and never changed
render      a snapshot from one camera, as pixels and data arrays
"""

from rastercli.render.rendering import Pixels, Rendering, render
from rastercli.render.snapshot import Snapshot, load_snapshot

__all__ = ["Pixels", "Rendering", "Snapshot", "load_snapshot", "render"]
