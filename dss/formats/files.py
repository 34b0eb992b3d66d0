"""Paths to sheets."""

from collections.abc import Iterator
from pathlib import Path

from dss.errors import DssError
from dss.formats.delimited import read_delimited
from dss.formats.sheets import IsHeader, Sheet


def list_files(paths: list[Path]) -> Iterator[tuple[str, Path]]:
    for path in paths:
        if path.is_dir():
            yield from ((file.name, file) for file in sorted(path.glob("*.csv")))
        else:
            yield path.name, path


def read_sheets(name: str, path: Path, encoding: str, is_header: IsHeader) -> list[Sheet]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise DssError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    sheet = read_delimited(name, data, encoding, is_header)
    if sheet is None:
        raise DssError(f"{name} is empty. Copy it again, or leave it out.")
    return [sheet.under_header(is_header)]
