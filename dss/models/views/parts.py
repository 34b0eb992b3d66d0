"""What views are made of: columns, and the pieces of SQL that differ between the two databases."""

from dataclasses import dataclass

from sqlalchemy import Table

from dss.models import FACT_TABLES

ViewColumn = tuple[str, str, str]
"""Name, SQL expression, description."""


@dataclass(frozen=True)
class View:
    name: str
    description: str
    columns: list[ViewColumn]
    source: str

    @property
    def query(self) -> str:
        columns = ",\n  ".join(f"{expression} AS {name}" for name, expression, _ in self.columns)
        return f"SELECT\n  {columns}\nFROM {self.source}"


@dataclass(frozen=True)
class Dialect:
    sqlite: bool

    def days(self, first: str, last: str) -> str:
        return (
            f"CAST(julianday({last}) - julianday({first}) AS INTEGER)"
            if self.sqlite
            else f"({last} - {first})"
        )

    def plus(self, day: str, days: str | int) -> str:
        return f"date({day}, ({days}) || ' days')" if self.sqlite else f"({day} + ({days}))"

    def years(self, first: str, last: str) -> str:
        # Subtracting dates written as YYYYMMDD turns the age on the birthday, and 29 February on 1 March.
        digits = "replace({}, '-', '')" if self.sqlite else "to_char({}, 'YYYYMMDD')"
        return f"(CAST({digits.format(last)} AS INTEGER) - CAST({digits.format(first)} AS INTEGER)) / 10000"

    def private(self, column: str) -> str:
        """A PostgreSQL role that may read only the views sees NULL here."""
        if self.sqlite:
            return column
        # The cast finds the table when the view is made. As plain text, its name would be looked up at each
        # query, and a reader's own table of that name would come first.
        return f"CASE WHEN has_table_privilege('person'::regclass, 'SELECT') THEN {column} END"

    def stated(self, table: Table, names: str) -> list[ViewColumn]:
        return [
            (
                name,
                self.private(f"e.{name}") if name in ("name", "extra", "other_id") else f"e.{name}",
                table.c[name].doc or "",
            )
            for name in names.split()
        ]

    def person_at(self, day: str) -> list[ViewColumn]:
        return [
            ("sex", "p.sex", "The person's sex."),
            ("birth_date", "p.birth_date", "The person's birth date."),
            ("age", self.years("p.birth_date", day), "Age at the event, in completed years."),
            ("age_days", self.days("p.birth_date", day), "Age at the event, in days."),
        ]


def home_of(column: str, person: str, day: str, condition: str = "") -> str:
    return (
        f"(SELECT r.{column} FROM residency r WHERE r.person_id = {person} AND r.start_date <= {day}"
        f" AND (r.end_date IS NULL OR r.end_date >= {day}){condition} ORDER BY r.number DESC LIMIT 1)"
    )


def home_at(day: str, condition: str = "") -> list[ViewColumn]:
    return [
        (name, home_of(name, "e.person_id", day, condition), f"The {name} at the event.")
        for name in ("village", "household")
    ]


def facts(form: str, joins: str = "JOIN person p ON p.person_id = e.person_id") -> str:
    return f"{FACT_TABLES[form].name} e {joins} WHERE e.retired_batch_id IS NULL"
