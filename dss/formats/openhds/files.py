"""OpenHDS's tables as text files, in a folder or a zip, as MySQL's own tools and others export them."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.files.delimited import decode
from dss.formats.files.sheets import MAX_BYTES
from dss.formats.layouts.stored_plans import layout_key
from dss.formats.openhds.schema import TABLES, UNKNOWN_PERSON
from dss.formats.openhds.tables import Columns, Dump, Table, require_tables
from dss.progress import Progress
from dss.text import tidy

_NAME = re.compile(
    rf"(?P<prefix>|.*?[-_. ])(?P<table>{'|'.join(TABLES)})([-_ ][0-9][-_0-9]*)?\.(csv|tsv|tab|txt)"
)
"""Exporters may put the database's name before a table's, and the time after it."""
_SAMPLE = 100_000
_WITH_HEADER = "Export it with its header, as mysql --batch does. Nothing was changed."
_ESCAPED = re.compile(r'(^|[,;])"?\\[N0]"?([,;]|\r?$)', re.MULTILINE)
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class File:
    """A file, or a member of a zip."""

    name: str
    path: Path
    member: str | None = None

    @property
    def base(self) -> str:
        return PurePosixPath(self.name).name.lower()

    def content(self, most: int = MAX_BYTES + 1) -> bytes:
        try:
            if self.member is None:
                with self.path.open("rb") as file:
                    return file.read(min(most, self.path.stat().st_size))
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as member:
                return member.read(most)
        except _UNREADABLE:
            raise DssError(
                f"{self.name} cannot be read: it is damaged, protected by a password, or open in another "
                "program. Copy or unpack it again."
            ) from None


@dataclass(frozen=True)
class TableFiles:
    tables: dict[str, list[File]]
    others: list[File]

    def definition_of(self, file: File) -> File | None:
        """mysqldump --tab writes a table's CREATE statement beside its rows."""
        wanted = str(PurePosixPath(file.name).with_suffix(".sql"))
        return next((each for each in self.others if each.name == wanted), None)


def find_tables(paths: list[Path], options: Options) -> TableFiles | None:
    """The files by table, if they are OpenHDS's and nobody has said how else to read them."""
    own_rules = [rules for _, _, rules in options.mapping.sections[options.sections_of_site :]]
    if options.form or any(rules.form or rules.lookups for rules in own_rules):
        return None
    files = list(dict.fromkeys(file for path in paths for file in _files_in(path)))
    named = [(match, file) for file in files if (match := _NAME.fullmatch(file.base))]
    # A site's own verbal_death.csv is not the table death, unless the other tables' names begin so too.
    prefixes = [match["prefix"] for match, _ in named]
    prefix = max(prefixes, key=prefixes.count, default="")
    tables: dict[str, list[File]] = {}
    for match, file in named:
        if match["prefix"] == prefix:
            tables.setdefault(match["table"], []).append(file)
    if len(tables) < 2 or not _are_of_openhds(tables, options):
        return None
    chosen = {file for own in tables.values() for file in own}
    return TableFiles(tables, [file for file in files if file not in chosen])


def _files_in(path: Path) -> Iterator[File]:
    """Only names are read here."""
    inside = sorted(each for each in path.rglob("*") if each.is_file()) if path.is_dir() else [path]
    for file in inside:
        name = tidy(file.relative_to(path).as_posix() if path.is_dir() else file.name)
        found = [File(name, file)]
        if file.suffix.lower() == ".zip" and file.is_file():
            with suppress(*_UNREADABLE), zipfile.ZipFile(file) as archive:
                members = [each.filename for each in archive.infolist() if not each.is_dir()]
                found = [File(f"{name}/{tidy(each)}", file, each) for each in members]
        for each in found:
            if not any(part.startswith((".", "~$", "__MACOSX")) for part in each.name.split("/")):
                yield each


def _are_of_openhds(tables: dict[str, list[File]], options: Options) -> bool:
    """Other systems have tables of these names, but not with these keys, nor with the dummy individual."""
    signs = 0
    for name, (file, *_) in tables.items():
        if not file.path.is_file():
            continue
        sample = file.content(_SAMPLE).replace(b"\0", b"").decode("ascii", "ignore")
        headers = _first_row(sample)[1]
        if layout_key(headers) in options.confirmed:
            return False
        if not TABLES[name].lacking(headers):
            signs += 1
        elif name == "individual" and UNKNOWN_PERSON.encode() in file.content():
            signs += 2
    return signs > 1


def _first_row(text: str) -> tuple[str, list[str]]:
    """The separator and the cells."""
    line = re.split("[\r\n]", text[:_SAMPLE], maxsplit=1)[0]
    separator = max("\t,;", key=line.count)
    return separator, [tidy(cell.strip().strip('"')) for cell in line.split(separator)]


