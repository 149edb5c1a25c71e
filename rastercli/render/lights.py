"""A scene's lights, as the steps that add them up for one view."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from rastercli.core.portable import dot, normalize, sin_cos
from rastercli.jit import Step, step
from rastercli.pipeline.shade.interpolate import locate
from rastercli.pipeline.state.viewport import Viewport
from rastercli.render.blocking import Blocking
from rastercli.render.snapshot import Snapshot
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import (
    AmbientLight,
    DirectionalLight,
    FileLights,
    Light,
    SpotLight,
    is_traced,
)
from rastercli.shading import lights
from rastercli.shading.lights import LightSettings

if TYPE_CHECKING:
    from rastercli.render.shadow_maps import LightView

# The rig of a scene with no light of its own. Directions are the way the light travels in view
# space: a key light from over the left shoulder, and a fill from the right.
_RIG_AMBIENT = 0.18
_RIG_DIRECTIONS, _RIG_INTENSITIES = np.array([(0.45, -0.65, -0.6), (-0.8, 0.1, -0.55)]), (0.68, 0.2)
_SHARPEST_CONE = 1e6


def light_steps(snapshot: Snapshot, view: Viewpoint, viewport: Viewport) -> list[Step]:
    """The step that adds a light has the light's type for its label."""
    steps = _plain_steps(snapshot, view, viewport)
    if not snapshot.world.has_layered:
        return steps
    from rastercli.render.extensions import for_every_material

    return list(for_every_material(steps))


def _plain_steps(snapshot: Snapshot, view: Viewpoint, viewport: Viewport) -> list[Step]:
    maps, given = snapshot.shadows(), snapshot.scene.lights or ()
    shadows = {index: _shadow(seen, view, viewport) for index, seen in maps.items()}
    traced = [index for index, light in enumerate(given) if is_traced(light)]
    if not (traced or snapshot.scene.render.occlusion):
        return [step(locate), *_added_up(snapshot, view, Blocking(shadows))]
    from rastercli.render import tracing

    blocking = tracing.blocking(snapshot, traced)
    blocking.shadows.update(shadows)
    return [step(locate), *tracing.first_steps(snapshot), *_added_up(snapshot, view, blocking)]


def ground_step(snapshot: Snapshot, view: Viewpoint) -> Step:
    """Its shadows are all traced, as it reaches beyond any shadow map."""
    from rastercli.render import tracing

    unblocked = list(_added_up(snapshot, view, Blocking({})))
    return tracing.ground_step(snapshot, view, unblocked, traced_light_steps(snapshot, view))


def traced_light_steps(snapshot: Snapshot, view: Viewpoint) -> list[Step]:
    """With no shadow maps, for points whose rays have been started."""
    from rastercli.render import tracing

    given = enumerate(snapshot.scene.lights or ())
    casting = [index for index, light in given if getattr(light, "shadows", False)]
    return list(_added_up(snapshot, view, tracing.blocking(snapshot, casting)))


def _added_up(snapshot: Snapshot, view: Viewpoint, blocking: Blocking) -> Iterator[Step]:
    given, environment = snapshot.scene.lights, snapshot.environment
    yield from blocking.occlusion
    if environment:
        from rastercli.shading.environment import reflect_environment

        yield from blocking.environment
        yield step(reflect_environment, environment, "environment")
    yield from blocking.ambient
    if given is None and environment is None:
        yield from _rig_steps(view)
    for index, light in enumerate(given or ()):
        yield from _steps_of(light, view, blocking.shadows.get(index))


def _rig_steps(view: Viewpoint) -> Iterator[Step]:
    axes = view.world_from_view[:3, :3]
    gradient = LightSettings(color=_RIG_AMBIENT, to_light=axes[:, 1])
    yield step(lights.reflect_gradient, gradient, "surrounding")
    directions = dot(axes, _RIG_DIRECTIONS[:, None])
    for direction, intensity in zip(directions, _RIG_INTENSITIES, strict=True):
        settings = LightSettings(color=intensity, to_light=-normalize(direction))
        yield step(lights.sample_directional, settings)
        yield step(lights.reflect_light, label="directional")


def _shadow(seen: "LightView", view: Viewpoint, viewport: Viewport) -> Step:
    from rastercli.shading.shadows import Shadow, cast_shadow

    settings = Shadow(
        maps=seen.maps,
        perspective=seen.perspective,
        from_eye=seen.eye - view.eye,
        pixel_right=viewport.right,
        pixel_down=viewport.down,
        view_is_perspective=view.perspective,
        view_is_multisampled=viewport.samples > 1,
    )
    return step(cast_shadow, settings)


def _steps_of(light: Light, view: Viewpoint, shadow: Step | None) -> Iterator[Step]:
    assert not isinstance(light, FileLights)
    settings = LightSettings(color=np.array(light.color.linear[:3]) * light.intensity)
    label = type(light).__name__.removesuffix("Light").lower()
    if isinstance(light, AmbientLight):
        yield step(lights.reflect_ambient, settings, label)
        return
    if isinstance(light, DirectionalLight | SpotLight):
        settings.update(to_light=-normalize(light.direction))
    if isinstance(light, DirectionalLight):
        yield step(lights.sample_directional, settings)
    else:
        settings.update(from_eye=light.position - view.eye)
        yield step(lights.sample_point, settings)
        if light.range:
            settings.range = light.range
            yield step(lights.fade_with_range, settings)
    if isinstance(light, SpotLight):
        edge, core = sin_cos([light.angle, light.angle * (1.0 - light.softness)])[1]
        settings.cone_edge, settings.cone_sharpness = (
            edge,
            1.0 / max(core - edge, 1 / _SHARPEST_CONE),
        )
        yield step(lights.narrow_to_cone, settings)
    if shadow:
        yield shadow
    yield step(lights.reflect_light, label=label)
