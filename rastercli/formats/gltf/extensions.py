"""Which extensions raster reads, and which of the others a picture would miss."""

import re
from collections.abc import Iterator
from typing import Any

from rastercli.formats.gltf.schema import name_of

# By their names. The rest hold metadata, sound or physics, or stand beside a plain fallback.
_VISIBLE = re.compile(r"_(lights?|gaussian_splatting|primitive_(outline|voxels)|RTC)(_|$)")
_METADATA = re.compile(r"xmp|metadata|audio|physics|^MSFT_(lod|packing)", re.IGNORECASE)


def skipped(tree: dict[str, Any], read: tuple[str, ...], with_materials: bool) -> list[str]:
    """Those that would change the picture, in a document's JSON."""
    used = tree.get("extensionsUsed")
    names = [
        name
        for name in map(name_of, used if isinstance(used, list) else ())
        if _VISIBLE.search(name)
    ]
    if with_materials:
        names += _used_in(tree.get("materials", []))
    return [name for name in dict.fromkeys(names) if not (name in read or _METADATA.search(name))]


def _used_in(materials: list[dict[str, Any]]) -> Iterator[str]:
    for material in materials:
        yield from map(name_of, material.get("extensions", ()))
