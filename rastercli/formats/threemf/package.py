"""The files of a 3MF package, and the resources that each model file numbers."""

from operator import itemgetter
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from rastercli.core.errors import RasterError
from rastercli.formats.archive import Archive
from rastercli.formats.source import Source, quoted
from rastercli.formats.xml_tree import Element, Row, read_xml

_USUAL_START = "3D/3dmodel.model"
_corners = itemgetter("v1", "v2", "v3")


def _triangle(attributes: dict[str, str]) -> tuple[str, ...]:
    """Three vertices, a group of properties, and three of those. -1 is 'not given'."""
    first = attributes.get("p1", "-1")
    properties = first, attributes.get("p2", first), attributes.get("p3", first)
    return *_corners(attributes), attributes.get("pid", "-1"), *properties


_ROWS: dict[str, Row] = {
    "vertex": itemgetter("x", "y", "z"),
    "triangle": _triangle,
    "tex2coord": itemgetter("u", "v"),
}


class ModelFile(NamedTuple):
    top: Element
    resources: dict[str, Element]

    def resource(self, number: object, user: Element) -> Element:
        if (found := self.resources.get(str(number).strip())) is None:
            raise user.error(f"there is no resource with the id {quoted(str(number))}")
        return found


class Package:
    def __init__(self, source: Source) -> None:
        self.source, self.archive = source, Archive.of(source)
        self._paths = {
            unquote(path.relative_to(source.path).as_posix()).casefold(): path
            for path in self.archive.sizes
        }
        self._files: dict[Path, ModelFile] = {}

    def find(self, name: str) -> Path | None:
        return self._paths.get(unquote(name).lstrip("/").casefold())

    def start(self) -> ModelFile:
        names = []
        if path := self.find("_rels/.rels"):
            links = read_xml(self.archive.read(path), path, self.archive).all("Relationship")
            names = [one.get("Target") for one in links if one.get("Type").endswith("/3dmodel")]
        return self.model_file(names[0] if names else _USUAL_START)

    def model_file(self, name: str) -> ModelFile:
        if (path := self.find(name)) is None:
            raise RasterError(
                f"the package lacks {quoted(name)}; export the model again", self.source.path
            )
        if path not in self._files:
            top = read_xml(self.archive.read(path), path, self.archive, _ROWS)
            resources = {one.get("id").strip(): one for one in top.all("resources", "*")}
            self._files[path] = ModelFile(top, resources)
        return self._files[path]
