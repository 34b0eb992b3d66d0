"""Death, departure, marriage and birth forms that describe the person otherwise than the register does."""

import calendar

import numpy as np
import pandas as pd

from dss.forms import FORMS, PRECISIONS
from dss.frames import index_in, take_or
from dss.lives.descriptions import descriptions
from dss.lives.form_rows import date_column
from dss.lives.stated_births import EXACT
from dss.methods.days import YEAR, Array, first_of, month_of
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.other_names import other_names
from dss.review.checks.parents import DOUBT_DAYS
from dss.review.checks.rows import Findings, about_people

CODES_FOR_UNKNOWN = (88, 98, 99)
_FEWEST_IN_A_HEAP = 3
_FEWEST_ON_ONE_DAY = 10
_MONTHS = calendar.month_name[1:]
_ROUNDING = YEAR
_NOUNS = {"deaths": "death", "migrations": "departure", "marriages": "marriage", "births": "birth"}
_DESCRIBING = ("sex", "birth_date", "birth_precision", "age", "age_months", "age_days", "name")


def described_otherwise(snapshot: Snapshot) -> Findings:
    homes = snapshot.residencies
    precision = index_in(snapshot.derived("people", "birth_precision")["birth_precision"], PRECISIONS)
    for name, noun in _NOUNS.items():
        rows = _describing(snapshot, name)
        for said in descriptions(name, rows) if len(rows) else ():
            person, day = homes.of(rows[said.column]), said.day
            born, doubt = homes.born_of(person), DOUBT_DAYS[take_or(precision, person, EXACT)]
            gap = np.maximum(said.earliest - born, born - said.latest) - doubt
            # Two exact dates leave no room for rounding.
            odd = said.has_birth & (gap > np.where((doubt == 0) & _is_exact(rows), 0, _ROUNDING))
            form = f"The {noun} form of " + date_column(day)
            advice = " Check the mother's id." if name == "births" else " Check the id."
            years = np.round(gap[odd] / YEAR, 1)
            told = pd.Series(
                [f"{n:.0f} days" if n < YEAR else f"{n / YEAR:.1f} years" for n in gap[odd]], dtype="str"
            )
            message = form[odd] + " gives an age that is " + told.array + f" from the register's.{advice}"
            yield about_people(snapshot, "other_age", person[odd], day[odd], message, years)
            if "name" not in rows:
                continue
            odd = said.sex + take_or(homes.sex[homes.first], person, 2) == 1
            odd &= said.sex >= 0
            message = form[odd] + f" gives another sex.{advice}"
            yield about_people(snapshot, "other_sex", person[odd], day[odd], message)
            odd = other_names(snapshot, person, day, rows["name"])
            message = form[odd] + f" gives quite another name.{advice}"
            yield about_people(snapshot, "other_name", person[odd], day[odd], message)


def _describing(snapshot: Snapshot, name: str) -> pd.DataFrame:
    form = FORMS[name]
    if name == "births":
        rows = snapshot.facts(name, "outcome_date", "mother_id", "mother_age", "mother_name")
        rows = rows.rename(columns={"mother_name": "name"}).dropna(subset="mother_id")
        return rows.dropna(subset=["mother_age", "name"], how="all").drop_duplicates(ignore_index=True)
    stated = [column for column in (*_DESCRIBING, "bride_age", "groom_age") if column in form.columns]
    rows = snapshot.facts(name, form.names[0], *form.people, *stated)
    chosen = rows[stated].notna().any(axis=1)
    if name == "migrations":
        chosen &= snapshot.facts(name, "direction")["direction"] == "out"
    return rows[chosen].reset_index(drop=True)


def _is_exact(rows: pd.DataFrame) -> Array | bool:
    return "birth_precision" in rows and (rows["birth_precision"] == "day").to_numpy()


def coded_ages(snapshot: Snapshot) -> Findings:
    """Ages that are stated far more often than the five ages below them, as a code for unknown would be."""
    found = []
    for name in ("census", "migrations", "deaths", "marriages"):
        columns = [column for column in ("age", "bride_age", "groom_age") if column in FORMS[name]]
        ages = snapshot.facts(name, *columns).to_numpy(float).ravel()
        counts = np.bincount(ages[~np.isnan(ages)].astype(int), minlength=100)
        for code in CODES_FOR_UNKNOWN:
            usual = np.mean([counts[age] for age in range(code - 5, code) if age not in CODES_FOR_UNKNOWN])
            if counts[code] >= _FEWEST_IN_A_HEAP and counts[code] > 3 * usual + 2 * np.sqrt(usual):
                message = (
                    f"The {name} form gives the age {code} {counts[code]:,} times, far more often than the "
                    "ages below it. It may be a code for unknown."
                )
                found.append(("coded_age", counts[code], message))
    yield pd.DataFrame(found, columns=["check", "value", "message"])


def same_birthdays(snapshot: Snapshot) -> Findings:
    """Exact birth dates that fall on one day of the year far more often than chance would have it."""
    people = snapshot.derived("people", "birth_date", "birth_precision")
    born = people["birth_date"][people["birth_precision"] == "day"].to_numpy(int)
    month = month_of(born)
    counts = np.bincount(month % 12 * 31 + born - first_of(month), minlength=12 * 31)
    usual, found = len(born) / 365, []
    for place in np.flatnonzero((counts >= _FEWEST_ON_ONE_DAY) & (counts > 3 * usual + 5 * np.sqrt(usual))):
        message = (
            f"{counts[place]:,} of {len(born):,} exact birth dates are {place % 31 + 1} "
            f"{_MONTHS[place // 31]}. If that stands for a day that is not known, give only the year, so "
            "that they count as estimates."
        )
        found.append(("same_birthday", counts[place], message))
    yield pd.DataFrame(found, columns=["check", "value", "message"])
