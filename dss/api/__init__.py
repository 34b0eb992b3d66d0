"""The Python interface. Every command is a call to something here.

Each method imports what it needs, since loading all of dss takes longer than most questions do.
"""

from dss.api.accounts import Accounts
from dss.api.backups import EncryptingBackups
from dss.api.base import Location
from dss.api.comparing import Comparing
from dss.api.correcting import Correcting
from dss.api.erasing import Erasing
from dss.api.identity import Identity
from dss.api.importing import Importing
from dss.api.looking import Looking
from dss.api.publishing import Publishing
from dss.api.reviewing import Reviewing
from dss.api.rounds import Rounds
from dss.api.samples import Samples
from dss.api.studies import Studies
from dss.api.tables import Tables
from dss.api.tablets import ServingTablets
from dss.models.database import Database


def create(database: Location = "dss.db", site: str = "", *, layouts: str = "guess") -> "Register":
    """Create a register: a new SQLite file, or the tables of an empty PostgreSQL database.

    With `layouts` at confirm, a file of a layout that nobody has confirmed stops its import.
    """
    from dss.endings import DATABASES, require_ending
    from dss.models.schema import creating
    from dss.register.correcting import held_rows
    from dss.register.store.batches import Asked, OpenBatch
    from dss.register.store.settings import checked

    checked("layouts", layouts)
    new = Database(database)
    if new.path:
        require_ending(new.path, DATABASES, "A register is an SQLite file: give a name that ends in .db.")
    with creating(new) as connection:
        batch = OpenBatch(connection, "init", Asked())
        batch.begin()
        held_rows.change_settings(batch, {"site": site, "layouts": layouts})
        batch.close("register created")
    return Register(database)


def open(database: Location = "dss.db") -> "Register":
    """Open a register, by its path or its postgresql:// URL. It never creates one."""
    register = Register(database)
    with register._database.reading():
        return register


def exists(database: Location) -> bool:
    """Whether anything is there: a file, or a PostgreSQL database that has tables."""
    found = Database(database)
    if found.path:
        return found.path.exists()
    with found.connect(isolation="read") as connection:
        return bool(found.tables(connection))


class Register(
    Looking,
    Reviewing,
    Rounds,
    ServingTablets,
    Comparing,
    Importing,
    Correcting,
    Identity,
    Erasing,
    Tables,
    Publishing,
    Studies,
    Samples,
    Accounts,
    EncryptingBackups,
):
    """A site's register. Each call is one transaction, and nothing stays open between calls.

    Every change takes `dry_run`, to say what it would do and do nothing; and `if_unchanged_since`, a batch's
    number, to raise Stale if a later batch has changed anyone whom it touches.
    """
