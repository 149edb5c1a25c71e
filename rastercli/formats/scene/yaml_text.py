"""What is checked in YAML text before it is parsed, and why it would not parse, in plain words."""

import re
from pathlib import Path

import yaml

from rastercli.core import limits
from rastercli.core.errors import Location, RasterError

DECIMAL_COMMA = "if that is a decimal comma, use a point: 0.5, not 0,5"
QUOTE_COLOR = 'an unquoted # starts a comment, so put the colour in quotes: "#ff0000"'

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
# Few scenes need the rest, so they are compiled on first use.
_BLANK_BEFORE_COMMENT = r"(?m)^[ \t]+(?=#|$)"
_ODD_INDENT = "(?m)^[ -]*([\xa0\u2000-\u200b\u202f\u3000])"
_SURROGATE_PAIR = r"(?i)(?<!\\)\\u(d[89ab][0-9a-f]{2})\\u(d[c-f][0-9a-f]{2})"
_COMMENT_OR_QUOTED = r"""#[^\n]*|"[^"\n]*"|'[^'\n]*'"""
_BARE_COLOR = r"[:\[,] *#[0-9a-fA-F]{3,8}\b"
_SLIPS = {
    r"^\s*```": "this is a Markdown code fence; remove it and the closing one",
    r"^\s*(//|/\*)": "a comment starts with #, not with // or /*",
    r"^(<{7}|={7}|>{7})": "this is the mark of a merge conflict; resolve it",
    ":\xa0": "a non-breaking space follows the colon; type an ordinary space",
}
_LINES_BLAMED = 50  # how far back an unclosed bracket's cause is looked for


def too_many_values(where: Location | None) -> RasterError:
    return RasterError(
        f"the scene has more than the limit of {limits.SCENE_VALUES:,} values, aliases expanded; "
        "move large meshes to mesh files, and repeat objects with 'instances'",
        where,
    )


def too_deep(where: Location | None) -> RasterError:
    return RasterError(
        f"the scene is nested deeper than the limit of {limits.SCENE_DEPTH} levels; flatten it",
        where,
    )


def prepare(text: str, file: Path | str) -> str:
    """The text as libyaml needs it, with every line where it was."""
    if len(text) > limits.SCENE_VALUES and _surely_too_many_values(text):
        raise too_many_values(Location(file))
    if found := _FORBIDDEN.search(text):
        raise RasterError(
            f"the control character U+{ord(found[0]):04X} cannot be in a scene, which is YAML or "
            "JSON text; remove it, or check that this is the right file",
            _location(file, text.count("\n", 0, found.start())),
        )
    if not text.isascii() and (found := re.search(_ODD_INDENT, text)):
        raise RasterError(
            f"this line is indented with a non-breaking or wide space (U+{ord(found[1]):04X}), as "
            "text copied from a web page can be; type ordinary spaces",
            _location(file, text.count("\n", 0, found.start())),
        )
    if "\t" in text:  # YAML allows tabs on a line that is otherwise blank; libyaml does not
        text = re.sub(_BLANK_BEFORE_COMMENT, "", text)
    if "\\u" in text and text.lstrip().startswith("{"):  # JSON's way to write an emoji
        text = re.sub(_SURROGATE_PAIR, _join_surrogates, text)
    return text


def _join_surrogates(match: re.Match[str]) -> str:
    return bytes.fromhex(match[1] + match[2]).decode("utf-16-be")


def _surely_too_many_values(text: str) -> bool:
    """Counts punctuation, which takes a hundredth of the time that parsing to the limit would."""

    def values(text: str) -> int:
        first_items = text.count("[") + text.count("- ") + text.count("-\n")
        return first_items + max(text.count(",") + text.count("{"), text.count(":"))

    return (
        values(text) > limits.SCENE_VALUES
        and values(re.sub(_COMMENT_OR_QUOTED, "", text)) > limits.SCENE_VALUES
    )


def syntax_error(error: yaml.MarkedYAMLError, text: str, file: Path | str) -> RasterError:
    if "nesting depth" in (error.problem or ""):  # newer libyaml stops of itself
        return too_deep(_location(file, error.problem_mark.line if error.problem_mark else 0))
    lines = text.rstrip("\n").split("\n")
    mark = error.problem_mark or error.context_mark
    line = min(mark.line if mark else 0, len(lines) - 1)
    start = min(error.context_mark.line, line) if error.context_mark else line
    cause, line = _cause(error.problem or "", error.context or "", lines, start, line)
    return RasterError(cause, _location(file, line))


def _cause(problem: str, context: str, lines: list[str], start: int, line: int) -> tuple[str, int]:
    """Why the text does not parse, and the line to blame. `start` opens what was being read."""
    in_brackets = "flow" in context
    if not in_brackets and re.match(r"[ -]*\t", lines[line]):
        return "this line is indented with a tab, which YAML forbids; use spaces", line
    for suspect in range(max(start, line - _LINES_BLAMED), line + 1):
        for slip, cause in _SLIPS.items():
            if re.search(slip, lines[suspect]):
                return cause, suspect
    if in_brackets:
        for suspect in range(max(start - (start == line), line - _LINES_BLAMED, 0), line + 1):
            if re.search(_BARE_COLOR, lines[suspect]):
                return QUOTE_COLOR, suspect
    if "escape" in problem or "hexdecimal" in problem or "hexadecimal" in problem:
        return "in double quotes a backslash starts an escape; use / or single quotes", line
    if "quoted scalar" in context:
        return "this quote is never closed; add the closing quote", start
    if "flow node" in context:
        return "a value is missing, or the file is cut short; check commas and brackets", line
    if in_brackets:
        opening, closing = "[]" if "sequence" in context else "{}"
        by = f", by line {line + 1}" if line > start else ""
        return f"a ',' or '{closing}' is missing after this '{opening}'{by}; add it", start
    if "expected ':'" in problem:
        return "this line has no ': '; write KEY: VALUE, with a space after the colon", start
    if "mapping values are not allowed" in problem:
        return (
            "a key cannot start here; check this line's indentation and the ': ' on the line "
            "above, and quote text that holds a colon"
        ), line
    if "cannot start any token" in problem:
        return "a value cannot start with this character; put the value in quotes", line
    return f"this is not valid YAML ({problem}); check the indentation and brackets", line


def _location(file: Path | str, line_from_zero: int) -> Location:
    return Location(file, line_from_zero + 1 if isinstance(file, Path) else None)
