"""Decoding the text of YAML, OBJ, MTL and glTF files, however it was saved."""

import codecs
from pathlib import Path

from rastercli.core.errors import Location, RasterError
from rastercli.core.files import LoadLog

# UTF-32LE's mark begins with UTF-16LE's, so it is tried first.
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Which of every four bytes are zero where the text is ASCII.
_WIDE_ZEROS = {
    "utf-32-le": (False, True, True, True),
    "utf-32-be": (True, True, True, False),
    "utf-16-le": (False, True, False, True),
    "utf-16-be": (True, False, True, False),
}
_SAMPLE_BYTES = 4096
_WIDE_ASCII_SHARE = 0.25  # keywords and numbers make at least this much of a file in any script

# As Windows does, give the five bytes that the code page leaves out their Latin-1 meaning.
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)}


def decode_text(data: bytes, path: Path, log: LoadLog) -> str:
    """The file's text, with LF for every newline and no byte-order mark."""
    return to_utf8(data, path, log).decode()


def to_utf8(data: bytes, path: Path, log: LoadLog) -> bytes:
    """`decode_text` as UTF-8. A file that is already so is returned as it is, with no copy."""
    if encoding := _wide_encoding(data):
        data = _decode_wide(data, encoding, path).encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (line := _first_bad_line(data)) is None:
        return data
    log.warn(
        "this is not UTF-8, so it was read as Windows-1252; save the file as UTF-8",
        Location(path, line),
    )
    # Line by line, since a file that two programs wrote to may hold both encodings.
    return b"\n".join(map(_line_to_utf8, data.split(b"\n")))


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or else by where the zero bytes fall."""
    for mark, encoding in _WIDE_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    if b"\0" not in sample:
        return None
    shares = [sample[lane::4].count(0) / max(len(sample[lane::4]), 1) for lane in range(4)]
    for encoding, zeros in _WIDE_ZEROS.items():
        high = min(share for share, zero in zip(shares, zeros, strict=True) if zero)
        low = max(share for share, zero in zip(shares, zeros, strict=True) if not zero)
        # Stray zeros and padding fall in all four places alike.
        if high >= _WIDE_ASCII_SHARE and low < high * _WIDE_ASCII_SHARE:
            return encoding
    return None


def _decode_wide(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding).count("\n") + 1
        raise RasterError(
            f"this {encoding.upper()} text is damaged or cut short; save the file again as UTF-8",
            Location(path, line),
        ) from error


def _first_bad_line(data: bytes) -> int | None:
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        return data.count(b"\n", 0, error.start) + 1
    return None


def _line_to_utf8(line: bytes) -> bytes:
    if _first_bad_line(line) is None:
        return line
    return line.decode("latin-1").translate(_WINDOWS_1252).encode()
