"""The material extensions that scene/material.py declares: their schema, and their values."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from msgspec import Struct, defstruct, field

from rastercli.scene.material import COLORS, DEFAULT, FACTORS, GLTF_PROPERTIES, MAP_SLOTS
from rastercli.texture.maps import Channel, TextureMap

PREFIX = "KHR_materials_"
MATERIAL_EXTENSIONS = tuple(
    dict.fromkeys(PREFIX + one.extension for one in GLTF_PROPERTIES.values())
)


def extensions_schema(number: Any, color: Any, texture: Any) -> Any:
    """A struct with a field for each extension. A property that a file leaves out is None."""
    properties = defaultdict(list)
    for name, stored in GLTF_PROPERTIES.items():
        kind = texture if name in MAP_SLOTS else color if name in COLORS else number
        properties[stored.extension].append((stored.name, kind | None, None))
    extensions = [
        (name, defstruct(name, some) | None, field(name=PREFIX + name, default=None))
        for name, some in properties.items()
    ]
    return defstruct("DeclaredExtensions", extensions)


def extension_fields(
    extensions: Struct, read_map: Callable[[Any, Channel], TextureMap | None]
) -> dict[str, Any]:
    """Fields of the Material, from the extensions that it has."""
    fields: dict[str, Any] = {}
    for name, stored in GLTF_PROPERTIES.items():
        if (extension := getattr(extensions, stored.extension)) is None:
            continue
        if (value := getattr(extension, stored.name)) is None:
            fields[name] = getattr(DEFAULT, name) if stored.default is None else stored.default
        elif name in MAP_SLOTS:
            fields[name] = read_map(value, stored.channel)
        elif name in COLORS:
            fields[name] = tuple(min(max(one, 0.0), COLORS[name].highest) for one in value)
        else:
            value = math.degrees(value) if stored.in_radians else value
            if stored.default and not value > 0:  # as exporters write infinity
                value = stored.default
            fields[name] = min(max(FACTORS[name].lowest, value), FACTORS[name].highest)
    return fields
