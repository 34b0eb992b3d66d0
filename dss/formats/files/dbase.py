"""Tables of dBase, Clipper and FoxPro, and their memo files.

The format is read here because the libraries for it pass over records and values without a word.
"""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from dss.errors import DssError
from dss.formats.files.code_pages import CodePage, unmarked_code_page
from dss.formats.files.sheets import Sheet, check_size
from dss.formats.files.typed_files import damaged, from_columns

_VISUAL_FOXPRO, _LEVEL_7 = b"\x30\x31\x32", b"\x04\x8c"
_VERSIONS = b"\x03\x05\x43\x63\x83\x8b\x8e\xb3\xcb\xe5\xf5\xfb" + _VISUAL_FOXPRO + _LEVEL_7
# The mark 0x57 means "that of this computer", so it names none.
_MARKS = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp737": b"\x6a",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64",
    "cp857": b"\x6b",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp863": b"\x1c",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1252": b"\x03\x58\x59",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "mac_cyrillic": b"\x96",
    "mac_greek": b"\x98",
    "mac_latin2": b"\x97",
    "mac_roman": b"\x04",
}
_PADDING = b" \0"
_JULIAN_DAY_OF_2000 = 2_451_545
_MOST_SHARING = 20
"""A record that was copied may share its memo. Without a limit, two small files could fill the memory."""
_KIND = "a dBase table"


@dataclass(frozen=True)
class _Field:
    name: bytes
    kind: str
    place: slice
    short_bit: int
    """Visual FoxPro's flag that a text is shorter than its column, or 0."""
    null_bit: int


def is_dbase(data: bytes) -> bool:
    """It has no signature, but a version, a date of last change and two zero bytes where no text has any."""
    return (
        len(data) > 32 and data[0] in _VERSIONS and data[2] <= 12 and data[3] <= 31 and data[12:14] == b"\0\0"
    )


def read_dbase(name: str, data: bytes, encoding: str, beside: Callable[[str], bytes | None]) -> Sheet:
    if data[15] == 1:
        raise DssError(f"{name} is encrypted. Save a copy that is not.")
    try:
        fields = _fields(data)
        records, notes = _records(name, data, fields)
        columns = _columns(data[0], fields, records, beside, notes)
    except (ValueError, IndexError, struct.error) as error:
        raise damaged(name, _KIND, error) from None
    marked = next((page for page, marks in _MARKS.items() if data[29] in marks), None)
    texts = (cell for header, cells in columns for cell in (header, *cells) if isinstance(cell, bytes))
    page = CodePage(name, marked) if marked else unmarked_code_page(name, texts, encoding)
    decoded = [
        (
            page.decode(header),
            [
                page.decode(cell, row) if isinstance(cell, bytes) else cell
                for row, cell in enumerate(cells, 2)
            ],
        )
        for header, cells in columns
    ]
    return from_columns(name, decoded, [*notes, *page.notes])


def _fields(data: bytes) -> list[_Field]:
    first, size, kind_at, length_at = (68, 48, 32, 33) if data[0] in _LEVEL_7 else (32, 32, 11, 16)
    header_length, record_length = struct.unpack_from("<HH", data, 8)
    if len(data) < header_length:
        raise ValueError("it ends inside its list of columns")
    entries = []
    for at in range(first, header_length - size + 1, size):
        if data[at] in b"\r\0":
            break
        entries.append(data[at : at + size])
    # Clipper keeps the high byte of a long text's length where numbers keep their decimals.
    has_long_texts = 1 + sum(entry[length_at] for entry in entries) != record_length
    fields, start, bit = [], 1, 1
    for entry in entries:
        kind, length = chr(entry[kind_at]), entry[length_at]
        if kind == "C" and has_long_texts:
            length += 256 * entry[length_at + 1]
        short_bit = null_bit = 0
        if data[0] in _VISUAL_FOXPRO and kind in "VQ":
            short_bit, bit = bit, bit * 2
        if data[0] in _VISUAL_FOXPRO and entry[18] & 2:
            null_bit, bit = bit, bit * 2
        name = entry[:kind_at].partition(b"\0")[0]
        fields.append(_Field(name, kind, slice(start, start + length), short_bit, null_bit))
        start += length
    if not fields or start > record_length:
        raise ValueError("its columns do not fit its records")
    # A column of no width takes no room, so with many of them a small file would be a vast table.
    if len(fields) > record_length:
        raise ValueError("its columns have no width")
    return fields


