"""The compound file that holds an .xls workbook: streams of bytes, each kept as a chain of sectors."""

import struct
from collections.abc import Collection, Iterator, Sequence

_LAST_SECTOR = 0xFFFFFFFA
"""Numbers from here on are marks, such as that of the end of a chain."""
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def find_stream(data: bytes, names: Collection[str]) -> bytes:
    """The first stream with one of these lower-case names. It is empty if there is none."""
    (shift,) = struct.unpack_from("<H", data, 30)
    if shift not in (9, 12):
        raise ValueError("its sectors have no known size")
    size = 1 << shift
    directory_at, small_links_at, more_at = struct.unpack_from("<I8xI4xI", data, 48)
    sectors = _cut(data[size:], size)
    links = _links(sectors, _numbers(data[76:512]), more_at)
    entries = list(_entries(_chain(sectors, links, directory_at)))
    small_links = _numbers(_chain(sectors, links, small_links_at))
    small_sectors = _cut(_chain(sectors, links, entries[0][1]), _SMALL_SECTOR)
    for name, start, length in entries:
        if name.lower() in names:
            if length < _SMALL_STREAM and small_sectors:
                return _chain(small_sectors, small_links, start)[:length]
            return _chain(sectors, links, start)[:length]
    return b""


def _links(sectors: list[bytes], places: list[int], more_at: int) -> list[int]:
    """The sector that follows each. The header lists the first sectors of links, and a chain the rest."""
    seen = set()
    while more_at < len(sectors):
        if more_at in seen:
            raise ValueError("its sectors run in a circle")
        seen.add(more_at)
        *more, more_at = _numbers(sectors[more_at])
        places = [*places, *more]
    places = [place for place in places if place < _LAST_SECTOR]
    if max(places, default=0) >= len(sectors):
        raise ValueError("it ends before its last sector")
    return _numbers(b"".join(sectors[place] for place in places[: len(sectors)]))


def _chain(sectors: list[bytes], links: Sequence[int], at: int) -> bytes:
    parts = []
    while at < min(len(sectors), len(links)):
        parts.append(sectors[at])
        if len(parts) > len(sectors):
            raise ValueError("its sectors run in a circle")
        at = links[at]
    return b"".join(parts)


def _entries(directory: bytes) -> Iterator[tuple[str, int, int]]:
    """Each stream's name, first sector and length. The first stream holds the small ones."""
    for at in range(0, len(directory) - _ENTRY + 1, _ENTRY):
        name, start, length = struct.unpack_from("<64s52xII", directory, at)
        yield name.decode("utf-16-le", "replace").partition("\0")[0], start, length


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
