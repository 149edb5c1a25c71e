"""Options and views as the text that a resume record keeps a digest of.

The text is part of the records' format. It is `repr`, except that a field which is newer than the
format appears only when it is set, so that a new option or camera key leaves old records valid.
"""

import dataclasses
from typing import Any

import msgspec

_ALWAYS_SPELLED = {
    "Recipe": "format settings size debug legend data data_format fps strict",
    "Camera": "position look_at direction up azimuth elevation camera_to_world world_to_camera "
    "axes from_file projection fov height frustum intrinsics near far view_index",
}


def spell(value: Any) -> str:
    if type(value) is tuple:
        return f"({', '.join(map(spell, value))}{',' * (len(value) == 1)})"
    if isinstance(value, msgspec.Struct):
        names, defaults = value.__struct_fields__, value.__struct_defaults__
        default_of = dict(zip(reversed(names), reversed(defaults), strict=False))
    elif dataclasses.is_dataclass(value):
        default_of = {field.name: field.default for field in dataclasses.fields(value)}
        names = tuple(default_of)
    else:
        return repr(value)
    kind = type(value).__name__
    always = _ALWAYS_SPELLED.get(kind, "").split()
    fields = (
        f"{name}={spell(getattr(value, name))}"
        for name in names
        if name in always or getattr(value, name) != default_of.get(name, dataclasses.MISSING)
        if name != "changes"  # they follow from the scene's files, and may hold absolute paths
    )
    return f"{kind}({', '.join(fields)})"
