"""The household register, as a page to print."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dss.forms import FORMS
from dss.preparing.roster import HOME, SAMPLED, Roster
from dss.reports.pages.writers.webpage import template

BLANK_LINES = 2
_SHOWN = ["line", "person_id", "other_id", "name", "sex", "born", "mother", "father", "remark"]


class Household(NamedTuple):
    code: str
    compound: str
    members: list[tuple[Any, ...]]
    queries: list[str]


class Village(NamedTuple):
    worker: str
    code: str
    name: str
    households: list[Household]
    queries: list[str]
    """Those of no household that is listed."""


def write_registers(roster: Roster, path: Path) -> None:
    page = template(Path(__file__).parent, "registers.html").stream(
        roster=roster,
        villages=_villages(roster),
        today=date.today(),
        blank_lines=BLANK_LINES,
        mark=SAMPLED,
        has_compounds=roster.members["compound"].notna().any(),
        has_other_ids=roster.members["other_id"].notna().any(),
    )
    page.enable_buffering(10_000)
    with path.open("w", encoding="utf-8") as file:
        file.writelines(page)


def born_in_words(people: pd.DataFrame) -> pd.Series:
    """An estimate shows no more than is known, lest a worker take it for a fact."""
    day, precision = people["birth_date"], people["birth_precision"]
    return day.mask(precision == "month", day.str[:7]).mask(
        precision.isin(["year", "age"]), "c. " + day.str[:4]
    )


def pregnancy_in_words(members: pd.DataFrame) -> pd.Series:
    return ("Pregnant, due " + members["pregnancy_due"]).fillna(
        "Pregnant on " + members["pregnancy_reported"]
    )


def _parent(members: pd.DataFrame, column: str) -> pd.Series:
    """By line, if in the same household."""
    parent = members.set_index("person_id").reindex(members[column]).reset_index(drop=True)
    is_here = (parent[HOME] == members[HOME]).all(axis=1)
    return members[column].mask(is_here, "line " + parent["line"].astype("Int64").astype("str"))


def _villages(roster: Roster) -> Iterator[Village]:
    members = roster.members
    remark = pregnancy_in_words(members).fillna("")
    remark = remark.mask(members["is_head"], ("Head. " + remark).str.removesuffix(". "))
    lines = members.assign(
        sex=members["sex"].replace({"male": "M", "female": "F", "unknown": "?"}),
        born=born_in_words(members),
        mother=_parent(members, "mother_id"),
        father=_parent(members, "father_id"),
        remark=remark.mask(members["is_sampled"], (f"{SAMPLED} Sampled. " + remark).str.strip()),
    )[["worker", *HOME, "compound", *_SHOWN]].fillna("")
    listed = set(zip(lines["village"].tolist(), lines["household"].tolist(), strict=True))
    queries: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    whose = dict(zip(lines["person_id"].tolist(), lines["name"].tolist(), strict=True))
    for village, code, form, person, message in roster.queries.fillna("").to_numpy().tolist():
        about = " ".join(
            filter(None, (f"{FORMS[form].noun}{' of' * bool(person)}", person, whose.get(person)))
        )
        queries[village, code if code and (village, code) in listed else None].append(f"{about}: {message}")
    names = roster.villages.set_index("village")["name"].fillna("")
    rows = zip(*(lines[column].tolist() for column in lines), strict=True)
    for (worker, village), its_rows in groupby(rows, lambda row: row[:2]):
        households = [
            Household(code, compound, [row[4:] for row in own], queries[village, code])
            for (code, compound), own in groupby(its_rows, lambda row: row[2:4])
        ]
        yield Village(worker, village, names[village], households, queries[village, None])
