"""KHR_lights_punctual, in raster's units."""

import math
from typing import Any

from rastercli.core.errors import RasterError
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.document import Document
from rastercli.mesh.build import fraction
from rastercli.scene.model import ModelLight


def read_light(document: Document, use: Any) -> ModelLight | None:
    """From a node's extension. A damaged light is no reason to refuse the model."""
    try:
        lights = document.convert(document.gltf.extensions, schema.LightExtensions).punctual.lights
        index = document.convert(use, schema.LightUse).light
        light = document.convert(document.item(lights, index, "lights"), schema.Light)
    except RasterError as error:
        document.source.log.warn(f"{error} (that light is left out)")
        return None
    red, green, blue = (max(channel, 0.0) for channel in light.color)
    outer = light.spot.outer_cone_angle
    return ModelLight(
        kind=light.type,
        color=(red, green, blue),
        intensity=max(light.intensity, 0.0) / math.pi,  # white sends on 1/pi of a lux
        range=light.range if light.range > 0 else None,
        angle=min(math.degrees(outer), 90.0),
        softness=fraction(1.0 - light.spot.inner_cone_angle / outer),
    )
