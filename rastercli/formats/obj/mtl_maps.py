"""An MTL map statement: a file name, with options before or after it."""

import re
from typing import NamedTuple

from rastercli.formats.find import FileFinder
from rastercli.formats.obj.mtl import Library, Statement, is_usable
from rastercli.formats.udim import onto_tiles
from rastercli.texture.maps import Channel, Colorspace, TextureMap, Wrap

# The options that take numbers, with the default for each number.
_NUMBERS = {
    "-s": (1.0, 1.0, 1.0),
    "-o": (0.0, 0.0, 0.0),
    "-t": (0.0, 0.0, 0.0),
    "-mm": (0.0, 1.0),
    "-bm": (1.0,),
    "-boost": (0.0,),
    "-texres": (0.0,),
}
_SWITCHES = ("-clamp", "-blendu", "-blendv", "-cc")
_WORDS = ("-imfchan", "-colorspace", "-type")
_SWITCH_WORDS = {"on": True, "1": True, "true": True, "off": False, "0": False, "false": False}
_CHANNELS: dict[str, Channel] = {"r": "r", "g": "g", "b": "b", "m": "a"}
_COLORSPACES: dict[str, Colorspace] = {"srgb": "srgb", "linear": "linear", "raw": "linear"}
_TOKEN = re.compile(r'"[^"]*"|\S+')


class MtlMap(NamedTuple):
    texture: TextureMap
    gain: float | None  # as -mm or else -bm states it


class _Options(NamedTuple):
    numbers: dict[str, list[float]]
    words: dict[str, str]


def read_map(statement: Statement, library: Library, finder: FileFinder) -> MtlMap | None:
    """None, with a warning, if the image cannot be found."""
    name, options = _split(statement, library)
    if not name or name.startswith("# "):
        return None
    # A name may hold '#' and spaces, but these may also start a comment or an unknown option.
    names = [name, name.partition(" #")[0], *(name.split()[-1:] if name[0] == "-" else [])]
    image = finder.find_image(list(dict.fromkeys(names)), library.path.parent, statement.where)
    if image is None:
        return None
    numbers = {key: list(defaults) for key, defaults in _NUMBERS.items()} | options.numbers
    (scale_u, scale_v, _), (offset_u, offset_v, _) = numbers["-s"], numbers["-o"]
    wrap: Wrap = "clamp" if _SWITCH_WORDS[options.words.get("-clamp", "off")] else "repeat"
    texture = TextureMap(
        image,
        wrap=(wrap, wrap),
        transform=onto_tiles(((scale_u, 0.0, offset_u), (0.0, scale_v, offset_v)), image),
        colorspace=_COLORSPACES.get(options.words.get("-colorspace", "")),
        channel=_CHANNELS.get(options.words.get("-imfchan", ""), "value"),
        strength=numbers["-bm"][0],
    )
    gains = options.numbers.get("-mm") or options.numbers.get("-bm")
    return MtlMap(texture, gains[-1] if gains else None)


def _split(statement: Statement, library: Library) -> tuple[str, _Options]:
    tokens = list(_TOKEN.finditer(statement.text))
    words = [token[0].lower() for token in tokens]
    options, at = _Options({}, {}), 0
    name: list[int] = []
    name_is_whole = False
    while at < len(words):
        word, at = words[at], at + 1
        if word in _NUMBERS or word in _SWITCHES or word in _WORDS:
            name_is_whole = bool(name)
            stop = len(words) if name else len(words) - 1  # a file may be named '1'
            following = words[at : min(stop, at + len(_NUMBERS["-s"]))]
            at += _take_option(word, following, options, statement, library)
        elif not name_is_whole:
            name.append(at - 1)
    text = statement.text[tokens[name[0]].start() : tokens[name[-1]].end()] if name else ""
    return text, options


def _take_option(
    option: str, following: list[str], options: _Options, statement: Statement, library: Library
) -> int:
    """Record the option, and return how many of the following words belong to it."""
    if option not in _NUMBERS:
        taken = bool(following) and (option in _WORDS or following[0] in _SWITCH_WORDS)
        options.words[option] = following[0] if taken else "on"
        return int(taken)
    values = options.numbers[option] = list(_NUMBERS[option])
    for place, word in enumerate(following[: len(values)]):
        if (number := library.number(word, statement.where)) is None:
            return place
        if is_usable(number):
            values[place] = number
    return min(len(following), len(values))
