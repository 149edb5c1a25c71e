"""A zip archive as a folder of its own, in memory. Nothing is unpacked to disk."""

import contextlib
import io
import os
import posixpath
import stat
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from rastercli.core import limits
from rastercli.core.errors import RasterError, Where, short_path
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.source import Source, quoted
from rastercli.texture.maps import ImageSource

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_DEEPEST = 64
# Python unpacks the other methods with no bound on the size.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, OverflowError)


class _Unbounded(Root):
    """No path leads out of an archive: one that names no member is just missing."""

    def resolve(self, path: Path) -> Path:
        return path


class Archive(LoadLog):
    """The log of a reader inside the archive, whose members have paths such as a.zip/b.obj."""

    def __init__(self, file: BinaryIO, path: Path, outer: LoadLog) -> None:
        super().__init__(warnings=outer.warnings, root=_Unbounded(path))
        self.path = path
        self.sizes: dict[Path, int] = {}  # of each member, in the archive's order
        self._members: dict[str, tuple[zipfile.ZipFile, zipfile.ZipInfo]] = {}
        self._listings: dict[str, set[str]] = defaultdict(set)
        self._unpacked: dict[str, bytes] = {}
        self._bytes = self._entries = 0
        self.mount(file, path)

    @classmethod
    def of(cls, source: Source) -> "Archive":
        return cls(io.BytesIO(source.data), source.path, source.log)

    def mount(self, file: BinaryIO, folder: Path) -> None:
        """Lets a zip file's members be found in that folder."""
        with self._refusing_damage():
            opened = zipfile.ZipFile(file)
        self._bytes += sum(info.file_size for info in opened.infolist())
        self._entries += len(opened.infolist())
        if self._bytes > limits.ARCHIVE_BYTES or self._entries > limits.ARCHIVE_FILES:
            raise RasterError(
                f"this archive unpacks to more than the limit of {limits.ARCHIVE_BYTES >> 30} GiB "
                f"or {limits.ARCHIVE_FILES:,} files; if you trust it, unpack it or export a GLB",
                self.path,
            )
        for info in opened.infolist():
            name = _name_of(info)
            if name is None or stat.S_ISLNK(info.external_attr >> 16):
                continue
            path = folder / name
            self.sizes[path], self._members[_key(path)] = info.file_size, (opened, info)
            while path != self.path:
                self._listings[_key(path.parent)].add(path.name)
                path = path.parent

    def has_file(self, path: Path) -> bool:
        return _key(path) in self._members

    def names_in(self, folder: Path) -> tuple[str, ...]:
        return tuple(sorted(self._listings.get(_key(folder), ())))

    def read(self, path: Path, named_at: Where = None) -> bytes:
        if (key := _key(path)) not in self._members:
            raise RasterError(
                f"the archive lacks {short_path(path)}; export or download it again",
                named_at or self.path,
            )
        if key not in self._unpacked:
            opened, info = self._members[key]
            if info.flag_bits & _ENCRYPTED or info.compress_type not in _METHODS:
                raise RasterError(
                    f"{quoted(path.name)} has a password, or is not packed with Deflate; "
                    "unpack the archive",
                    self.path,
                )
            with self._refusing_damage(), opened.open(info) as member:
                self._unpacked[key] = member.read(info.file_size + 1)
        return self._unpacked[key]

    def embedded(self, image: ImageSource) -> ImageSource:
        """An image that was found here, in the form that outlives the archive."""
        data = self.read(image.path) if image.embedded is None else image.embedded
        tiles = tuple(
            tile._replace(path=self.path, embedded=tile.embedded or self.read(tile.path))
            for tile in image.tiles
        )
        return replace(image, path=self.path, embedded=data, tiles=tiles)

    @contextlib.contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (*_DAMAGE, NotImplementedError) as error:
            raise RasterError(
                "this is no zip archive, or is cut short or damaged; export or download it again",
                self.path,
            ) from error


def _key(path: Path) -> str:
    return os.path.normpath(path)


def _name_of(info: zipfile.ZipInfo) -> str | None:
    """None for a folder, and for a name that would lie outside."""
    name = info.filename.replace("\\", "/")
    if not info.flag_bits & _UTF8_NAME:
        with contextlib.suppress(UnicodeError):  # macOS and Linux write UTF-8 and do not say so
            name = name.encode("cp437").decode()
    plain = posixpath.normpath(name.lstrip("/"))
    is_outside = plain.partition("/")[0] in (".", "..") or Path(plain).anchor
    return None if name.endswith("/") or is_outside or plain.count("/") > _DEEPEST else plain
