"""A row of a form, and when two rows say the same."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

PEOPLE = {
    "census": ["person_id"],
    "births": ["child_id", "mother_id"],
    "deaths": ["person_id"],
    "migrations": ["person_id"],
    "marriages": ["bride_id", "groom_id"],
    "exits": ["person_id"],
    "visits": [],
}
DATES = {
    "census": "census_date",
    "births": "outcome_date",
    "deaths": "death_date",
    "migrations": "migration_date",
    "marriages": "marriage_date",
    "exits": "exit_date",
    "visits": "visit_date",
}


@dataclass(eq=False)
class Row:
    form: str
    cells: dict
    file: int = 0
    line: int = 0
    turn: int = 0
    """Among its file's identical rows."""
    twins: int = 1
    answers: tuple | None = None
    submission: str | None = None
    version: int = 0
    review: str = ""
    """These three are ODK's KEY, Edits and ReviewState."""

    @property
    def key(self):
        cells = tuple(sorted(self.cells.items()))
        return self.form, cells, self.turn, self.submission or "", self.version, self.is_rejected

    @property
    def is_rejected(self):
        return self.review == "rejected"

    @property
    def home(self):
        return self.cells.get("village"), self.cells.get("household")

    @property
    def day(self):
        return self.cells[DATES[self.form]]

    @property
    def is_readable(self):
        return self.day[8:] <= "31"

    @property
    def is_loss(self):
        return self.form == "births" and "child_id" not in self.cells

    @property
    def is_withdrawal(self):
        return self.cells.get("withdrew_consent") == "yes"

    @property
    def people(self):
        return [self.cells[name] for name in PEOPLE[self.form] if name in self.cells]


def firm(row):
    return {name: value for name, value in row.cells.items() if value != "unknown"}


def clashes(one, other):
    return {name for name, value in firm(one).items() if firm(other).get(name, value) != value}


def says_all(record, row):
    return firm(row).items() <= firm(record).items() and row.cells.keys() <= record.cells.keys()


def same_fact(one, other):
    a, b = one.cells, other.cells
    if (one.form, one.day, a.get("direction")) != (other.form, other.day, b.get("direction")):
        return False
    if one.form == "visits":
        return one.home == other.home
    if one.form == "marriages":
        if "bride_id" in a and "bride_id" in b:
            return a["bride_id"] == b["bride_id"]
        return "groom_id" in a and a["groom_id"] == b.get("groom_id")
    return one.is_loss == other.is_loss and one.people[0] == other.people[0]


def joined(rows):
    """The first, with its blanks and its unknowns filled from the others."""
    cells = {}
    for row in rows:
        cells |= {name: value for name, value in row.cells.items() if cells.get(name, "unknown") == "unknown"}
    return replace(rows[0], cells=cells)


def days_between(first, last):
    return (date.fromisoformat(last) - date.fromisoformat(first)).days


def are_near(old, new):
    parts = [Counter(map(int, row.day.split("-"))) for row in (old, new)]
    return (parts[0] & parts[1]).total() >= 2 or (
        old.is_readable and new.is_readable and abs(days_between(old.day, new.day)) <= 31
    )
