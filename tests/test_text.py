import codecs
from pathlib import Path

import pytest

from rastercli import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.text import decode_text, to_utf8

PATH = Path("a.obj")
TEXT = "# 木の模型 🙂\nusemtl Café\nv 1 2 3\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_text(encoding, mark, newline):
    data, log = (mark + TEXT.replace("\n", newline)).encode(encoding), LoadLog()
    assert decode_text(data, PATH, log) == TEXT
    assert to_utf8(data, PATH, log) == TEXT.encode()
    assert log.warnings == []


def test_windows_1252_warns_once_at_its_first_line():
    log, text = LoadLog(), "v 0 0 0\nusemtl Café\n# 5 € “each”\n"
    assert decode_text(text.encode("cp1252"), PATH, log) == text
    (warning,) = log.warnings
    assert warning.startswith("a.obj:2:") and "Windows-1252" in warning


def test_lines_in_utf8_survive_among_windows_1252():
    assert decode_text("木\n".encode() + b"\xe9\x81\n", PATH, LoadLog()) == "木\né\x81\n"


@pytest.mark.parametrize("data", [b"v 1 2 3\n" * 100, TEXT.encode(), b""])
def test_plain_files_are_not_copied(data):
    assert to_utf8(data, PATH, LoadLog()) is data


@pytest.mark.parametrize("data", [b"v\0 1 2 3\n\0v 4 5 6\n", b"v 1 2 3\n" + bytes(500), bytes(8)])
def test_stray_zeros_are_not_taken_for_utf16(data):
    assert to_utf8(data, PATH, LoadLog()) == data


def test_utf16_cut_short_names_the_line():
    with pytest.raises(RasterError, match=r"a\.obj:2: .*cut short"):
        decode_text(codecs.BOM_UTF16_LE + "a\nbc".encode("utf-16-le")[:-1], PATH, LoadLog())
