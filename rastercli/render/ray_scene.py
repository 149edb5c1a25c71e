"""A snapshot as rays meet it. Only the tree over the instances depends on where they are."""

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.pool import in_slices
from rastercli.core.portable import Array, cofactors, determinant, dot, transform_points
from rastercli.mesh.mesh import TRIANGLE
from rastercli.rays import trace
from rastercli.rays.bvh import build_bvh, empty_boxes
from rastercli.rays.mesh_trees import mesh_tree, power_of_two_scale
from rastercli.rays.scene import Occluder, RayScene
from rastercli.render.instances import Instances
from rastercli.shading.world import INVISIBLE, OPAQUE, World

_FLAT = 1e-12  # the determinant, at unit size, below which a transform has flattened its mesh
_THICKENING = 1e-6


@np.errstate(all="ignore")
def make_ray_scene(instances: Instances, world: World, threads: int) -> RayScene:
    """`world` has shaders for rays."""
    draws, extent, log = instances.draws, instances.extent, LoadLog()
    centre = 0.5 * extent.low + 0.5 * extent.high
    scale = power_of_two_scale(float((extent.high - extent.low).max()))
    is_opaque = all(shader.kind in (OPAQUE, INVISIBLE) for shader in world.shaders)
    scene = RayScene(world=world, centre=centre, scale=scale, trace=trace.trace)
    scene.update(find_alpha=None if is_opaque else trace.find_alpha)
    surfaces = [index for index, mesh in enumerate(draws.meshes) if mesh.topology == TRIANGLE]
    if not surfaces:
        return scene
    in_slices(lambda at, _: mesh_tree(draws.meshes[surfaces[at]]), len(surfaces), 1, threads)
    built = [mesh_tree(draws.meshes[index]) for index in surfaces]
    chosen = np.flatnonzero(np.isin(instances.table["geometry"], surfaces))
    trees = np.searchsorted(surfaces, instances.table["geometry"][chosen])

    world_from_mesh = instances.world_from_mesh[chosen]
    origins = transform_points(world_from_mesh, np.array([one.centre for one in built])[trees])
    sizes = scale / np.array([one.scale for one in built])[trees]
    inverse = _inverses(world_from_mesh[..., :3] * sizes[:, None, None])
    occluders = Occluder.table(len(chosen))
    matrices = np.dstack([inverse, dot(inverse, ((centre - origins) * scale)[:, None])])
    occluders["tree_from_scene"] = matrices.reshape(-1, 12)
    occluders["tree"], occluders["instance"] = trees, chosen

    boxes = empty_boxes(len(chosen))
    boxes[:-1, :3], boxes[:-1, 4:7] = (
        (extent.lows[chosen] - centre) * scale,
        (centre - extent.highs[chosen]) * scale,
    )
    is_sound = (np.abs(matrices) < 1e18).all(axis=(1, 2)) & np.isfinite(boxes[:-1]).all(axis=1)
    if is_sound.any():
        nodes, order = build_bvh(boxes, np.flatnonzero(is_sound), 1)
        albedos = np.array([material.mean_color(log) for material, _ in draws.shader_keys], "f4")
        scene.update(nodes=nodes, occluders=occluders[order], albedos=albedos)
        scene.update(trees=[one.tree for one in built])
    return scene


def _inverses(matrices: Array) -> Array:
    """Of N x 3 x 3. One that flattens is first given a little thickness."""
    largest = np.abs(matrices).max(axis=(1, 2), keepdims=True)
    unit = matrices / largest
    is_flat = (np.abs(determinant(unit)) < _FLAT)[:, None, None]
    across = cofactors(unit)
    unit = np.where(
        is_flat,
        unit + across * (_THICKENING / np.abs(across).max(axis=(1, 2), keepdims=True)),
        unit,
    )
    return np.swapaxes(cofactors(unit), 1, 2) / (determinant(unit)[:, None, None] * largest)
