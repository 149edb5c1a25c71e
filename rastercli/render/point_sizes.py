"""`point_size: auto`: the size at which a cloud's points close its gaps, in one view."""

import numpy as np

from rastercli.core.portable import length
from rastercli.pipeline.state.viewport import THICKEST_LINE
from rastercli.render.instances import Instances
from rastercli.scene.camera import Viewpoint
from rastercli.shading.world import World

_OVERLAP = 1.5  # a point's side, in spacings
_LARGEST = 1 / 12  # of the image's shorter side: fewer points than that sample no surface


@np.errstate(all="ignore")
def with_point_sizes(world: World, instances: Instances, view: Viewpoint) -> World:
    """One size for each cloud, which suits its near side."""
    draws, extent = instances.draws, instances.extent
    spacings = draws.of_instances([one.mesh.mesh.point_spacing for one in draws.drawables])
    clouds = np.flatnonzero(spacings)
    scales = length(instances.world_from_mesh[clouds, :, :3].transpose(0, 2, 1)).max(axis=1)
    sizes = (
        _OVERLAP * spacings[clouds] * scales * view.size[1] / (view.window.top - view.window.bottom)
    )
    if view.perspective:
        lows, highs = extent.lows[clouds], extent.highs[clouds]
        radii = 0.5 * (highs - lows).max(axis=1)
        sizes /= np.maximum(view.depths(0.5 * lows + 0.5 * highs) - radii, radii)
    table = np.asarray(world.instances).copy()
    largest = min(_LARGEST * min(view.size), THICKEST_LINE)
    table["thickness"][clouds] = np.maximum(np.minimum(np.nan_to_num(sizes), largest), 1.0)
    return world.copy(instances=table)
