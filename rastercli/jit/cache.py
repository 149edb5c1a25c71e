"""The cache of machine code: a file an entry, named for everything that the code depends on.

A file is never changed once written and carries its own checksum, so a damaged file, two
processes at once, another version and another CPU can each cost a compile and nothing worse.
"""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from rastercli.core.errors import RasterError
from rastercli.core.files import write_whole
from rastercli.jit.linker import host

try:
    from _blake2 import blake2b  # hashlib gives the same one, after loading OpenSSL
except ImportError:
    from hashlib import blake2b

PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = 32


def digest(data: bytes) -> bytes:
    return blake2b(data, digest_size=_CHECKSUM_BYTES).digest()


def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


def folders() -> Iterator[Path]:
    """Where the cache may be, best first. The later ones serve when the first is read-only."""
    if named := os.environ.get("RASTER_CACHE_DIR"):
        yield Path(named)
    caches = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    home = Path(os.path.expanduser(caches or usual))
    if not named and home.is_absolute():
        yield home / "raster"
    if hasattr(os, "getuid"):
        import tempfile

        with contextlib.suppress(OSError):
            spare = Path(tempfile.gettempdir(), f"raster-{os.getuid()}")
            if not named or not _can_write(Path(named)):
                spare.mkdir(mode=0o700, exist_ok=True)
                status = spare.lstat()
                # The cache holds code that we run, so nobody else may be able to write there.
                if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                    yield spare


def folder_in_use() -> Path:
    if folder := next(filter(_can_write, folders()), None):
        return folder
    raise RasterError(
        "there is no folder to keep kernels in; set RASTER_CACHE_DIR to a writable one"
    )


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def _file_name(name: str, fingerprint: bytes) -> str:
    setting = (name, host(), checks_bounds())
    key = digest(fingerprint + repr(setting).encode()).hex()[:24]
    return f"{name.rpartition('.')[2]}-{key}.o"


def _checksum(file_name: str, code: bytes) -> bytes:
    return digest(file_name.encode() + code)


def read(name: str, fingerprint: bytes) -> bytes | None:
    file_name = _file_name(name, fingerprint)
    for folder in folders():
        with contextlib.suppress(OSError):
            data = (folder / file_name).read_bytes()
            code, checksum = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
            if _checksum(file_name, code) == checksum:
                return code
    return None


def write(name: str, fingerprint: bytes, code: bytes) -> None:
    """Store in the first folder that takes it. If none does, the next run compiles again."""
    file_name = _file_name(name, fingerprint)
    for folder in folders():
        with contextlib.suppress(RasterError):
            with write_whole(folder / file_name) as file:
                file.write(code + _checksum(file_name, code))
            return