def _records(name: str, data: bytes, fields: list[_Field]) -> tuple[list[bytes | None], list[str]]:
    """A deleted record keeps its place, as None, so that the others keep their row numbers."""
    count, start, length = struct.unpack_from("<IHH", data, 4)
    end = start + count * length
    if len(data) < end:
        raise ValueError(f"it has {(len(data) - start) // length:,} of its {count:,} records")
    check_size(name, count, len(fields))
    records = [None if data[at] == ord("*") else data[at : at + length] for at in range(start, end, length)]
    notes = []
    if deleted := [row for row, record in enumerate(records, 2) if record is None]:
        notes.append(
            f"has records marked as deleted, which were left out: {len(deleted):,}, from row {deleted[0]}"
        )
    rest = data[end:]
    if len(rest) >= length and rest.startswith(b" ") and rest.strip(_PADDING + b"\x1a"):
        raise ValueError(f"it counts {count:,} records, but holds {count + len(rest) // length:,}")
    return records, notes


def _columns(
    version: int,
    fields: list[_Field],
    records: list[bytes | None],
    beside: Callable[[str], bytes | None],
    notes: list[str],
) -> list[tuple[bytes, list[Any]]]:
    """Values with their types, but text still as bytes."""
    flags = next((field.place for field in fields if field.kind == "0"), slice(0))
    readers = _READERS | (_LEVEL_7_READERS if version in _LEVEL_7 else {})
    readers |= _FOXPRO_READERS if version in _VISUAL_FOXPRO else {}
    if any(field.kind == "M" for field in fields):
        if foxpro_memos := beside("{stem}.fpt"):
            readers["M"] = _memo_reader(_foxpro_memo, foxpro_memos)
        elif dbase_memos := beside("{stem}.dbt"):
            readers["M"] = _memo_reader(_dbase_memo, dbase_memos)
    columns, starred = [], []
    for field in (field for field in fields if field.kind != "0"):
        header = field.name.decode("ascii", "replace")
        cells = [_cell(record, field, flags) if record else None for record in records]
        if field.kind in readers:
            read = readers[field.kind]
            columns.append((field.name, [None if cell is None else read(cell) for cell in cells]))
        elif any(cell and cell.strip(_PADDING + b"0") for cell in cells):
            why = "its memo file, .dbt or .fpt, is not beside it" if field.kind == "M" else "it is binary"
            notes.append(f"has a column {header} that was not read: {why}")
        if field.kind in "NF" and any(cell and _is_stars(cell) for cell in cells):
            starred.append(header)
    if starred:
        notes.append(
            f"has stars for numbers that were missing or too wide, read as blank, in {', '.join(starred)}"
        )
    return columns


def _cell(record: bytes, field: _Field, flags: slice) -> bytes | None:
    cell = record[field.place]
    if not (field.short_bit or field.null_bit):
        return cell
    bits = int.from_bytes(record[flags], "little")
    if bits & field.null_bit:
        return None
    return cell[: cell[-1]] if bits & field.short_bit else cell


def _text(cell: bytes) -> bytes:
    return cell.strip(_PADDING)


def _is_stars(cell: bytes) -> bool:
    return b"*" in cell and not cell.strip(_PADDING + b"*.")


