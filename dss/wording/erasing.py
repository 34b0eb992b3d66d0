"""What dss says of an erasure."""

from collections.abc import Collection, Sequence

from dss.wording.phrases import counted as how_many
from dss.wording.phrases import first_few

REMOVED = {
    "records": "versions of records",
    "held_rows": "versions of held rows",
    "file_rows": "rows that are kept of files and entries",
    "batches": "reasons, summaries and requests of batches",
    "file_names": "names of files",
    "layouts": "layouts and maps",
    "forms": "forms from tablets",
    "attachments": "pictures and other attachments",
    "rosters": "rosters of tablets",
}
FOR_GOOD = "An erasure cannot be undone."
OTHER_COPIES = (
    "dss keeps no list of exports, query lists, round workbooks, printed registers, paper forms or copies of "
    "the register. Find those that have this person, and destroy them or make them again."
)
CANNOT_COME_BACK = (
    "The {record} has had text erased, so it cannot take this value for: {columns}. An erasure is for good. "
    "Leave that out, or give a plain category that the register has already."
)
WOULD_BE_THEIRS = (
    "This would make the {record} a record of someone who is erased, and it has text in: {columns}. Make "
    "that blank in the same correction. Then erase the person again, to clear the record's earlier version."
)
FILE_IN_USE = "Another program has the register open, and is still reading or changing it."
_UNFINISHED = (
    "The erasure is NOT FINISHED. No table has the text, but it may still be in the bytes of {name} and "
    "{name}-wal. {why} When that is put right, run the same command again to finish."
)
IN_THE_INBOX = (
    "Some forms from tablets are waiting in the inbox, and are not counted here. The erasure clears them too."
)
_POSTGRESQL = (
    "PostgreSQL keeps old versions of rows in its own files until VACUUM FULL, and in its write-ahead log "
    "and its backups until they expire. Ask the server's administrator to deal with those."
)


def summary(person: str, earlier_batch: int | None) -> str:
    if earlier_batch:
        return f"{person} was erased by batch {earlier_batch}, and no more text was found"
    return f"erased the name, other ids, free text and extra columns of {person}"


def not_stored(rows: int) -> str:
    return f"Some text was left out of {how_many(rows, 'row')}, because it is about someone who is erased."


def as_before(batch: int) -> str:
    return f"as for batch {batch}"


def unfinished(name: str, why: str) -> str:
    return _UNFINISHED.format(name=name, why=why)


def what_stays(counted: Sequence[str], values: Sequence[tuple[str, str]], namesakes: int) -> tuple[str, ...]:
    """`counted` are the site's characteristics, and `values` the person's causes, reasons and methods."""
    told = ["The id, sex, birth date, homes, links to relatives and every event stay, so counts hold."]
    if values:
        listed = "; ".join(f"{column} = {value}" for column, value in values)
        told.append(f"A cause, reason or method stays if it is a plain category. These are now: {listed}.")
    if counted:
        told.append(f"Plain values stay in the extra columns that tables count by: {', '.join(counted)}.")
    if namesakes:
        others = "1 other person has" if namesakes == 1 else f"{namesakes:,} other people have"
        told.append(
            f"{others} the same name, so it is removed only from rows of relatives and of the household."
        )
    return tuple(told)


def notes(queries: int, once_merged: Collection[str], is_postgresql: bool) -> list[str]:
    told = []
    if queries:
        rows = "1 held row gets" if queries == 1 else f"{queries:,} held rows get"
        told.append(f"{rows} a new query id, since the old one was made from the erased text.")
    if once_merged:
        ids = first_few(sorted(once_merged))
        told.append(f"A merge with {ids} was undone, so that is another person, who is not erased.")
    return [*told, _POSTGRESQL] if is_postgresql else told
