"""The built-in presets: the scene files in this folder. The first line of each says what it is."""

import re
from functools import cache
from pathlib import Path

from rastercli.core.errors import nearest

_FOLDER = Path(__file__).parent


@cache
def preset_names() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.yaml"))


def is_name(text: str) -> bool:
    """Rather than the path of the user's own preset."""
    return not re.search(r"[./\\]", text)


def why_unknown(name: str) -> str | None:
    if name.lower() in preset_names():
        return None
    return f"there is no preset '{name}'; {nearest(name, preset_names())}"


def preset_text(name: str) -> str:
    return (_FOLDER / f"{name.lower()}.yaml").read_text(encoding="utf-8")
