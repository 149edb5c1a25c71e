"""STEP, which Open CASCADE cuts into triangles, as the bytes of a GLB."""

import json
import re
import struct
from typing import Any

import cascadio

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.formats.native.host import Host
from rastercli.formats.source import plain_text

_DEFLECTION = 0.01  # of an edge's size
_ANGLE = 0.3  # radians between neighbouring facets
# Open CASCADE may open the files that these name, by their long names or their short ones.
_EXTERNAL = re.compile(
    rb"\b(?=(?:APPLIED_DOCUMENT_REFERENCE|APDCRF|DOCUMENT_FILE|DCMFL"
    rb"|PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS|PDWAD)\b)",
    re.IGNORECASE,
)
_GLB_JSON_START = 20


def read(host: Host) -> bytes:
    data, references = _EXTERNAL.subn(
        b"IGNORED_", plain_text(host.ask("read", 0), host.path, LoadLog())
    )
    if b"END-ISO-10303-21" not in data.upper():
        raise RasterError("this is not STEP, or is cut short; copy or export it again")
    if references:
        host.ask("warn", "the files that it refers to are not opened; export it as one file")
    glb = cascadio.load(
        data, tol_linear=_DEFLECTION, tol_relative=True, tol_angular=_ANGLE, use_parallel=False
    )
    end = _GLB_JSON_START + int.from_bytes(glb[12:16], "little")
    gltf = json.loads(glb[_GLB_JSON_START:end].decode(errors="replace") or "{}")
    if not gltf.get("meshes"):
        raise RasterError(
            "found no surfaces in this STEP file; export its solids again, as one file"
        )
    _name_parts(gltf)
    text = json.dumps(gltf).encode()
    text += b" " * (-len(text) % 4)
    length = _GLB_JSON_START + len(text) + len(glb) - end
    return struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON") + text + glb[end:]


def _name_parts(gltf: dict[str, Any]) -> None:
    """An occurrence in an assembly often has only a serial number, and its product a name."""
    for node in gltf["nodes"]:
        if "mesh" in node and re.fullmatch(r"NAUO\d*|=>.*|\d*", node.get("name", "")):
            node["name"] = gltf["meshes"][node["mesh"]].get("name", node.get("name", ""))
