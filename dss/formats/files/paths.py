"""Paths to sheets: folders, archives, workbooks and text. A file's content says what it is, not its name."""

import gzip
import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

from dss.errors import DssError
from dss.formats.files.dbase import is_dbase, read_dbase
from dss.formats.files.delimited import read_delimited
from dss.formats.files.parquet import read_parquet
from dss.formats.files.sheets import MAX_BYTES, IsHeader, Sheet
from dss.formats.files.spss_and_sas import is_sas, is_spss, read_sas, read_spss
from dss.formats.files.stata import is_stata, read_stata
from dss.formats.files.workbooks.reading import read_workbook
from dss.text import tidy

try:
    from lzma import LZMAError
except ImportError:  # Some builds of Python lack it, and zipfile then raises this.
    LZMAError = RuntimeError  # type: ignore[assignment, misc]

SUFFIXES = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".dta",
    ".sav",
    ".zsav",
    ".sas7bdat",
    ".xpt",
    ".dbf",
    ".parquet",
    ".zip",
    ".gz",
)
MOST_MEMBERS, DEEPEST = 10_000, 3
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_OLE = b"\xd0\xcf\x11\xe0"
_COMPANIONS = (".dbt", ".fpt", ".sas7bcat")
"""Memos and value labels, which are read with the table that they belong to."""

Beside = Callable[[str], bytes | None]
"""The content of a file in the same folder, by its name in any case. {stem} stands for the table's own."""


def _nothing_beside(_: str) -> None:
    return None


@dataclass
class FileReader:
    """Reads files, and keeps notes of what it passed over."""

    encoding: str
    is_header: IsHeader
    notes: list[str] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    """The workbooks that hold nothing at all. Each has a note too."""

    def files(self, paths: list[Path]) -> list[tuple[str, Path, bool]]:
        """Each file's name in the register, its path, and whether it was asked for by name."""
        found: dict[Path, tuple[str, Path, bool]] = {}
        for path in paths:
            if not path.is_dir():
                found[path.resolve()] = (path.name, path, True)
                continue
            inside = [
                file
                for file in sorted(path.rglob("*"))
                if file.is_file() and self._wanted(file.relative_to(path))
            ]
            if not inside:
                raise DssError(
                    f"The folder {path} holds no forms. Files that can be read end in {', '.join(SUFFIXES)}."
                )
            found = {
                file.resolve(): (file.relative_to(path).as_posix(), file, False) for file in inside
            } | found
        repeated = Counter(name for name, _, _ in found.values())
        named = [
            (tidy(name if repeated[name] == 1 else path.as_posix()), path, asked)
            for name, path, asked in found.values()
        ]
        return sorted(named)

    def _wanted(self, name: PurePath) -> bool:
        if any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts) or name.name in (
            "Thumbs.db",
            "desktop.ini",
        ):
            return False
        if name.suffix.lower() not in (*SUFFIXES, *_COMPANIONS) and "media" not in name.parts:
            self.notes.append(
                f"{tidy(name.as_posix())} was not read: it is not a kind of file that holds forms."
            )
        return name.suffix.lower() in SUFFIXES and name.parts[0] != "media"

    def grids(self, name: str, path: Path, asked: bool = True) -> list[Sheet]:
        """The file's sheets, with every row as it is and no header yet."""
        return list(self._unpacked(name, _content(name, path), asked, 0, partial(_in_folder, path)))

    def sheets(self, name: str, path: Path, asked: bool = True) -> list[Sheet]:
        return [grid.under_header(self.is_header) for grid in self.grids(name, path, asked)]

    def _unpacked(
        self, name: str, data: bytes, asked: bool, depth: int, beside: Beside = _nothing_beside
    ) -> Iterator[Sheet]:
        if depth > DEEPEST:
            raise DssError(f"{name} has archives more than {DEEPEST} deep, the limit. Unpack it first.")
        try:
            if data.startswith(b"\x1f\x8b"):
                # Measured before it is kept, so that a small file cannot fill the memory.
                _check_bytes(name, _length(gzip.GzipFile(fileobj=io.BytesIO(data))))
                yield from self._unpacked(name, gzip.decompress(data), asked, depth + 1)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._members(name, data, depth)
            else:
                yield from self._plain(name, data, asked, beside)
        except (
            EOFError,
            zlib.error,
            LZMAError,
            gzip.BadGzipFile,
            zipfile.BadZipFile,
            NotImplementedError,
            ValueError,
            OverflowError,
            OSError,
        ):
            raise DssError(
                f"{name} is truncated or damaged, and cannot be unpacked. Copy it again."
            ) from None

    def _members(self, name: str, data: bytes, depth: int) -> Iterator[Sheet]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [member for member in archive.infolist() if not member.is_dir()]
        if any(member.flag_bits & 1 for member in members):
            raise DssError(f"{name} is protected by a password. Unpack it first, and import the files.")
        if _WORKBOOK_PARTS & set(archive.namelist()):
            _check_bytes(name, sum(member.file_size for member in members))
            yield from self._workbook(name, data, archive)
            return
        members = [member for member in members if self._wanted(PurePosixPath(member.filename))]
        _check_bytes(name, sum(member.file_size for member in members))
        if not 0 < len(members) <= MOST_MEMBERS:
            raise DssError(
                f"{name} holds {len(members):,} files that could be forms; 1 to {MOST_MEMBERS:,} are "
                "needed. Check it."
            )
        for member in sorted(members, key=lambda member: member.filename):
            if depth and member.filename.lower().endswith(".zip"):
                raise DssError(f"{name} has zips inside a zip inside a zip, past the limit. Unpack it first.")
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            beside = partial(_in_archive, archive, PurePosixPath(member.filename))
            yield from self._unpacked(f"{name}/{tidy(member.filename)}", content, False, depth + 1, beside)

    def _workbook(self, name: str, data: bytes, archive: zipfile.ZipFile | None = None) -> list[Sheet]:
        hidden: list[str] = []
        sheets = read_workbook(name, data, hidden, archive)
        self.notes += hidden
        if not sheets and not hidden:
            self.empty.append(name)
            self.notes.append(
                f"{name} was not read: it is empty, as the export of a form with no submissions is."
            )
        return sheets

    def _plain(self, name: str, data: bytes, asked: bool, beside: Beside) -> list[Sheet]:
        if data.startswith(_OLE):
            return self._workbook(name, data)
        if is_stata(name, data):
            return [read_stata(name, data, self.encoding)]
        if is_spss(data):
            return [read_spss(name, data, self.encoding)]
        if is_sas(data):
            catalog = beside("{stem}.sas7bcat") or beside("formats.sas7bcat")
            return [read_sas(name, data, self.encoding, catalog)]
        if is_dbase(data):
            return [read_dbase(name, data, self.encoding, beside)]
        if data.startswith(b"PAR1"):
            return [read_parquet(name, data)]
        sheet = read_delimited(name, data, self.encoding, self.is_header)
        if sheet is None:
            raise DssError(f"{name} is empty. Copy it again, or leave it out.")
        return [replace(sheet, incidental=not asked and name.lower().endswith(".txt"))]


