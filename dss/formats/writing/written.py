"""What dss wrote under each name, so that it can tell its own untouched file from somebody's work.

The notes are in the user's own folder for programs' state, so an export's folder has only the export. Each
is digests alone, of a path and of its contents. If they are lost, `guarding` goes by what a file holds.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_KEPT = 4
"""A note is made before its file takes its place, so the earlier contents must still be known."""


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digests_written(path: Path) -> list[str]:
    """The digests of the last files that this user's dss wrote under this name."""
    try:
        return _note_on(path).read_text(encoding="ascii").split()
    except (OSError, ValueError, RuntimeError):
        return []


def note_written(path: Path, digest: str) -> None:
    """Remember that a file with this digest is written under this name. A user with no home has no notes."""
    earlier = [each for each in digests_written(path) if each != digest]
    with suppress(OSError, RuntimeError):
        note = _note_on(path)
        note.parent.mkdir(0o700, parents=True, exist_ok=True)
        note.write_text("\n".join([*earlier, digest][-_KEPT:]), encoding="ascii")


def state_folder() -> Path:
    """Where this user's dss keeps what belongs beside no file."""
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local/state"
    return Path(state, "dss")


def _note_on(path: Path) -> Path:
    name = os.path.normcase(os.path.realpath(path))
    return state_folder() / "written" / hashlib.sha256(os.fsencode(name)).hexdigest()
