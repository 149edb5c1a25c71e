"""The occlusion or the light at each texel's point."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rastercli.bake.kernels import Points, shade_points, show_open_share
from rastercli.bake.target import Triangles
from rastercli.bake.texels import Texels
from rastercli.core.files import LoadLog
from rastercli.core.pool import in_slices
from rastercli.jit import Step, step
from rastercli.rays.directions import even_directions
from rastercli.rays.occlusion import Occlusion, trace_occlusion
from rastercli.rays.origins import start_rays
from rastercli.rays.scene import TracedPoint
from rastercli.rays.shadows import FARTHEST
from rastercli.render.lights import traced_light_steps
from rastercli.render.snapshot import Snapshot
from rastercli.render.tracing import occlusion_step
from rastercli.scene.camera import pose_matrix
from rastercli.shading.surface import BRIGHTEST

_ENCLOSURE_RAYS = 32
_BLOCK = 4  # texels a side; their rays are traced together
_BAND_TEXELS = 2**15
_SLICE = 256  # Ctrl-C is heard between slices


def occlusion_points(snapshot: Snapshot, log: LoadLog) -> Points:
    trace = occlusion_step(snapshot, for_light=False)
    return _points(snapshot, [trace, step(show_open_share)], log)


def enclosure_points(snapshot: Snapshot, log: LoadLog) -> Points:
    """A rough open share, at any distance."""
    cells = even_directions(_ENCLOSURE_RAYS).cells
    trace = step(trace_occlusion, Occlusion(scene=snapshot.ray_scene, cells=cells, length=FARTHEST))
    return _points(snapshot, [trace, step(show_open_share)], log)


def light_points(snapshot: Snapshot, instance: int, log: LoadLog) -> Points:
    """The default lights turn with the scene's camera. Positions count from the instance."""
    view, extent = snapshot.viewpoint(snapshot.scene.camera), snapshot.instances.extent
    eye = 0.5 * extent.lows[instance] + 0.5 * extent.highs[instance]
    view = replace(view, world_from_view=pose_matrix(view.world_from_view[:3, :3], eye))
    return _points(snapshot, traced_light_steps(snapshot, view), log).copy(eye=eye)


def _points(snapshot: Snapshot, steps: list[Step], log: LoadLog) -> Points:
    """Only the normals are taken from the materials, so no baked map feeds back."""
    world = snapshot.data_world(frozenset({"normal"}), log)
    return Points(world=world, steps=[step(start_rays, snapshot.ray_scene), *steps])


def shade_texels(
    shared: Points,
    triangles: Triangles,
    texels: Texels,
    channels: int,
    threads: int,
    on_progress: Callable[[int, int], None] = lambda *_: None,
) -> np.ndarray:
    """Rows x columns x channels. `on_progress` hears how many texels are done, and of how many."""
    values = np.zeros((*texels.triangles.shape, channels), np.float32)
    done, total = 0, int(np.count_nonzero(texels.triangles >= 0))
    for rows, columns in _batches(triangles, texels):
        which = texels.triangles[rows, columns]
        points = shared.copy(
            instance=triangles.instances[which[0]],
            columns=columns.astype(np.int32),
            rows=rows.astype(np.int32),
            numbers=triangles.numbers[which].astype(np.int32),
            facing=triangles.facing[which],
            weights=texels.weights[rows, columns],
            slopes=np.ascontiguousarray(texels.slopes[which], np.float32),
            values=(found := np.empty((len(which), 3), np.float32)),
        )
        in_slices(partial(_shade_slice, points), len(which), _SLICE, threads)
        values[rows, columns] = np.nan_to_num(found[:, :channels]).clip(0, BRIGHTEST)
        if (done := done + len(which)) < total:
            on_progress(done, total)
    return values


def _shade_slice(points: Points, start: int, end: int) -> None:
    shade_points(points, TracedPoint(), start, end)


def _batches(triangles: Triangles, texels: Texels) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows and columns of texels that share an instance and a material, block by block."""
    height, width = texels.triangles.shape
    shaders = triangles.instances * (int(triangles.slots.max()) + 1) + triangles.slots
    band = _BLOCK * max(_BAND_TEXELS // (_BLOCK * width), 1)
    for top in range(0, height, band):
        rows, columns = np.nonzero(texels.triangles[top : top + band] >= 0)
        rows += top
        keys = shaders[texels.triangles[rows, columns]]
        order = np.lexsort((columns // _BLOCK, rows // _BLOCK, keys))
        for some in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            if len(some):
                yield rows[some], columns[some]
