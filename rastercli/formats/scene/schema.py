"""The scene file's JSON Schema, made from the same rules that the loader follows."""

from rastercli.formats.scene.keys.top import SCENE
from rastercli.formats.scene.reading import Definitions, Schema


def scene_schema() -> Schema:
    definitions: Definitions = {}
    top = SCENE.mapping_schema(definitions)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "raster scene",
        "description": "A scene for the raster command. Paths are relative to this file.",
        **top,
        "$defs": definitions,
    }
