"""3MF's groups of properties, as a material and a colour and UV for each entry."""

import re
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from rastercli.formats.factors import rgb
from rastercli.formats.source import quoted
from rastercli.formats.threemf.package import ModelFile, Package
from rastercli.formats.vertex_colors import BYTE, linear_colors
from rastercli.formats.xml_tree import Element
from rastercli.scene.material import Material
from rastercli.texture.maps import ImageSource, TextureMap, Wrap

_COLOR = re.compile(r"#([0-9a-fA-F]{6})([0-9a-fA-F]{2})?")
_WRAPS: dict[str, Wrap] = {"mirror": "mirror", "clamp": "clamp", "none": "clamp"}


class Group(NamedTuple):
    materials: tuple[Material, ...]
    slots: np.ndarray  # the material of each entry
    colors: np.ndarray | None = None
    uvs: np.ndarray | None = None

    def take(self, entries: np.ndarray, user: Element) -> "Group":
        if ((entries < 0) | (entries >= len(self.slots))).any():
            raise user.error(f"an index is outside its group of {len(self.slots):,} properties")
        colors, uvs = (None if one is None else one[entries] for one in (self.colors, self.uvs))
        return Group(self.materials, self.slots[entries], colors, uvs)


class Properties:
    def __init__(self, package: Package, file: ModelFile) -> None:
        self._package, self._file = package, file
        self.group = cache(self._group)

    def _group(self, stored: Element) -> Group:
        if stored.tag != "multiproperties":
            return self._layer(stored)
        ids = stored.get("pids").split()
        layers = [self._layer(self._file.resource(one, stored)) for one in ids]
        entries = np.zeros((len(stored.all("multi")), len(layers)), np.intp)
        for row, multi in zip(entries, stored.all("multi"), strict=True):
            given = multi.integers(multi.get("pindices"))[: len(layers)]
            row[: len(given)] = given
        if not layers:
            raise stored.error("'multiproperties' names no groups")
        textured = [at for at, layer in enumerate(layers) if layer.uvs is not None]
        top = textured[-1] if textured else len(layers) - 1
        return layers[top].take(entries[:, top], stored)

    def _layer(self, stored: Element) -> Group:
        if stored.tag == "basematerials":
            bases = stored.all("base")
            return _plain([one.get("name") for one in bases], _colors(bases, "displaycolor"))
        if stored.tag == "compositematerials":
            return self._mixtures(stored)
        if stored.tag == "colorgroup":
            colors = _colors(stored.all("color"), "color")
            colors[:, 3] = 1.0  # alpha only blends a layer with those below it
            return Group((Material(),), np.zeros(len(colors), np.intp), colors)
        if stored.tag == "texture2dgroup":
            uvs = table(stored, stored.numbers(), 2)
            texture = self._texture(self._file.resource(stored.get("texid"), stored))
            material = Material(texture=texture, alpha="opaque")
            return Group((material,), np.zeros(len(uvs), np.intp), uvs=uvs)
        raise stored.error(f"{quoted(stored.tag)} is used as a group of properties, and is none")

    def _mixtures(self, stored: Element) -> Group:
        bases = _colors(
            self._file.resource(stored.get("matid"), stored).all("base"), "displaycolor"
        )
        group = Group((), np.zeros(len(bases), np.intp), bases)
        mixed = np.asarray(group.take(stored.integers(stored.get("matindices")), stored).colors)
        colors = np.ones((len(stored.all("composite")), 4))
        for color, composite in zip(colors, stored.all("composite"), strict=True):
            shares = np.clip(composite.numbers(composite.get("values"))[: len(mixed)], 0.0, 1.0)
            if (total := sum(shares.tolist())) > 0:
                color[:] = sum(
                    one * share for one, share in zip(mixed, shares / total, strict=False)
                )
        return _plain([""] * len(colors), colors)

    def _texture(self, stored: Element) -> TextureMap | None:
        package = self._package
        if (path := package.find(stored.get("path"))) is None:
            if package.source.with_materials:
                package.source.log.warn(
                    f"the package lacks the texture {quoted(stored.get('path'))}, so it is left "
                    "out; export the model again",
                    stored.where,
                )
            return None
        along_u, along_v = (_WRAPS.get(stored.get(f"tilestyle{one}"), "repeat") for one in "uv")
        image = package.archive.embedded(ImageSource(path, optional=True))
        texture = TextureMap(image, (along_u, along_v))
        return replace(texture, filter="nearest") if stored.get("filter") == "nearest" else texture


def table(element: Element, values: np.ndarray, width: int) -> np.ndarray:
    if len(values) % width:
        raise element.error(f"an entry of {quoted(element.tag)} has a blank or a doubled value")
    return values.reshape(-1, width)


def _plain(names: list[str], colors: np.ndarray) -> Group:
    materials = tuple(
        Material(name, rgb(color), opacity=color[3] or 1.0)
        for name, color in zip(names, colors.tolist(), strict=True)
    )
    return Group(materials, np.arange(len(materials)))


def _colors(elements: list[Element], name: str) -> np.ndarray:
    codes = bytearray()
    for element in elements:
        if not (found := _COLOR.fullmatch(text := element.get(name, "#ffffff").strip())):
            raise element.error(f"expected a colour such as #FF8000, found {quoted(text)}")
        codes += bytes.fromhex(found[1] + (found[2] or "ff"))
    return linear_colors(np.frombuffer(codes, np.uint8).reshape(-1, 4) / BYTE)
