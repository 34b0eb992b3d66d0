"""Site settings. Like every fact, each value belongs to the batch that set it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlalchemy import Connection, select

from dss.errors import UsageError, unknown_choice
from dss.formats.cells.dates import ORDERS
from dss.formats.columns.mapping import Mapping
from dss.formats.files.delimited import check_encoding
from dss.formats.files.sheets import tidy
from dss.models import Setting, table_of
from dss.register.store.loading import current_at


@dataclass(frozen=True)
class Declared:
    default: str
    description: str
    check: Callable[[str], str]


def _past_date(text: str) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"'{text}' is not a date. Write it as 1975-12-31.") from None
    if day > date.today():
        raise UsageError(f"Surveillance cannot be complete through {day}, which is in the future.")
    return day.isoformat()


def _order(text: str) -> str:
    if text not in ORDERS:
        raise unknown_choice("date order", text, ORDERS)
    return text


def _number(text: str) -> str:
    if not (text.isascii() and text.isdecimal() and len(text) < 6):
        raise UsageError(f"'{text}' is not a whole number, such as 12.")
    return str(int(text))


def _map(path: str) -> str:
    text = Mapping.text_of(Path(path))
    Mapping.parse(text, path)
    return text


SETTINGS = {
    "site": Declared("", "The site's name, for the titles of reports.", str),
    "complete_through": Declared(
        "", "The last day for which all forms are in. Tables stop there.", _past_date
    ),
    "dates": Declared("", "dmy, mdy or ymd: how to read dates such as 03/04/1975.", _order),
    "encoding": Declared("cp1252", "The code page of text files that are not Unicode.", check_encoding),
    "map": Declared("", "The site's default --map. Give its file; the content is kept.", _map),
    "age_tolerance": Declared(
        "5", "Years by which an estimated age may differ before a row is held.", _number
    ),
    "shortest_absence": Declared(
        "0", "Someone who returns to the site in fewer days than this never left it.", _number
    ),
    "single_under": Declared(
        "10", "Someone who enters under this age, with no marital status, is single.", _number
    ),
    "youngest_bride": Declared("12", "check lists brides under this age.", _number),
    "youngest_groom": Declared("15", "check lists grooms under this age.", _number),
    "youngest_mother": Declared("12", "check lists mothers under this age.", _number),
    "oldest_mother": Declared("52", "check lists mothers over this age.", _number),
    "oldest_age": Declared("105", "check lists people over this age.", _number),
    "shortest_birth_interval": Declared(
        "210", "check lists a mother's births fewer days apart than this.", _number
    ),
    "few_events": Declared("20", "Reports mark rates that rest on fewer events than this.", _number),
}


def read_settings(connection: Connection, batch: int | None = None) -> dict[str, str]:
    table = table_of(Setting)
    stored = connection.execute(select(table.c.name, table.c.value).where(current_at(batch)(table)))
    return {name: declared.default for name, declared in SETTINGS.items()} | {
        row.name: row.value for row in stored
    }


def checked(name: str, value: str) -> str:
    """The value as it is stored. An empty one restores the default."""
    if name not in SETTINGS:
        raise unknown_choice("setting", name, SETTINGS)
    return SETTINGS[name].check(tidy(value)) if tidy(value) else SETTINGS[name].default
