"""A scene's lights, as the steps that add them up for one view."""

from collections.abc import Iterator, Mapping

import numpy as np

from rastercli.core.portable import dot, normalize, sin_cos
from rastercli.pipeline.shading import lights
from rastercli.pipeline.shading.environment import SkyLight, reflect_environment
from rastercli.pipeline.shading.lights import Lamp
from rastercli.pipeline.shading.shadows import Shadow, cast_shadow
from rastercli.pipeline.world import Step, step
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import AmbientLight, DirectionalLight, Light, Scene, SpotLight
from rastercli.stage.shadow_maps import LightView

# The rig of a scene with no light of its own. Directions are the way the light travels in view
# space: a key light from over the left shoulder, and a fill from the right.
_RIG_AMBIENT = 0.18
_RIG_LAMPS = (((0.45, -0.65, -0.6), 0.68), ((-0.8, 0.1, -0.55), 0.2))
_SHARPEST_CONE = 1e6


def light_steps(
    scene: Scene, view: Viewpoint, shadows: Mapping[int, LightView], sky: SkyLight | None
) -> list[Step]:
    """`shadows` is by the light's place in the scene's list."""
    if scene.lights is None and sky is None:
        return list(_rig_steps(view))
    steps = [step(reflect_environment, sky)] if sky else []
    for index, light in enumerate(scene.lights or ()):
        steps += _steps_of(light, view, shadows.get(index))
    return steps


def _rig_steps(view: Viewpoint) -> Iterator[Step]:
    axes = view.world_from_view[:3, :3]
    yield step(lights.reflect_studio, Lamp(color=_RIG_AMBIENT, to_light=axes[:, 1]))
    for direction, intensity in _RIG_LAMPS:
        lamp = Lamp(color=intensity, to_light=-normalize(dot(axes, direction)))
        yield from (step(lights.aim_at_sun, lamp), step(lights.reflect_lamp))


def _steps_of(light: Light, view: Viewpoint, shadow: LightView | None) -> Iterator[Step]:
    lamp = Lamp(color=np.array(light.color.linear[:3]) * light.intensity)
    if isinstance(light, AmbientLight):
        yield step(lights.reflect_ambient, lamp)
        return
    if isinstance(light, DirectionalLight | SpotLight):
        lamp.update(to_light=-normalize(light.direction))
    if isinstance(light, DirectionalLight):
        yield step(lights.aim_at_sun, lamp)
    else:
        lamp.update(from_eye=light.position - view.eye)
        yield step(lights.aim_at_point, lamp)
    if isinstance(light, SpotLight):
        edge, core = sin_cos([light.angle, light.angle * (1.0 - light.softness)])[1]
        lamp.cone_edge, lamp.cone_sharpness = edge, 1.0 / max(core - edge, 1 / _SHARPEST_CONE)
        yield step(lights.narrow_to_cone, lamp)
    if shadow:
        settings = Shadow(
            maps=shadow.maps, perspective=shadow.perspective, from_eye=shadow.eye - view.eye
        )
        yield step(cast_shadow, settings)
    yield step(lights.reflect_lamp)
