"""A .gltf or .glb file's JSON, checked, and the bytes that it points to."""

import base64
import contextlib
import copy
import json
import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import unquote_to_bytes

import msgspec

from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import OutsideRoot
from rastercli.core.text import decode_text
from rastercli.formats.find import FileFinder
from rastercli.formats.gltf import schema
from rastercli.formats.gltf.extensions import skipped
from rastercli.formats.gltf.material_extensions import MATERIAL_EXTENSIONS
from rastercli.formats.source import Source, quoted

if TYPE_CHECKING:
    from rastercli.formats.gltf.draco import Decoded

T = TypeVar("T")

# A few bytes can claim a huge accessor of zeros, or use one accessor over and over. So what a
# file unpacks to, in vectors and corners, is bounded by its size.
FREE_VALUES = 20_000_000
VALUES_A_BYTE = 4
_UNPACKED_BYTES_A_VALUE = 16

_SUPPORTED_EXTENSIONS = (
    *MATERIAL_EXTENSIONS,
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_avif",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
)

_GLB_HEADER = struct.Struct("<4sII")  # magic, version, length
_CHUNK_HEADER = struct.Struct("<I4s")  # length, type
_LATER_VERSION = re.compile(r"2\.0*[1-9]\d*|([3-9]|[1-9]\d+)(\.\d+)?")
_CONSTANTS = ("componentType", "mode")
# What `_tidied` may change. Each starts with fixed text, which is quick to search for.
_UNTIDY = [re.compile("null"), *(re.compile(rf'{key}"\s*:\s*-?\d+[.eE]') for key in _CONSTANTS)]
_NETWORK = re.compile(r"//|(?!file:)[a-z][a-z0-9+.-]+://", re.IGNORECASE)