def _number(cell: bytes) -> Decimal | bytes | None:
    digits = _text(cell).replace(b",", b".")
    if re.fullmatch(rb"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?", digits):
        number = Decimal(digits.decode())
        # A number too wide for its column is written as 2.024E+07. As text, it is seen to have lost digits.
        return digits if int(number.as_tuple().exponent) > 0 else number
    return None if _is_stars(cell) or digits == b"." else _text(cell)


def _date(cell: bytes) -> date | bytes | None:
    """What is no date is passed on as text, so that 1975-00-00 is read as a year and 1975-02-31 is held."""
    if not cell.strip(_PADDING + b"0"):
        return None
    if not re.fullmatch(rb"[0-9]{8}", cell):
        return _text(cell)
    try:
        return date(int(cell[:4]), int(cell[4:6]), int(cell[6:]))
    except ValueError:
        return b"-".join((cell[:4], cell[4:6], cell[6:]))


def _logical(cell: bytes) -> bool | bytes | None:
    return {b"T": True, b"Y": True, b"F": False, b"N": False, b"?": None}.get(cell.upper(), _text(cell))


def _moment(cell: bytes) -> datetime | str | None:
    day, milliseconds = struct.unpack("<II", cell)
    if not day or not _text(cell):
        return None
    try:
        return datetime(2000, 1, 1) + timedelta(day - _JULIAN_DAY_OF_2000, round(milliseconds / 1000))
    except OverflowError:
        return f"Julian day {day}"


def _level_7_integer(cell: bytes) -> int | None:
    return int.from_bytes(cell, "big") - 2**31 if any(cell) else None


def _block(cell: bytes) -> int:
    if len(cell) == 4 and cell != b"    ":
        return int.from_bytes(cell, "little")
    if not (_text(cell) or b"0").isdigit():
        raise ValueError("the place of a memo is not a number")
    return int(_text(cell) or 0)


def _memo_reader(find: Callable[[bytes, int], bytes], memos: bytes) -> Callable[[bytes], bytes | None]:
    """Make a reader of memo cells, which stops when their memos add up to far more than the file holds."""
    room = _MOST_SHARING * len(memos)

    def read(cell: bytes) -> bytes | None:
        nonlocal room
        if not (block := _block(cell)):
            return None
        memo = find(memos, block)
        room -= len(memo)
        if room < 0:
            raise ValueError("its memos overlap, so its memo file may belong to another table")
        return memo

    return read


def _foxpro_memo(memos: bytes, block: int) -> bytes:
    start = block * int.from_bytes(memos[6:8], "big")
    if not start:
        raise ValueError("its memo file gives no size for its blocks")
    return _memo_part(memos, start + 8, int.from_bytes(memos[start + 4 : start + 8], "big"))


def _dbase_memo(memos: bytes, block: int) -> bytes:
    """From dBase IV on, a memo begins with a mark and its length. Before, it ran to an end mark."""
    start = block * int.from_bytes(memos[20:22], "little")
    if memos.startswith(b"\xff\xff\x08\0", start):
        return _memo_part(memos, start + 8, int.from_bytes(memos[start + 4 : start + 8], "little") - 8)
    start = block * 512
    return _memo_part(memos, start, memos.find(b"\x1a", start) - start)


def _memo_part(memos: bytes, start: int, length: int) -> bytes:
    if length < 0 or start + length > len(memos):
        raise ValueError("its memo file is too short, or belongs to another table")
    return memos[start : start + length]


_Readers = dict[str, Callable[[bytes], Any]]
_READERS: _Readers = {"C": _text, "N": _number, "F": _number, "D": _date, "L": _logical}
_LEVEL_7_READERS: _Readers = {"I": _level_7_integer, "+": _level_7_integer}
_FOXPRO_READERS: _Readers = {
    "V": _text,
    "T": _moment,
    "I": lambda cell: struct.unpack("<i", cell)[0],
    "B": lambda cell: struct.unpack("<d", cell)[0],
    "Y": lambda cell: Decimal(struct.unpack("<q", cell)[0]).scaleb(-4),
}
