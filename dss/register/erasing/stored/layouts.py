"""The layouts and maps that a site has saved. They quote the names of files, and some cells."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePosixPath
from typing import Any

from sqlalchemy import Connection, select, update

from dss.models import FACT_TABLES
from dss.register.erasing.found import Found
from dss.register.erasing.mentions import MARK, Mentions, with_texts
from dss.register.erasing.rule import EXTRA, Texts
from dss.register.store.batches import SETTING_ROWS
from dss.register.store.layouts import CONFIRMATIONS, PLANS
from dss.text import json_text


def clear_layouts(
    connection: Connection,
    names: Mentions,
    changes: Iterable[tuple[Found, Texts]],
    files: Mapping[str, str],
) -> int:
    """Call it once the records are written. `files` are new names. Returns how many had any of the text."""
    forms = {answer: row.form for row, left in changes for answer in lost_answers(row.texts, left)}
    renamed = {**files, **{stem_of(old): stem_of(new) for old, new in files.items()}}

    def is_only_erased(header: str, value: str) -> bool:
        if (header, value) not in forms:
            return False
        table = FACT_TABLES[forms[header, value]]
        giving = table.c.extra.contains(as_in_extra(header, value), autoescape=True)
        return connection.scalar(select(table.c.id).where(giving).limit(1)) is None

    def without_names(text: str) -> str:
        return renamed.get(text) or names.removed_from(text)

    count = 0
    for table, column in ((PLANS, "plan"), (CONFIRMATIONS, "terms")):
        for number, text in connection.execute(select(table.c.id, table.c[column])).all():
            before = json.loads(text)
            after = with_texts(without_answers(before, is_only_erased), without_names, keys_too=True)
            if after != before:
                connection.execute(update(table).where(table.c.id == number), {column: json_text(after)})
                count += 1
    saved = select(SETTING_ROWS.c.id, SETTING_ROWS.c.value).where(
        SETTING_ROWS.c.name.in_(("map", "cause_groups"))
    )
    for number, text in connection.execute(saved).all():
        if names.are_in(text):
            own = update(SETTING_ROWS).where(SETTING_ROWS.c.id == number)
            connection.execute(own.values(value=names.removed_from(text)))
            count += 1
    return count


def without_answers(terms: dict[str, Any], is_only_erased: Callable[[str, str], bool]) -> dict[str, Any]:
    """A confirmation lists the values of each unread column that had few. Those that others gave too stay."""
    if "seen" not in terms:
        return terms
    seen = {
        header: [MARK if is_only_erased(header.strip(), value) else value for value in values]
        for header, values in terms["seen"].items()
    }
    return terms | {"seen": seen}


def lost_answers(before: Texts, after: Texts) -> list[tuple[str, str]]:
    """The header and value of each extra column that a row has lost."""
    lost = (
        column for column, text in before.items() if column.startswith(EXTRA) and after.get(column) != text
    )
    return [(column.removeprefix(EXTRA).strip(), before[column]) for column in lost]


def as_in_extra(header: str, value: str) -> str:
    return json_text({header: value})[1:-1]


def stem_of(file: str) -> str:
    """Without the folder, the ending and any sheet."""
    return PurePosixPath(re.sub(r"(?<=\w)\[.*", "", file)).stem
