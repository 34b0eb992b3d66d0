"""Keeping output away from SQLite databases, and from the files that SQLite keeps beside them."""

import os
from pathlib import Path

from dss.errors import DssError

SIDE_SUFFIXES = ("-wal", "-shm", "-journal")
_HEADER = b"SQLite format 3\0"


def require_no_database(path: Path) -> None:
    """Refuse a path for output that is a database, or one of a database's side files."""
    require_no_side_file(path)
    if _is_database(path):
        raise DssError(f"{path} is a database, and dss never writes over one. Choose another name.")


def require_no_side_file(path: Path) -> None:
    """Side files come and go, so the name decides. A folder of that name would block the database too."""
    for spelling in (path.absolute(), Path(os.path.realpath(path))):
        for place in (spelling, *spelling.parents):
            if database := _owner(place):
                raise DssError(
                    f"{path} cannot be written: {place.name} is a working file of the database {database}, "
                    "and may hold its latest changes. Choose another name."
                )


def _owner(path: Path) -> Path | None:
    """The database whose side file has this name."""
    # Windows and macOS ignore letter case, and Windows drops closing dots and spaces too.
    name = path.name.rstrip(". ").casefold()
    if not name.endswith(SIDE_SUFFIXES):
        return None
    stem = name.rpartition("-")[0]
    folder = Path(os.path.realpath(path.parent))
    try:
        namesakes = [each for each in folder.iterdir() if each.name.casefold() == stem]
    except OSError:
        namesakes = [folder / path.name.rpartition("-")[0]]
    return next(filter(_is_database, namesakes), None)


def _is_database(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(_HEADER)) == _HEADER
    except OSError as error:
        raise DssError(
            f"{path} cannot be read ({error.strerror}), so it may be a database. If it is open in another "
            "program, close it; otherwise choose another name."
        ) from None
