"""`{type: from_file}`, written out as the lights that the models hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from msgspec import structs

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, matmul
from rastercli.scene.description import (
    WHITE,
    DirectionalLight,
    FileLights,
    Light,
    PointLight,
    Scene,
    SpotLight,
)
from rastercli.scene.layout import Layout
from rastercli.scene.model import ModelLight

MOST_FILE_LIGHTS = 4096  # each is worked out at every pixel

_KINDS: dict[str, Any] = {"directional": DirectionalLight, "point": PointLight, "spot": SpotLight}


def with_file_lights(scene: Scene, layout: Layout, log: LoadLog) -> Scene:
    given = scene.lights or ()
    if not any(isinstance(light, FileLights) for light in given):
        for entry in (one.entry for one in layout.prototypes if one.model.needs_its_lights):
            log.warn(
                "the file's own lights (KHR_lights_punctual) are not used; add {type: from_file} "
                "to the scene's lights",
                entry.where,
            )
        return scene
    lights: list[Light] = []
    for light in given:
        if isinstance(light, FileLights):
            lights += filter(None, (_light(*placed, light) for placed in _placed(scene, layout)))
        else:
            lights.append(light)
    if not (lights or scene.environment):
        log.warn(
            "no model has a light of its own that is on; add another", scene.origin.locate("lights")
        )
    return structs.replace(scene, lights=tuple(lights))


def _placed(scene: Scene, layout: Layout) -> Iterator[tuple[ModelLight, Array]]:
    """In scene order, each with its matrix to the world."""
    of_prototypes = [prototype.lights() for prototype in layout.prototypes]
    counts = np.array([len(some) for some in of_prototypes], np.int64)[layout.prototype_indices]
    if counts.sum() > MOST_FILE_LIGHTS:
        raise RasterError(
            f"the models hold {counts.sum():,} lights, more than the limit of "
            f"{MOST_FILE_LIGHTS:,}; hide some, or leave from_file out",
            scene.origin.locate("lights"),
        )
    for copy in np.flatnonzero(counts):
        for light, model_from_light in of_prototypes[layout.prototype_indices[copy]]:
            yield light, matmul(layout.world_from_model[copy], model_from_light)


def _light(stored: ModelLight, world_from_light: Array, keys: FileLights) -> Light | None:
    """None for one whose node is scaled to nothing, which leaves it no direction."""
    direction = tuple((0.0 - world_from_light[:3, 2]).tolist())
    if stored.kind != "point" and not any(direction):
        return None
    values = vars(stored) | structs.asdict(keys)
    values |= {
        "position": tuple(world_from_light[:3, 3].tolist()),
        "direction": direction,
        "color": structs.replace(WHITE, linear=(*stored.color, 1.0)),
        "intensity": stored.intensity * keys.intensity,
    }
    kind = _KINDS[stored.kind]
    return kind(**{name: values[name] for name in kind.__struct_fields__ if name in values})
