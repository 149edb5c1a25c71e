"""Output names that keep textures apart."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import count
from pathlib import Path


def output_names(paths: Iterable[Path]) -> dict[Path, str]:
    """A name for each file, once: its stem, or where stems clash, the stem and what differs."""
    first_spellings: dict[str, Path] = {}
    for path in paths:
        first_spellings.setdefault(os.path.abspath(path), path)
    names = {path: path.stem for path in first_spellings.values()}
    for qualified in (_with_folder, _with_extension):
        uses = Counter(map(_folded, names.values()))
        proposed = {
            path: qualified(path, name) for path, name in names.items() if uses[_folded(name)] > 1
        }
        proposals = Counter(map(_folded, proposed.values()))
        for path, name in proposed.items():
            if proposals[_folded(name)] < uses[_folded(names[path])]:  # it tells some apart
                names[path] = name
    taken: set[str] = set()
    for path, name in names.items():
        candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
        names[path] = next(one for one in candidates if _folded(one) not in taken)
        taken.add(_folded(names[path]))
    return names


def _with_folder(path: Path, name: str) -> str:
    return f"{Path(os.path.abspath(path)).parent.name}-{name}"


def _with_extension(path: Path, name: str) -> str:
    return f"{name}-{path.suffix[1:]}" if path.suffix else name


def _folded(name: str) -> str:
    """As Windows and macOS compare file names."""
    return unicodedata.normalize("NFC", name).casefold()
