"""Rules for single values: numbers, switches, keywords, text and paths."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any, get_args

import numpy as np

from rastercli.core.classes import dataclass
from rastercli.core.errors import nearest, short_path
from rastercli.core.limits import LARGEST
from rastercli.core.root import Root
from rastercli.formats.scene.reading import At, Definitions, Reported, Rule, Schema, describe

NUMBER_TYPES = (int, float, np.integer, np.floating)
_SWITCH_WORDS = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}
_NUMBER_SLIPS = (
    (r"[-+]?\d+,\d+([eE][-+]?\d+)?", "that is a decimal comma, so use a point: 0.5, not 0,5"),
    (r"[-+]?(\d+\.?|\.\d)\d*([eE][-+]?\d+)?", "remove the quotes"),
    ("[\u2212\u2013\u2014].*", "type a plain - for the minus sign"),
    (r"[-+]?[\d.]+([ ;]+[-+]?[\d.]+)+", "put commas between the numbers"),
    (r"[-+]?[\d.]+ *(%|°|[a-z]{1,7})", "write the number alone, without a unit"),
)
_LONGEST_SLIP = 100
_BAKED_MAP = r"\.(occlusion_map|lightmap)(\.file)?$"
_RELATIVE = "check the path, which is relative to the file that names it"


def any_case(words: Any) -> Schema:
    """The enum lets an editor offer the words; the pattern lets them be in any letter case."""
    spelt = ("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in word) for word in words)
    return {"anyOf": [{"enum": list(words)}, pattern("|".join(spelt))]}


def pattern(expression: str) -> Schema:
    return {"type": "string", "pattern": f"^({expression})$"}


def accent_forms(text: str) -> tuple[str, ...]:
    """The text, and the two ways to encode its accents: macOS uses the one that others do not."""
    return text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)


def is_number(value: Any) -> bool:
    return isinstance(value, NUMBER_TYPES) and not isinstance(value, bool)


def number_slip(value: Any) -> str | None:
    """The remedy for text that was meant as a number."""
    if not isinstance(value, str) or len(value) > _LONGEST_SLIP:
        return None
    return next((remedy for slip, remedy in _NUMBER_SLIPS if re.fullmatch(slip, value)), None)


@dataclass(frozen=True)
class Number(Rule):
    low: float = -LARGEST
    high: float = LARGEST
    above: bool = False  # low itself is refused
    below: bool = False
    whole: bool = False

    def read(self, value: Any, at: At) -> Any:
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if not is_number(value):
            raise at.mismatch(self._expected(), value, number_slip(value))
        if not -LARGEST <= value <= LARGEST:
            raise at.mismatch(f"a finite number, at most {LARGEST:g} in size", value)
        if (
            not self.low <= value <= self.high
            or (self.above and value == self.low)
            or (self.below and value == self.high)
            or (self.whole and value != int(value))
        ):
            raise at.mismatch(self._expected(), value)
        return int(value) if self.whole else float(value)

    def _expected(self) -> str:
        noun = "a whole number" if self.whole else "a number"
        low, high = f"{self.low:,.12g}", f"{self.high:,.12g}"
        if self.high == LARGEST:
            if self.low == -LARGEST:
                return noun
            return f"{noun} above {low}" if self.above else f"{noun} of {low} or more"
        if self.above:
            return f"{noun} above {low} and {'below' if self.below else 'at most'} {high}"
        return f"{noun} from {low} to {'below ' * self.below}{high}"

    def schema(self, definitions: Definitions) -> Schema:
        return {
            "type": "integer" if self.whole else "number",
            "exclusiveMinimum" if self.above else "minimum": self.low,
            "exclusiveMaximum" if self.below else "maximum": self.high,
        }


ANY = Number()
SHARE = Number(0, 1)
POSITIVE = Number(0, above=True)
NOT_NEGATIVE = Number(0)
COUNT = Number(0, whole=True)


class OneOfNumbers(Rule):
    def __init__(self, *choices: int) -> None:
        self.choices = choices

    def read(self, value: Any, at: At) -> int:
        if not is_number(value) or value not in self.choices:
            *first, last = map(str, self.choices)
            expected = f"{', '.join(first)} or {last}" if first else last
            raise at.mismatch(expected, value, number_slip(value))
        return int(value)

    def schema(self, definitions: Definitions) -> Schema:
        return {"enum": list(self.choices)}


class Switch(Rule):
    """True or false. YAML 1.1's words for them are text in 1.2, but here they can mean no other."""

    def read(self, value: Any, at: At) -> bool:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if isinstance(value, str) and value.lower() in _SWITCH_WORDS:
            return _SWITCH_WORDS[value.lower()]
        raise at.mismatch("true or false", value)

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [{"type": "boolean"}, any_case(_SWITCH_WORDS)["anyOf"][-1]]}