def _content(name: str, path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            _check_bytes(name, path.stat().st_size)
            return _read_within(name, file)
    except OSError as error:
        raise DssError(
            f"{path} cannot be read: {error.strerror}. Check the path, and close any program that has "
            "it open."
        ) from None


def _in_folder(table: Path, pattern: str) -> bytes | None:
    wanted = pattern.format(stem=table.stem).lower()
    found = [path for path in sorted(table.parent.iterdir()) if path.name.lower() == wanted]
    return _content(found[0].name, found[0]) if found else None


def _in_archive(archive: zipfile.ZipFile, table: PurePosixPath, pattern: str) -> bytes | None:
    wanted = str(table.with_name(pattern.format(stem=table.stem))).lower()
    for member in archive.infolist():
        if str(PurePosixPath(member.filename)).lower() == wanted:
            _check_bytes(member.filename, member.file_size)
            return archive.read(member)
    return None


def _check_bytes(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise DssError(
            f"{name} holds more than {MAX_BYTES / 1e9:g} GB, packed or unpacked, which is the limit. Split "
            "it."
        )


def _read_within(name: str, file: io.BufferedIOBase) -> bytes:
    """A pipe has no size to ask for."""
    parts, size = [], 0
    while part := file.read(1 << 24):
        parts.append(part)
        _check_bytes(name, size := size + len(part))
    return b"".join(parts)


def _length(file: io.BufferedIOBase) -> int:
    size = 0
    while size <= MAX_BYTES and (part := file.read(1 << 24)):
        size += len(part)
    return size