def read_files(found: TableFiles, options: Options, progress: Progress) -> Dump:
    require_tables(set(found.tables), "This export")
    tables, notes = {}, list[str]()
    for name, (file, *others) in found.tables.items():
        if others:
            raise DssError(
                f"{file.name} and {others[0].name} are both OpenHDS's table {name}. Import one export at a "
                "time. Nothing was changed."
            )
        progress(f"Reading {file.name}")
        tables[name] = _table(name, file, found.definition_of(file), options, notes)
    used = {found.definition_of(own[0]) for own in found.tables.values()}
    return Dump(tables, [file.name for file in found.others if file not in used], notes)


def _table(name: str, file: File, definition: File | None, options: Options, notes: list[str]) -> Table:
    data = file.content()
    if len(data) > MAX_BYTES:
        raise DssError(
            f"{file.name} holds more than {MAX_BYTES / 1e9:g} GB, which is the limit. Import from the "
            "database itself."
        )
    text, on_encoding = decode(file.name, data, options.encoding)
    notes += [f"{file.name} {note}." for note in on_encoding]
    text = text.lstrip("\ufeff\r\n")
    if not text.strip():  # mysql --batch writes no header for a table with no rows.
        return Table.empty(name)
    separator, headers = _first_row(text)
    has_header = any(header.lower() in TABLES[name].installed.lower().split() for header in headers[:1])
    has_header |= not TABLES[name].lacking(headers)
    if not has_header and definition:
        headers = re.findall(r"^\s+`([^`]+)`", definition.content().decode(errors="replace"), re.MULTILINE)
    elif not has_header:
        headers = TABLES[name].installed.split()
    columns = _columns(name, file.name, text, separator, headers, has_header)
    if not has_header and not definition:
        _require_installed_order(file.name, columns)
    if "deleted" in TABLES[name].read and "deleted" not in columns:
        notes.append(f"{file.name} has no column deleted, so its void rows may be taken as true.")
    return Table(name, file.name, columns, 1 + has_header, options.dates)


def _require_installed_order(origin: str, columns: Columns) -> None:
    """With no header, only the values can show that the columns are in another order."""
    for name, values in columns.items():
        if name.endswith("Date") or name == "dob":
            is_date = pc.match_substring_regex(values, r"^(NULL|[0-9]{4}-[0-9]{2}-[0-9]{2}.*)?$")
            if not pc.all(is_date, min_count=0).as_py():
                raise DssError(
                    f"{origin} has no header, and its columns are not in the order that OpenHDS installs: "
                    f"{name} has other values than dates. {_WITH_HEADER}"
                )


def _columns(
    name: str, origin: str, text: str, separator: str, headers: list[str], has_header: bool
) -> Columns:
    # MySQL's own tools escape with a backslash, and quote nothing between tabs.
    is_escaped = separator == "\t" or bool(_ESCAPED.search(text[:_SAMPLE]))
    numbers = [str(place) for place in range(len(headers))]
    wanted = {
        number: ours
        for number, header in zip(numbers, headers, strict=True)
        if header and (ours := TABLES[name].name_of(header))
    }
    ragged = []

    def stop(row: csv.InvalidRow) -> str:
        if not row.text.strip():
            return "skip"
        ragged.append(row)
        return "error"

    try:
        read = csv.read_csv(
            pa.BufferReader(_plain_bytes(text, is_escaped)),
            csv.ReadOptions(column_names=numbers, skip_rows=int(has_header), use_threads=False),
            csv.ParseOptions(
                delimiter=separator,
                quote_char=False if separator == "\t" else '"',
                escape_char="\\" if is_escaped else False,
                newlines_in_values=True,
                invalid_row_handler=stop,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(numbers, pa.large_string()), include_columns=list(wanted)
            ),
        )
    except pa.ArrowInvalid:
        raise _uneven(origin, ragged[0] if ragged else None, has_header) from None
    columns = {ours: read[number] for number, ours in wanted.items()}
    if separator == "\t" and '"' in text:
        return {ours: pc.replace_substring_regex(each, '^"(.*)"$', r"\1") for ours, each in columns.items()}
    return columns


def _plain_bytes(text: str, is_escaped: bool) -> bytes:
    """Without the escapes that Arrow would take for letters. Meanwhile the byte 2 stands for a backslash."""
    data = text.encode(errors="replace").replace(b"\2", b" ")
    if is_escaped and b"\\" in data:
        data = data.replace(b"\\\\", b"\2").replace(b"\\N", b"NULL").replace(b"\\0", b"\0")
        data = data.replace(b"\\t", b" ").replace(b"\\n", b"\\\n").replace(b"\2", b"\\\\")
    return data if data.endswith(b"\n") else data + b"\n"


def _uneven(origin: str, row: csv.InvalidRow | None, has_header: bool) -> DssError:
    if row is None:
        return DssError(f"{origin} has a quotation mark that is never closed. Export it again.")
    cells = f"{origin}, row {row.number}: it has {row.actual_columns} cells"
    if not has_header and row.number == 1:
        return DssError(
            f"{cells} and no header, where OpenHDS installs {row.expected_columns} columns. {_WITH_HEADER}"
        )
    return DssError(
        f"{cells}, not {row.expected_columns}. The file is cut short, or a separator in a cell is not "
        "quoted. Export it again. Nothing was changed."
    )
