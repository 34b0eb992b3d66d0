"""One household: its members, heads, visits and history."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd
from sqlalchemy import Connection, Text, bindparam, select, text

from dss.methods.days import completed_years, day_of
from dss.models.bulk import among_filled
from dss.models.joined import is_sqlite
from dss.models.views.fieldwork import headships_of_one_household
from dss.register.store.compounds import compound_of, households_in
from dss.register.store.households import RESIDENCIES
from dss.review.former import old_codes_of, withdrawal_days
from dss.review.splits import Split, splits_of

_HERE = "village = :village AND household = :household"
_STAYS = """
SELECT r.person_id, p.name, r.sex, r.birth_date, p.mother_id, p.father_id, p.other_id,
  r.start_date, r.start_event, r.end_date, r.end_event,
  a.village AS from_village, a.household AS from_household,
  b.village AS to_village, b.household AS to_household
FROM residency r JOIN person p ON p.person_id = r.person_id
LEFT JOIN residency a ON a.person_id = r.person_id AND a.number = r.number - 1
LEFT JOIN residency b ON b.person_id = r.person_id AND b.number = r.number + 1
WHERE r.village = :village AND r.household = :household"""
_STATES = """person_id IN :members AND relation IS NOT NULL AND household = :household
  AND coalesce(village, :village) = :village AND retired_batch_id IS NULL"""
_RELATIONS = f"""
SELECT person_id, census_date AS day, relation FROM enumeration WHERE {_STATES}
UNION ALL SELECT person_id, migration_date, relation FROM migration WHERE direction <> 'out' AND {_STATES}"""
_VISITS = f"SELECT visit_date, round, result, worker, head_id, respondent_id FROM visits WHERE {_HERE}"
_MEMBERS = ["person_id", "name", "sex", "birth_date", "age", "relation", "is_head", "mother_id", "father_id"]
_ENTRIES = {"enumeration": "counted", "birth": "born", "in_migration": "arrived", "internal_move": "moved in"}
_EXITS = {"death": "died", "out_migration": "left", "exit": "lost", "internal_move": "moved out"}


@dataclass(frozen=True)
class HouseholdRecord:
    """Members and head are those at the close of a day. Visits and history are all that it has had."""

    village: str
    household: str
    on: date
    head_id: str | None
    members: pd.DataFrame
    visits: pd.DataFrame
    history: pd.DataFrame
    compound: str | None = None
    neighbours: list[str] = field(default_factory=list)
    """The codes of the compound's other households that had members on that day."""
    old_codes: list[str] = field(default_factory=list)
    splits: list[Split] = field(default_factory=list)
    withdrawn: dict[str, date] = field(default_factory=dict)
    """Those who last lived here and have withdrawn consent, each with the day."""


def household(connection: Connection, village: str, code: str, on: date) -> HouseholdRecord:
    def rows(query: str, members: list[str] | None = None) -> pd.DataFrame:
        statement = text(query).bindparams(village=village, household=code)
        if members is not None:  # The forms have an index by person, and none by household.
            statement = statement.bindparams(bindparam("members", members, Text, expanding=True))
        result = connection.execute(statement)
        # Dates as text, alike on both databases.
        cells = [[None if cell is None else str(cell) for cell in row] for row in result]
        return pd.DataFrame(cells, columns=list(result.keys()), dtype="str")

    stays = rows(_STAYS)
    ever = stays["person_id"].unique().tolist()
    heads = rows(headships_of_one_household(is_sqlite(connection)), ever)
    head_id = next(iter(_on(heads, on)["person_id"]), None)
    relations = _relations(rows(_RELATIONS, ever), heads[heads["person_id"] != head_id], on)
    visits = rows(_VISITS).sort_values(["visit_date", "result"], ignore_index=True)
    members = _members(_on(stays, on), relations, head_id, on)
    withdrawn = withdrawal_days(connection, stays["person_id"][stays["to_village"].isna()].tolist())
    compound = compound_of(connection, village, code)
    return HouseholdRecord(
        village,
        code,
        on,
        head_id,
        members,
        visits,
        _history(stays, heads, withdrawn),
        compound,
        _neighbours(connection, village, code, compound, on) if compound else [],
        old_codes_of(connection, village, code),
        splits_of(connection, village, code),
        dict(sorted(withdrawn.items())),
    )


def _neighbours(connection: Connection, village: str, code: str, compound: str, on: date) -> list[str]:
    stays = RESIDENCIES.c
    lived_in = select(stays.household).where(
        among_filled(connection, stays.household, households_in(connection, village, compound)),
        stays.village == village,
        stays.start_date <= on,
        stays.end_date.is_(None) | (stays.end_date > on),
    )
    return sorted(set(connection.scalars(lived_in)) - {code})


def _on(spells: pd.DataFrame, on: date) -> pd.DataFrame:
    return spells[(spells["start_date"] <= on.isoformat()) & ~(spells["end_date"] <= on.isoformat())]


def _relations(stated: pd.DataFrame, other_heads: pd.DataFrame, on: date) -> pd.Series:
    """Each person's latest. A relation to an earlier head says nothing of the present one."""
    since = max((day for day in other_heads["end_date"].dropna() if day <= on.isoformat()), default="")
    stated = stated[stated["day"].between(since, on.isoformat()) & (stated["relation"] != "head")]
    return stated.sort_values(["day", "relation"]).groupby("person_id")["relation"].last()


def _members(stays: pd.DataFrame, relations: pd.Series, head_id: str | None, on: date) -> pd.DataFrame:
    is_head = stays["person_id"] == head_id
    relation = stays["person_id"].map(relations).astype("str").mask(is_head, "head")
    born = [day_of(date.fromisoformat(each)) for each in stays["birth_date"]]
    members = stays.assign(age=completed_years(born, day_of(on)), is_head=is_head, relation=relation)
    members = members.sort_values(["is_head", "birth_date", "person_id"], ascending=[False, True, True])
    return members[[*_MEMBERS, "start_date", "other_id"]].reset_index(drop=True)


def _history(stays: pd.DataFrame, heads: pd.DataFrame, withdrawn: dict[str, date]) -> pd.DataFrame:
    def other_home(side: str, event: str) -> pd.Series:
        home = stays[f"{side}_household"].fillna("a household") + " in " + stays[f"{side}_village"]
        return (f" {side} " + home).where(stays[event] == "internal_move", "")

    entries = stays["start_event"].replace(_ENTRIES) + other_home("from", "start_event")
    exits = stays["end_event"].replace(_EXITS) + other_home("to", "end_event")
    withdrew_on = stays["person_id"].map({person: day.isoformat() for person, day in withdrawn.items()})
    exits = exits.mask((exits == "lost") & (stays["end_date"] == withdrew_on), "withdrew consent")
    parts = [
        stays.assign(date=stays["start_date"], event=entries),
        heads.assign(date=heads["start_date"], event="became head"),
        stays.assign(date=stays["end_date"], event=exits),
    ]
    rows = pd.concat(part.sort_values("person_id")[["date", "person_id", "event"]] for part in parts)
    rows.insert(2, "name", rows["person_id"].map(stays.groupby("person_id")["name"].first()))
    return rows.dropna(subset="date").sort_values("date", kind="stable", ignore_index=True)