class Document:
    _clip: str | None = None  # the one being read, for messages

    def __init__(self, source: Source) -> None:
        self.source = source
        self.finder = FileFinder(source.path, source.log)
        is_binary = source.data.startswith(b"glTF")
        text, self._own_buffer = self._split_glb() if is_binary else (source.data, None)
        tree = self._parse_json(text)
        self._check_readable(self.convert(tree, schema.Preamble))
        self.gltf = self.convert(tree, schema.Gltf)
        for name in skipped(tree, _SUPPORTED_EXTENSIONS, source.with_materials):
            self.warn(f"raster does not read {quoted(name)}, and draws the model without it")
        self._buffers: dict[int, memoryview] = {}
        self._unpacked: dict[int, memoryview] = {}  # by view
        self.draco_views: dict[int, Decoded | None] = {}  # shared with `reopened`
        self._files: dict[Path, bytes] = {}
        self._allowance = FREE_VALUES + VALUES_A_BYTE * len(source.data)
        self._spent = 0

    def reopened(self, log: LoadLog, clip: str) -> "Document":
        """To read a clip after the load: within the same root, and with the whole allowance."""
        other = copy.copy(self)
        other.source = replace(self.source, log=replace(log, root=self.source.log.root))
        other._clip = clip
        other.finder = FileFinder(other.source.path, other.source.log)
        other._buffers, other._files, other._spent = dict(self._buffers), dict(self._files), 0
        other._unpacked = dict(self._unpacked)
        return other

    def error(self, problem: str, remedy: str = "export the model again") -> RasterError:
        context = f"cannot play {self._clip}: " if self._clip else ""
        return RasterError(f"{context}{problem}; {remedy}", self.source.path)

    def warn(self, message: str) -> None:
        self.source.log.warn(message, self.source.path)

    def spend(self, values: int, name: str) -> None:
        """Call before making this many vectors or corners."""
        self._spent += values
        if self._spent > self._allowance:
            raise self.error(
                f"{name} takes the model past the limit of {FREE_VALUES:,} values, and "
                f"{VALUES_A_BYTE} more for each byte that it stores"
            )

    def item(self, items: Sequence[T], index: int, name: str) -> T:
        if index >= len(items):
            raise self.error(f"{name}[{index}] is out of range: the file has {len(items)}")
        return items[index]

    def view(self, index: int) -> memoryview:
        view, name = (
            self.item(self.gltf.buffer_views, index, "bufferViews"),
            f"bufferViews[{index}]",
        )
        if (packed := view.extensions.meshopt or view.extensions.older_meshopt) is None:
            return self._range(view, name)
        if index not in self._unpacked:
            plain = self._fallback(view, name)
            self._unpacked[index] = self._unpack(packed, name) if plain is None else plain
        return self._unpacked[index]

    def _fallback(self, view: schema.BufferView, name: str) -> memoryview | None:
        """The uncompressed copy of a compressed view, if the file has one."""
        is_required = any("meshopt" in one for one in self.gltf.extensions_required)
        if is_required or (
            view.buffer and not self.item(self.gltf.buffers, view.buffer, "buffers").uri
        ):
            return None
        try:
            return self._range(view, name)
        except OutsideRoot:
            raise
        except RasterError:
            return None

    def _unpack(self, packed: schema.Meshopt, name: str) -> memoryview:
        from rastercli.formats.gltf.meshopt import decompress

        data = self._range(packed, name)
        self.spend(packed.count * max(packed.byte_stride, 1) // _UNPACKED_BYTES_A_VALUE, name)
        try:
            return decompress(data, packed)
        except (ValueError, RuntimeError) as error:
            raise self.error(f"the meshopt data in {name} is damaged ({error})") from error

    def _range(self, view: schema.BufferRange, name: str) -> memoryview:
        if view.buffer not in self._buffers:
            self._buffers[view.buffer] = self._read_buffer(view.buffer)
        data = self._buffers[view.buffer][view.byte_offset : view.byte_offset + view.byte_length]
        if len(data) < view.byte_length:
            raise self.error(f"{name} runs past the end of its buffer")
        return data

    def embedded(self, uri: str, name: str) -> bytes | None:
        """The bytes of a data: URI, or None for a file's name."""
        if _NETWORK.match(uri):
            raise self.error(
                f"{name} is at the network address {quoted(uri)}, and raster never fetches one",
                "download it beside the model and name it by its path",
            )
        if uri[:5].lower() != "data:":
            return None
        kind, _, payload = uri.partition(",")
        try:
            data = unquote_to_bytes(payload)
            return base64.b64decode(data + b"==") if kind.endswith(";base64") else data
        except ValueError as error:
            raise self.error(f"the data in {name} is damaged or cut short") from error

    def _read_buffer(self, index: int) -> memoryview:
        buffer, name = self.item(self.gltf.buffers, index, "buffers"), f"buffers[{index}]"
        data: bytes | memoryview | None
        if buffer.uri is None:
            if (data := self._own_buffer) is None:
                raise self.error(f"{name} has no uri, and the file has no binary chunk")
        elif (data := self.embedded(buffer.uri, name)) is None:
            model = self.source.path
            if (path := self.finder.find([buffer.uri], model.parent, model)) is None:
                contents = "its keys" if self._clip else "the geometry"
                raise self.error(
                    f"cannot find '{buffer.uri}', which holds {contents}",
                    "put it beside the model",
                )
            if (real := path.resolve()) not in self._files:
                self._files[real] = self.source.log.read(path, model)
                self._allowance += VALUES_A_BYTE * len(self._files[real])
            data = self._files[real]
        if len(data) < buffer.byte_length:
            raise self._cut_short(name, buffer.byte_length, len(data))
        return memoryview(data)

    def _cut_short(self, name: str, claimed: int, size: int) -> RasterError:
        return self.error(
            f"{name} is cut short: it claims {claimed:,} bytes and has {size:,}",
            "copy or export it again",
        )

    def _split_glb(self) -> tuple[bytes, memoryview | None]:
        data = memoryview(self.source.data)
        if len(data) < _GLB_HEADER.size:
            raise self._cut_short("the header", _GLB_HEADER.size, len(data))
        _, version, length = _GLB_HEADER.unpack_from(data)
        self._check_version(str(version))
        if length > len(data):
            raise self._cut_short("the file", length, len(data))
        chunks: dict[bytes, memoryview] = {}
        at = _GLB_HEADER.size
        while at + _CHUNK_HEADER.size <= length and b"BIN\0" not in chunks:
            size, kind = _CHUNK_HEADER.unpack_from(data, at)
            at += _CHUNK_HEADER.size
            if at + size > len(data):
                raise self._cut_short("a chunk", size, len(data) - at)
            chunks.setdefault(kind, data[at : at + size])
            at += size
        if b"JSON" not in chunks:
            raise self.error("this GLB file has no JSON chunk")
        return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")

    def _parse_json(self, data: bytes) -> Any:
        path = self.source.path
        text = decode_text(data, path, self.source.log).rstrip("\0\x1a \n")
        if not any(untidy.search(text) for untidy in _UNTIDY):
            # This parser is several times as quick, but forgives less and explains less.
            with contextlib.suppress(ValueError, msgspec.DecodeError, RecursionError):
                return msgspec.json.decode(text)
        try:
            return json.loads(text, object_hook=_tidied, strict=False)
        except json.JSONDecodeError as error:
            raise RasterError(
                f"this is not valid JSON ({error.msg.removesuffix(' at')}); correct it or, if "
                "the file was cut short, copy it again",
                Location(path, error.lineno, error.colno),
            ) from error
        except RecursionError as error:
            raise self.error("the JSON is nested too deeply") from error
        except ValueError as error:
            raise self.error("the JSON holds a number with thousands of digits") from error

    def convert(self, tree: Any, kind: type[T]) -> T:
        try:
            return msgspec.convert(tree, kind, strict=False)
        except (msgspec.ValidationError, UnicodeError) as error:
            raise self.error(f"this is not valid glTF: {error}".replace("`", "'")) from error

    def _check_readable(self, preamble: schema.Preamble) -> None:
        self._check_version(str(preamble.asset.version))
        if _LATER_VERSION.fullmatch(least := str(preamble.asset.min_version)):
            raise self.error(
                f"the file needs a reader of glTF {quoted(least)}, and raster reads 2.0",
                "export it as glTF 2.0",
            )
        required = preamble.extensions_required
        if lacking := [name for name in required if name not in _SUPPORTED_EXTENSIONS]:
            raise self.error(
                f"the file requires {', '.join(lacking)}, which raster does not read",
                "export the model again without it, for example from Blender",
            )

    def _check_version(self, version: str) -> None:
        if version.partition(".")[0] != "2":
            raise self.error(
                f"this is glTF version {quoted(version)}, and raster reads version 2",
                "convert it with 'gltf-pipeline -i IN -o OUT'",
            )


def _tidied(members: dict[str, Any]) -> dict[str, Any]:
    """Some exporters write null for what they should leave out, and 5126.0 for a constant."""
    for key in _CONSTANTS:
        if isinstance(value := members.get(key), float) and value.is_integer():
            members[key] = int(value)
    return {key: value for key, value in members.items() if value is not None}
