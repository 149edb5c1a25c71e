"""The compiled pass over an OBJ file's bytes.

It reads what is common and leaves the rest to Python: other statements by their offset, and words
that are not plain numbers by an `OddWord`. The text must end with an empty line, which stops every
loop here.
"""

from rastercli.formats.obj.decimals import LOWER_CASE, read_decimal, read_integer
from rastercli.jit import Buffer, Int32, Struct, Uint8, entry, kernel

NEWLINE, SPACE, HASH, DOT, SLASH, BACKSLASH = b"\n #./\\"
KEY_V, KEY_VT, KEY_VN, KEY_F, KEY_FO, KEY_L, KEY_P = (
    int.from_bytes(key) for key in (b"v", b"vt", b"vn", b"f", b"fo", b"l", b"p")
)
LONGEST_KEY = 2

# Kinds of statement. The first three hold numbers and the next three corners.
POSITION, UV, NORMAL, FACE, LINE, POINT, OTHER = range(7)
INDICES_A_CORNER = 3  # position/uv/normal; 0 for one that is left out
LARGEST_INDEX = 2**31 - 1


class Statement(Struct):
    """One statement of the file: where it starts, and what it holds."""

    offset: int
    kind: Int32
    size: Int32  # how many numbers or corners


class OddWord(Struct):
    """A word that is not a plain number or corner, left for Python to read."""

    offset: int
    slot: int  # the number or the corner that it should fill
    is_corner: bool


class Scan(Struct):
    """Each output needs room for as many items as the text has words."""

    text: Buffer[Uint8]
    powers: Buffer[float]
    statements: Buffer[Statement]
    statement_count: int
    numbers: Buffer[float]
    number_count: int
    corners: Buffer[Int32]  # all the positions, then all the UVs, then all the normals
    corner_count: int
    odd_words: Buffer[OddWord]
    odd_count: int
    first_comma: int  # the offset of the first number with a decimal comma, or 0


@entry
def scan_text(scan: Scan) -> None:
    """Append every statement of the text, with its numbers or corners, to the outputs."""
    text, at = scan.text, 0
    while at < len(text):
        while text[at] <= SPACE and text[at] != NEWLINE:
            at += 1
        if text[at] != NEWLINE and text[at] != HASH:
            at = _read_statement(scan, at)
        while text[at] != NEWLINE:
            at += 1
        at += 1


@kernel
def _read_statement(scan: Scan, at: int) -> int:
    text, statement = scan.text, scan.statements[scan.statement_count]
    scan.statement_count += 1
    end = _word_end(text, at)
    kind, size = _kind(text, at, end), 0
    statement.offset = at
    statement.kind = kind
    while kind != OTHER:
        at = _next_word(text, end)
        if text[at] == NEWLINE or text[at] == HASH:
            break
        is_corner = kind >= FACE
        end = _read_corner(scan, at) if is_corner else _read_number(scan, at)
        if not _ends_word(text, end):
            odd = scan.odd_words[scan.odd_count]
            scan.odd_count += 1
            odd.offset = at
            odd.slot = (scan.corner_count if is_corner else scan.number_count) - 1
            odd.is_corner = is_corner
            end = _word_end(text, end)
        size += 1
    statement.size = size
    return at


@kernel
def _kind(text: Buffer[Uint8], start: int, end: int) -> int:
    key = 0
    for at in range(start, min(end, start + LONGEST_KEY + 1)):
        key = key << 8 | text[at] | LOWER_CASE
    for kind, known in enumerate((KEY_V, KEY_VT, KEY_VN, KEY_F, KEY_L, KEY_P)):
        if key == known:
            return kind
    return FACE if key == KEY_FO else OTHER


@kernel
def _read_number(scan: Scan, at: int) -> int:
    value, end, comma = read_decimal(scan.text, at, scan.powers)
    scan.numbers[scan.number_count] = value
    scan.number_count += 1
    if comma and scan.first_comma == 0:
        scan.first_comma = at
    return end


@kernel
def _read_corner(scan: Scan, at: int) -> int:
    text, corners, slot, start = scan.text, scan.corners, scan.corner_count, at
    scan.corner_count += 1
    room = len(scan.numbers)
    corners[UV * room + slot] = corners[NORMAL * room + slot] = 0
    for part in range(INDICES_A_CORNER):
        index, at = read_integer(text, at)
        if abs(index) > LARGEST_INDEX or at == start:
            return start
        corners[part * room + slot] = index
        if text[at] != SLASH:
            break
        at += 1
    return at


@kernel
def _after_continuation(text: Buffer[Uint8], at: int) -> int:
    """The start of the next line if a backslash here ends this one, or else `at`."""
    if text[at] != BACKSLASH:
        return at
    end = at + 1
    while text[end] <= SPACE and text[end] != NEWLINE:
        end += 1
    return end + 1 if text[end] == NEWLINE else at


@kernel
def _ends_word(text: Buffer[Uint8], at: int) -> bool:
    if text[at] == HASH:
        return text[at - 1] != DOT  # Microsoft's C writes NaN as 1.#QNAN
    return text[at] <= SPACE or _after_continuation(text, at) > at


@kernel
def _word_end(text: Buffer[Uint8], at: int) -> int:
    while not _ends_word(text, at):
        at += 1
    return at


@kernel
def _next_word(text: Buffer[Uint8], at: int) -> int:
    while text[at] != NEWLINE:
        after = at + 1 if text[at] <= SPACE else _after_continuation(text, at)
        if after == at:
            break
        at = after
    return at
