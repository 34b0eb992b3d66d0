"""A register to an encrypted file, and back. The unencrypted copy in between is kept out of its folder."""

import hashlib
import os
import tempfile
from pathlib import Path

from dss.endings import require_ending
from dss.errors import DssError, UsageError
from dss.models.database import Database
from dss.models.schema import create_private_file
from dss.progress import Progress
from dss.register.maintenance.copying import copy_register, require_free
from dss.register.maintenance.encryption import decrypted, encrypted, require_good_passphrase
from dss.work_folders import work_folder

_SQLITE = b"SQLite format 3\0"


def require_place(target: Database) -> Path:
    """The path of an encrypted backup, if one can be written there."""
    if not target.path:
        raise UsageError("An encrypted backup is a file: give a name that ends in .age.")
    require_free(target.path)
    require_ending(target.path, (".age",), "Give an encrypted backup a name that ends in .age.")
    return target.path


def write_encrypted(source: Database, target: Database, passphrase: str, progress: Progress) -> int:
    """Write a verified copy, which gets its name once it has been read back. Returns the rows copied."""
    path = require_place(target)
    require_good_passphrase(passphrase)
    with work_folder(_away_from(path.parent, source), private=True) as aside:
        rows = copy_register(source, Database(aside / "register.db"), progress)
        content = (aside / "register.db").read_bytes()
    progress("Encrypting")
    digest = hashlib.sha256(content).digest()
    with work_folder(path.parent, private=True) as beside:
        draft = beside / path.name
        _write(draft, encrypted(content, passphrase), path.parent)
        del content
        progress("Reading it back")
        if not _has_digest(draft, passphrase, digest):
            raise DssError(f"{path} came out different, and was not kept. Check the disk, and try again.")
        # Another run may have taken the name meanwhile.
        require_free(path)
        draft.replace(path)
    return rows


def restore_encrypted(path: Path, target: Database, passphrase: str, progress: Progress) -> int:
    """Make a new register from an encrypted backup. Returns the rows copied and verified."""
    if target.path:
        require_free(target.path)
    progress("Decrypting")
    content = decrypted(path, passphrase)
    if not content.startswith(_SQLITE):
        raise DssError(f"{path} opens with that passphrase, but is no backup of a register. Check the file.")
    folder = target.path.parent if target.path else _away_from(path.parent, target)
    with work_folder(folder, private=True) as aside:
        _write(aside / "register.db", content, folder)
        del content
        progress("Copying")
        source = Database(aside / "register.db")
        source.name = str(path)
        return copy_register(source, target, progress)


def _away_from(folder: Path, register: Database) -> Path:
    """A place for the unencrypted copy that is not in this folder, at any depth."""
    places = [Path(tempfile.gettempdir()), register.path.parent if register.path else Path.cwd()]
    for place in places:
        if not place.resolve().is_relative_to(folder.resolve()):
            return place
    raise DssError(
        f"dss needs a place outside {folder.resolve()} for an unencrypted copy, but the folder for temporary "
        "files is inside it. Keep encrypted backups in a folder of their own, such as backups."
    )


def _write(path: Path, content: bytes, folder: Path) -> None:
    create_private_file(path)
    try:
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            # A USB stick may be pulled out as soon as dss says that it has done.
            os.fsync(file.fileno())
    except OSError as error:
        raise DssError(
            f"The copy could not be written in {folder} ({error.strerror}): the disk may be full. "
            "Nothing was kept."
        ) from None


def _has_digest(path: Path, passphrase: str, digest: bytes) -> bool:
    try:
        return hashlib.sha256(decrypted(path, passphrase)).digest() == digest
    except DssError:
        return False
