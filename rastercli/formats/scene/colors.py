"""Colours as they are typed: hex, CSS names, or numbers from 0 to 1. All are sRGB."""

import re
from typing import Any

from rastercli.core.color import Rgba
from rastercli.core.errors import nearest
from rastercli.formats.scene.color_names import HEX_BY_NAME
from rastercli.formats.scene.reading import At, Definitions, Rule, Schema, is_list
from rastercli.formats.scene.scalars import SHARE, any_case, is_number, pattern
from rastercli.formats.scene.vectors import mixes_commas
from rastercli.formats.scene.yaml_text import DECIMAL_COMMA, QUOTE_COLOR
from rastercli.scene.description import Color, color_from_srgb

_HEX = "#([0-9a-fA-F]{3,4}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})"
_FORMS = 'a colour: "#rrggbb", a CSS name, or 3 or 4 numbers from 0 to 1'
_LENGTHS = (3, 4)
_BYTE = 255


def read_srgb(value: Any, at: At, also: tuple[str, ...] = ()) -> Rgba:
    """`also` are words that would have been right here too, for the message."""
    if value is None:
        raise at.error(f"this is empty; {QUOTE_COLOR}")
    if isinstance(value, str):
        channels = [byte / _BYTE for byte in _bytes_of_text(value, at, also)]
    elif is_list(value):
        channels = _read_numbers(value, at)
    else:
        raise at.mismatch(_FORMS, value)
    red, green, blue, alpha, *_ = *channels, 1.0
    return red, green, blue, alpha


def _bytes_of_text(text: str, at: At, also: tuple[str, ...]) -> tuple[int, ...]:
    if match := re.fullmatch(_HEX, text):
        digits = match[1]
        short = len(digits) in _LENGTHS
        return tuple(bytes.fromhex("".join(2 * digit for digit in digits) if short else digits))
    if text.lower() in HEX_BY_NAME:
        return tuple(bytes.fromhex(HEX_BY_NAME[text.lower()]))
    if re.fullmatch(_HEX, f"#{text}"):
        raise at.mismatch(_FORMS, text, f'did you mean "#{text}"?')
    if also and re.search(r"\.\w{3,4}$", text):
        raise at.mismatch(_FORMS, text, "for a picture, write {file: PATH}")
    guess = nearest(text, [*HEX_BY_NAME, *also])
    raise at.mismatch(_FORMS, text, guess if guess.endswith("?") else None)


def _read_numbers(value: Any, at: At) -> list[float]:
    if len(value) not in _LENGTHS:
        raise at.mismatch(_FORMS, value, DECIMAL_COMMA if len(value) > max(_LENGTHS) else None)
    if all(type(number) is float and 0.0 <= number <= 1.0 for number in value):
        return list(value)  # the usual case, which needs no places
    if mixes_commas(value):
        if not all(is_number(number) and 0 <= number <= 1 for number in value):
            raise at.error(f"colour numbers run from 0 to 1, not to 255; {DECIMAL_COMMA}")
        at.warn(f"read as {len(value)} numbers; {DECIMAL_COMMA}")
    if all(is_number(n) and 0 <= n <= _BYTE and n == int(n) for n in value) and max(value) > 1:
        as_hex = bytes(int(number) for number in value).hex()
        raise at.error(
            f'colour numbers run from 0 to 1, not 0 to 255; divide by 255, or write "#{as_hex}"'
        )
    return [SHARE.read(number, at.child(value, index)) for index, number in enumerate(value)]


class ColorRule(Rule):
    def __init__(self, *words: str) -> None:
        self.words = words  # that may stand in place of a colour

    def read(self, value: Any, at: At) -> Color | str:
        if isinstance(value, str) and value.lower() in self.words:
            return value.lower()
        return color_from_srgb(read_srgb(value, at, self.words))

    def schema(self, definitions: Definitions) -> Schema:
        numbers = {
            "type": "array",
            "items": SHARE.schema(definitions),
            "minItems": 3,
            "maxItems": 4,
        }
        definitions["color"] = {"anyOf": [pattern(_HEX), *any_case(HEX_BY_NAME)["anyOf"], numbers]}
        color = {"$ref": "#/$defs/color"}
        return {"anyOf": [color, any_case(self.words)]} if self.words else color


COLOR = ColorRule()
