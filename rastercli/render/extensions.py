"""The steps that light a material with extensions. Only those that it uses are in them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rastercli.core.portable import log2
from rastercli.jit import Step, step
from rastercli.scene.material import Material
from rastercli.shading import glass, layered, lights, sheen
from rastercli.shading.environment import reflect_environment

_LEAST_IOR = 1e-3
_TINY = 1e-30
_TWINS: dict[Any, Any] = {
    lights.reflect_light: layered.reflect_layered_light,
    lights.reflect_ambient: layered.reflect_layered_ambient,
    lights.reflect_gradient: layered.reflect_layered_gradient,
    reflect_environment: layered.reflect_layered_environment,
}


def layer_steps(material: Material, normalized_by: float) -> dict[str, list[Step]]:
    """A shader's `prepare` and `scatter`: from the base up."""
    one_over_ior = 1.0 / max(material.ior, _LEAST_IOR) if material.ior else 0.0
    amplitude = (1.0 - one_over_ior) / (1.0 + one_over_ior)
    interface = layered.Interface(head_on=amplitude * amplitude, film_ior=material.iridescence_ior)
    prepare, scatter = [step(layered.prepare_base, interface)], []
    if material.iridescence:
        prepare.append(step(layered.prepare_iridescence, interface))
    if material.anisotropy:
        prepare.append(step(layered.prepare_anisotropy))
    base = layered.scatter_anisotropic_base if material.anisotropy else layered.scatter_base
    scatter.append(step(base))
    if material.transmission:
        settings = _glass(material, one_over_ior, material.volume_distance * normalized_by)
        prepare.append(step(glass.prepare_thin_wall, settings))
        if material.volume:
            prepare.append(step(glass.prepare_volume, settings))
        if material.transmission_blur:
            scatter.append(step(glass.scatter_from_behind))
    if material.uses("sheen"):
        prepare.append(step(sheen.prepare_sheen, sheen.sheen_albedo()))
        scatter.append(step(sheen.scatter_sheen, sheen.sheen_albedo()))
    if material.clearcoat:
        prepare.append(step(layered.prepare_clearcoat))
        scatter.append(step(layered.scatter_clearcoat))
    return {"prepare": prepare, "scatter": scatter}


def _glass(material: Material, one_over_ior: float, distance: float) -> glass.Glass:
    # A rough surface scatters what passes only as far as it refracts: fully from an index of 1.5.
    refraction = min(2.0 * abs(material.ior - 1.0), 1.0)
    return glass.Glass(
        tint=material.transmission_tint,
        blur=material.transmission_blur * refraction,
        one_over_ior=one_over_ior,
        halvings=-log2(np.maximum(material.volume_color, _TINY)) / max(distance, _TINY),
    )


def for_every_material(view_steps: Sequence[Step]) -> Iterator[Step]:
    """A view's steps, where some materials have extensions. `source` is the step that was there."""
    is_prepared = False
    for plain in view_steps:
        if plain.run not in _TWINS:
            yield plain
            continue
        if not is_prepared:
            yield step(layered.prepare_layers)
            is_prepared = True
        twins = layered.Twins(plain=plain, layered=step(_TWINS[plain.run], plain.settings))
        yield step(layered.reflect_by_material, twins, plain.label, plain)
    if not is_prepared:
        yield step(layered.prepare_layers)
