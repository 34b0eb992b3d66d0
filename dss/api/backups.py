"""Encrypted backups, and restoring a backup of either kind."""

from dss.api.base import Location, Opened
from dss.errors import DssError, UsageError
from dss.models.database import Database
from dss.progress import Progress


class EncryptingBackups(Opened):
    def back_up_encrypted(
        self, target: Location, passphrase: str, progress: Progress = lambda _: None
    ) -> int:
        """The same as `back_up`, as a file in the age format that only this passphrase opens."""
        from dss.register.maintenance.backups import back_up

        # None would mean no encryption, as from a variable that was never set.
        return back_up(self._database, Database(target), self.actor, progress, passphrase or "")


def require_place_for_encrypted(target: Location) -> None:
    """Refuse a name that `back_up_encrypted` would refuse, before anyone is asked for a passphrase."""
    from dss.register.maintenance.encrypted_copies import require_place

    require_place(Database(target))


def is_encrypted(backup: Location) -> bool:
    """Whether a backup needs a passphrase. Its first bytes say so, not its name."""
    from dss.register.maintenance import encryption

    path = Database(backup).path
    return path is not None and encryption.is_encrypted(path)


def restore(
    backup: Location,
    database: Location = "dss.db",
    *,
    passphrase: str | None = None,
    progress: Progress = lambda _: None,
) -> int:
    """Make a backup into a register that is new or empty. Returns the rows copied and verified."""
    from dss.register.maintenance.copying import copy_register
    from dss.register.maintenance.encrypted_copies import restore_encrypted

    source = Database(backup)
    if source.path and not source.path.is_file():
        raise DssError(f"There is no backup at {source.name}. Check the name of the file.")
    if not (source.path and is_encrypted(backup)):
        return copy_register(source, Database(database), progress)
    if not passphrase:
        raise UsageError(f"{source.name} is encrypted. Give its passphrase.")
    return restore_encrypted(source.path, Database(database), passphrase, progress)
