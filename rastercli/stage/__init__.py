"""Between a scene and the pipeline: loads its assets once, and then draws it from any camera."""

from rastercli.stage.shot import Band, Shot
from rastercli.stage.stage import Stage

__all__ = ["Band", "Shot", "Stage"]
