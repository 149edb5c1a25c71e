"""The steps that send rays: for occlusion, for shadows and for the ground."""

import math
from typing import Any

from rastercli.core.portable import tan
from rastercli.jit import Step, step
from rastercli.pipeline.shade.ground import Ground, draw_ground
from rastercli.pipeline.shade.rays import share_rays
from rastercli.rays import occlusion
from rastercli.rays.directions import even_directions
from rastercli.rays.origins import start_rays
from rastercli.rays.scene import SUBSETS
from rastercli.rays.shadows import FARTHEST, TracedShadow, trace_shadow
from rastercli.render.blocking import Blocking
from rastercli.render.snapshot import Snapshot
from rastercli.scene import description
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import AmbientLight, DirectionalLight

_HARD_RAYS, _SOFT_RAYS = 8, 128
_MOST_NOISE = 0.25  # of the light, in the ground's occlusion
_RAYS_A_DEGREE = 12  # of a directional light's width


def blocking(snapshot: Snapshot, traced: list[int]) -> Blocking:
    """With shadows for those of the scene's lights."""
    scene, lights = snapshot.scene, snapshot.scene.lights or ()
    shadows = {index: _shadow_step(snapshot, lights[index]) for index in traced}
    is_all_round = scene.lights is None or any(isinstance(one, AmbientLight) for one in lights)
    if not (scene.render.occlusion and (is_all_round or scene.environment)):
        return Blocking(shadows)
    admit = [step(occlusion.admit_environment)], [step(occlusion.admit_ambient)]
    return Blocking(shadows, [occlusion_step(snapshot, for_light=True)], *admit)


def first_steps(snapshot: Snapshot) -> list[Step]:
    """What comes before any step that traces, for a fragment."""
    return [step(share_rays), step(start_rays, snapshot.ray_scene)]


def occlusion_step(snapshot: Snapshot, *, for_light: bool) -> Step:
    """Unless it is for light, it finds only the open share."""
    keys, scene = snapshot.scene.render.occlusion or description.Occlusion(), snapshot.ray_scene
    directions = (for_light and snapshot.environment_directions) or even_directions(keys.rays)
    settings = occlusion.Occlusion(
        scene=scene,
        cells=directions.cells,
        mean_radiance=directions.mean,
        length=min((keys.distance or math.inf) * scene.scale, FARTHEST),
        mirror_rays=max(keys.rays // 4, SUBSETS) * for_light,
    )
    return step(occlusion.trace_occlusion, settings)


def _shadow_step(snapshot: Snapshot, light: Any) -> Step:
    scene = snapshot.ray_scene
    settings = TracedShadow(scene=scene, count=_SOFT_RAYS if light.size else _HARD_RAYS)
    if isinstance(light, DirectionalLight):
        wanted = _HARD_RAYS + SUBSETS * round(light.size * _RAYS_A_DEGREE / SUBSETS)
        settings.update(is_distant=True, radius=tan(light.size / 2), count=min(wanted, _SOFT_RAYS))
    else:
        position = (light.position - scene.array("centre")) * scene.scale
        settings.update(
            position=position.clip(-1e15, 1e15), radius=min(light.size * scene.scale, 1e15)
        )
    return step(trace_shadow, settings)


def ground_step(
    snapshot: Snapshot, view: Viewpoint, unblocked: list[Step], blocked: list[Step]
) -> Step:
    """The lists add up the lights."""
    keys = snapshot.scene.ground or description.Ground()
    settings = Ground(
        scene=snapshot.ray_scene,
        eye=view.eye,
        height=snapshot.instances.extent.lowest if keys.height is None else keys.height,
        opacity=keys.opacity,
        fade=keys.fade * min(view.size),
        most_noise=_MOST_NOISE if snapshot.scene.render.occlusion else 0.0,
        open_steps=unblocked,
        shadowed_steps=blocked,
    )
    return step(draw_ground, settings, "shade")
