"""A COLLADA file's elements, by their ids."""

from urllib.parse import unquote

from rastercli.formats.source import Source, quoted
from rastercli.formats.xml_tree import Element, read_xml


class Document:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.top = read_xml(source.data, source.path, source.log)
        if self.top.tag != "COLLADA":
            raise self.top.error(f"this XML begins with {quoted(self.top.tag)}, not 'COLLADA'")
        # Exporters give one id to, say, a node and its geometry, so the tag is part of the key.
        self._by_id: dict[tuple[str, str], Element] = {}
        for element in self.top.descendants():
            if name := element.get("id"):
                self._by_id.setdefault((element.tag, name), element)

    def find(self, tag: str, url: str) -> Element | None:
        name = url.removeprefix("#")
        return self._by_id.get((tag, name)) or self._by_id.get((tag, unquote(name)))

    def require(self, tag: str, user: Element, attribute: str) -> Element:
        if (found := self.find(tag, url := user.get(attribute))) is None:
            raise user.error(f"the file has no {tag} {quoted(url)}")
        return found

    def instanced(self, tag: str, user: Element, attribute: str = "url") -> Element | None:
        """As `require`, but the rest can be drawn without it."""
        if (found := self.find(tag, url := user.get(attribute))) is None:
            self.source.log.warn(
                f"the {tag} {quoted(url)} is not in this file, so it is left out; export the "
                "model as one file",
                user.where,
            )
        return found
