"""One map, from a snapshot to its values."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from msgspec import structs

from rastercli.bake.padding import pad, spread_under_objects
from rastercli.bake.shade import enclosure_points, light_points, occlusion_points, shade_texels
from rastercli.bake.target import Choice, Target, choose_target
from rastercli.bake.texels import find_texels
from rastercli.core.files import LoadLog
from rastercli.render.snapshot import Snapshot
from rastercli.scene.description import Occlusion, Scene

_RAYS = 1024  # more than a picture's: a map is often magnified, and its grain with it


class Baked(NamedTuple):
    target: Target
    values: np.ndarray  # rows x columns x 1 for occlusion, or x 3 for light
    is_baked: np.ndarray  # the other texels are padding


def with_enough_rays(scene: Scene, kind: str) -> Scene:
    """Unless it says how many."""
    keys = scene.render.occlusion or (Occlusion() if kind == "occlusion" else None)
    written = (scene.origin.document.get("render") or {}).get("occlusion")
    if keys is None or (isinstance(written, Mapping) and "rays" in written):
        return scene
    render = structs.replace(scene.render, occlusion=structs.replace(keys, rays=_RAYS))
    return structs.replace(scene, render=render)


def bake_map(
    snapshot: Snapshot,
    kind: str,
    choice: Choice,
    size: tuple[int, int],
    log: LoadLog,
    on_progress: Callable[[int, int], None],
) -> Baked:
    """`on_progress` hears how many texels are done, and of how many."""
    target, threads = choose_target(snapshot, choice), snapshot.resources.threads
    texels = find_texels(target, size, threads, log)
    is_baked = texels.triangles >= 0
    shade = partial(shade_texels, triangles=target.triangles, texels=texels, threads=threads)
    if kind == "light":
        lit = light_points(snapshot, target.triangles.instances[0], log)
        values = shade(lit, channels=3, on_progress=on_progress)
        shares = shade(enclosure_points(snapshot, log), channels=1)
    else:
        values = shares = shade(
            occlusion_points(snapshot, log), channels=1, on_progress=on_progress
        )
    spread_under_objects(values, np.where(is_baked, shares[..., 0], np.nan))
    pad(values, is_baked)
    return Baked(target, values, is_baked)
