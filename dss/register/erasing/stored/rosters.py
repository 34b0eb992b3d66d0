"""The rosters that tablets fetch. preparing/tablet/attachments.py describes their files.

They stay published, so that the round goes on. A tablet fetches a file again when its digest has changed.
"""

import csv
import hashlib
import io
import zlib
from collections.abc import Collection

from sqlalchemy import Connection, select, update

from dss.formats.sources.visit_form import PREFIX
from dss.register.erasing.stored.filled_forms import without_names_in_labels
from dss.register.tablets.rosters import FILES, ROSTERS

Rows = list[dict[str, str]]
_PEOPLE, _BETWEEN = f"{PREFIX}people.csv", " · "


def clear_rosters(connection: Connection, ids: Collection[str]) -> list[str]:
    """Returns the workers whose rosters had the person's name."""
    workers = []
    people = (
        select(ROSTERS.c.key, ROSTERS.c.worker, FILES.c.content).join(FILES).where(FILES.c.name == _PEOPLE)
    )
    for key, worker, content in connection.execute(people).all():
        text = zlib.decompress(content).decode()
        if any(f"· {id}" in text for id in ids) and _clear_roster(connection, key, ids):
            workers.append(worker)
    return sorted(workers)


def _clear_roster(connection: Connection, key: str, ids: Collection[str]) -> bool:
    own = FILES.c.roster_key == key
    stored = connection.execute(
        select(FILES.c.name, FILES.c.content).where(own, FILES.c.name.endswith(".csv"))
    )
    readers = {
        name: csv.DictReader(io.StringIO(zlib.decompress(content).decode())) for name, content in stored
    }
    before = {name: list(reader) for name, reader in readers.items()}
    after = _cleared(before, ids)
    changed = [name for name in before if after[name] != before[name]]
    for name in changed:
        text = io.StringIO()
        writer = csv.DictWriter(text, readers[name].fieldnames or (), lineterminator="\n")
        writer.writeheader()
        writer.writerows(after[name])
        content = text.getvalue().encode()
        md5 = hashlib.md5(content, usedforsecurity=False).hexdigest()
        file = update(FILES).where(own, FILES.c.name == name)
        connection.execute(file.values(md5=md5, content=zlib.compress(content, 1)))
    return bool(changed)


def _cleared(files: dict[str, Rows], ids: Collection[str]) -> dict[str, Rows]:
    left = {
        name: [{column: without_names_in_labels(text, ids) for column, text in row.items()} for row in rows]
        for name, rows in files.items()
    }
    own = [
        was for was, now in zip(files[_PEOPLE], left[_PEOPLE], strict=True) if was["label"] != now["label"]
    ]
    homes, names = {_home_of(row) for row in own}, {_name_in(row["label"]) for row in own}
    for home in (row for row in left[f"{PREFIX}homes.csv"] if row["home_key"] in homes):
        members = (row["label"] for row in left[_PEOPLE] if _home_of(row) == home["home_key"])
        home["members"] = ", ".join(map(_name_in, members))
        for listed in left.get(f"{PREFIX}households.csv", ()):
            is_it = listed["name"] == home["household"]
            if is_it and home["home_key"].casefold().startswith(f"{listed['village']}|".casefold()):
                code, *others = listed["label"].split(_BETWEEN)
                listed["label"] = _BETWEEN.join([code, *(each for each in others if each not in names)])
    left[f"{PREFIX}lookup.csv"] = _without_searches(
        left[f"{PREFIX}lookup.csv"], {row["row_key"] for row in own}
    )
    return left


def _home_of(person: dict[str, str]) -> str:
    return person["line_key"].rpartition("|")[0]


def _name_in(label: str) -> str:
    """The id stands for someone who has no name."""
    name, *_, id = label.split(_BETWEEN)
    return id if name == "?" else name


def _without_searches(searches: Rows, row_keys: set[str]) -> Rows:
    """The person can then be found only by id."""
    left = []
    for search in searches:
        found = search["rows"].split()
        if others := [each for each in found if each not in row_keys]:
            matches = int(search["matches"]) - len(found) + len(others)
            left.append(search | {"rows": " ".join(others), "matches": str(matches)})
    return left
