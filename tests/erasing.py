"""A search of a register for text, which knows nothing of where dss keeps it."""

import contextlib
import html
import json
import zlib
from pathlib import Path

from sqlalchemy import select

from dss.models import Base
from dss.models.database import Database


def readings(value):
    """The value, and all that it gives when it is decompressed, unescaped or read as JSON, at any depth."""
    if isinstance(value, bytes):
        with contextlib.suppress(zlib.error):
            value = zlib.decompress(value)
        value = value.decode(errors="replace")
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for each in value:
            yield from readings(each)
    elif isinstance(value, str):
        yield html.unescape(value)
        if value.startswith(("{", "[")):
            with contextlib.suppress(ValueError):
                yield from readings(json.loads(value))


def in_tables(site, texts):
    """Each column that has one of these texts, with that text."""
    found = set()
    with Database(site.database).reading() as connection:
        for table in Base.metadata.tables.values():
            for row in connection.execute(select(table)):
                for column, value in row._mapping.items():
                    said = "\n".join(readings(value)).casefold()
                    found |= {(f"{table.name}.{column}", text) for text in texts if text.casefold() in said}
    return found


def in_bytes(site, texts):
    """The same for an SQLite register's file and those beside it."""
    path = Path(site.database)
    files = {file.name: file.read_bytes().lower() for file in path.parent.glob(f"{path.name}*")}
    return {(name, text) for name in files for text in texts if text.encode().lower() in files[name]}


def anywhere(site, texts):
    return in_tables(site, texts) | (set() if "://" in site.database else in_bytes(site, texts))