class Keyword(Rule):
    """One of a Literal type's words, in any letter case."""

    def __init__(self, literal: Any) -> None:
        self.words: tuple[str, ...] = get_args(literal) or tuple(literal)

    def read(self, value: Any, at: At) -> str:
        if isinstance(value, str) and value.lower() in self.words:
            return value.lower()
        remedy = nearest(value, self.words) if isinstance(value, str) else ""
        guess = remedy if remedy.endswith("?") else None
        raise at.mismatch(f"one of {', '.join(self.words)}", value, guess)

    def schema(self, definitions: Definitions) -> Schema:
        return any_case(self.words)


class Text(Rule):
    """A name. One that looks like a number is taken as it was spelt."""

    def read(self, value: Any, at: At) -> str:
        if isinstance(value, str):
            return str(value)
        too_long = isinstance(value, int) and abs(value) > LARGEST
        if isinstance(value, NUMBER_TYPES) and not too_long:
            return getattr(value, "spelling", str(value).lower())
        raise at.mismatch("a name", value, "put it in quotes")

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": ["string", "number", "boolean"]}


class File(Rule):
    """A path, relative to the file that names it. If nothing is there, that is a problem too."""

    def read(self, value: Any, at: At) -> Any:
        """None for a map that has yet to be baked."""
        if not isinstance(value, str | os.PathLike) or not (text := os.fsdecode(value)):
            raise at.mismatch("the path of a file", value)
        found, key = at.reading.found_files, ((where := at.where) and where.file, text)
        if key not in found:
            if (path := self._find(value, text, at)) is None:
                return None
            found[key] = path
        return found[key]

    def _find(self, value: Any, text: str, at: At) -> Path | None:
        if re.match(r"\w{2,}://", text):
            raise at.mismatch("the path of a file", value, "raster never downloads; save a copy")
        if "\0" in text:
            raise at.mismatch("the path of a file", value, "remove the NUL character")
        slashed, root = text.replace("\\", "/"), at.reading.log.root
        for spelling in (text, *accent_forms(slashed), os.path.expanduser(slashed)):
            if root.has_file(path := at.folder / spelling):
                # The folder's real name, so that one file has one path however it was reached.
                return Path(os.path.realpath(path.parent), path.name)
        path = at.folder / slashed
        if at.reading.is_baking and root.holds(path) and re.search(_BAKED_MAP, at.path):
            return None
        at.reading.report(at.error(_why_missing(text, path, root)), missing_file=True)
        raise Reported

    def schema(self, definitions: Definitions) -> Schema:
        return {"type": "string", "minLength": 1}


def _why_missing(text: str, path: Path, root: Root) -> str:
    if not root.holds(path):
        return root.refusal(text)
    if root.has_folder(path):
        return f"{describe(text)} is a folder; name a file in it"
    import difflib

    neighbours = {name.lower(): name for name in root.names_in(path.parent)}
    close = difflib.get_close_matches(path.name.lower(), neighbours, n=1, cutoff=0.8)
    remedy = f"did you mean '{neighbours[close[0]]}'?" if close else _RELATIVE
    return f"cannot find the file {short_path(path)}; {remedy}"
