"""Finding people by id, second id, household, compound or name."""

import re
from collections.abc import Collection, Iterator
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, func

from dss.errors import UsageError, unknown_choice
from dss.formats.cells.choices import choice_of
from dss.forms import OLDEST_AGE, SEXES
from dss.frames import distinct, is_among, position, stack, take_or, texts
from dss.lives.households import HOME
from dss.methods.days import completed_years, day_of
from dss.models import Death, Household, Person, Residency, Village, table_of
from dss.models.bulk import among, among_filled, fetch
from dss.register.store.aliases import Aliases, old_codes
from dss.register.store.compounds import compounds_of
from dss.register.store.conditions import current
from dss.register.store.consent import withdrawn_people
from dss.review.codes import like
from dss.review.directory import Directory, Everyone
from dss.review.former import other_ids_stated
from dss.review.labels import is_like
from dss.review.names import closest, in_words, words_of
from dss.review.spelling import SAME
from dss.text import as_code, ascii_digits

PEOPLE, RESIDENCIES, DEATHS = table_of(Person), table_of(Residency), table_of(Death)
COLUMNS = [
    *("person_id", "name", "sex", "birth_date", "village", "household", "status"),
    *("age", "mother_id", "father_id", "matched"),
]
_STATUSES = ("resident", "left", "dead")
_ID, _FORMER_ID, _SECOND_ID, _EARLIER_SECOND_ID, _HOUSEHOLD, _OLD_CODE, _COMPOUND = range(-10, -3)
_LIKE_ID, _LIKE_HOUSEHOLD, _LIKE_COMPOUND = range(-3, 0)
"""Distances, all before that of any name."""
_AFTER_THE_NAMES = 999
"""More `other_words` than any name has."""
_MOST_WORDS = 12
_MANY = 50_000
"""For more people than this, reading a whole table is quicker than looking each one up."""


def find(
    connection: Connection,
    directory: Directory,
    text: str,
    villages: Collection[str],
    sex: str | None,
    age: int | str | None,
    limit: int | None,
) -> pd.DataFrame:
    text = as_code(text)
    if not text or len(words_of(text)) > _MOST_WORDS:
        raise UsageError("Give one id, household code or name to look for, such as: dss find Fatema Begum")
    if limit is not None and limit < 1:
        raise UsageError(f"The limit must be 1 or more, not {limit}. Leave it out to get every match.")
    ages = None if age is None else _ages(str(age))
    sex, codes = sex and _sex(sex), _villages(connection, villages)
    people = directory.everyone(connection)
    found = _by_code(connection, people, text)
    if found.empty or not re.search("[0-9]", text):
        found = stack([found, by_name(people, text)])
    found = found.sort_values(["distance", "other_words"], kind="stable").drop_duplicates("person_id")
    beyond_limit = 0
    if not (codes or ages or sex):
        found = _without_long_shots(found)
        contending = _contending(found, limit)
        found, beyond_limit = contending, len(found) - len(contending)
    found = with_homes(connection, found)
    if sex:
        found = found[found["sex"] == sex]
    if codes:
        found = found[found["village"].isin(codes)]
    if ages:
        found = found[found["age"].between(*ages)]
    found = _without_long_shots(found)
    is_guess = ages and str(age).strip().isdecimal()
    found = found.assign(age_gap=(found["age"] - int(age or 0)).abs() if is_guess else 0)
    best = found.sort_values(["distance", "other_words", "age_gap", "status", "person_id"])[:limit]
    shown = described(connection, best)
    has_withdrawn = is_among(shown["person_id"], withdrawn_people(connection))
    shown["status"] = shown["status"].mask(has_withdrawn, "withdrawn")
    shown.attrs["matches"] = len(found) + beyond_limit
    return shown


def _ages(given: str) -> tuple[int, int]:
    if parts := re.fullmatch(r"([0-9]{1,3})(?:[-–]([0-9]{1,3})|(\+))?", ascii_digits(given).replace(" ", "")):
        first, last = int(parts[1]), 999 if parts[3] else int(parts[2] or parts[1])
        # Guesses are worse for the old.
        slack = 0 if parts[2] or parts[3] else max(2, first // 10)
        if first <= min(last, OLDEST_AGE):
            return first - slack, last + slack
    raise UsageError(f"--age takes years, such as 25, or a range, such as 20-30 or 60+, not '{given}'.")


def _sex(given: str) -> str:
    if sex := choice_of("sex", given):
        return sex
    raise unknown_choice("sex", given, SEXES)


def _villages(connection: Connection, given: Collection[str]) -> list[str]:
    """The codes of villages that are given by code or name."""
    table = table_of(Village)
    known = fetch(connection, table, ["village", "name"], current(table)).set_index("village", drop=False)
    codes: list[str] = []
    for each in given:
        near = [*like(known["village"], each)] or [*like(known["name"].dropna(), each).index]
        if not near and each not in known.index:
            raise unknown_choice("village", each, sorted(known.index))
        codes += [each] if each in known.index else near
    return codes


def _matches(ids: pd.Series, distance: object, matched: object, other_words: object = 0) -> pd.DataFrame:
    rows = ids.to_frame("person_id").assign(distance=distance, matched=matched, other_words=other_words)
    return rows.astype({"matched": "str"})


def _by_code(connection: Connection, people: Everyone, text: str) -> pd.DataFrame:
    return stack(
        [
            *_by_id(connection, people, text),
            *_by_second_id(connection, people, text),
            *_by_household(connection, text),
            *_by_compound(connection, people, text),
        ]
    )


def _by_id(connection: Connection, people: Everyone, text: str) -> Iterator[pd.DataFrame]:
    aliases = Aliases(connection)
    own, old = people.with_id_like(text), like(texts(aliases.merged), text)
    yield _matches(own, np.where(own == text, _ID, _LIKE_ID), "id")
    if len(old):
        matched = ("merged id " + old).mask(old.isin(aliases.renumbered), "old id " + old)
        yield _matches(aliases.kept(old), np.where(old == text, _FORMER_ID, _LIKE_ID), matched)


def _by_second_id(connection: Connection, people: Everyone, text: str) -> Iterator[pd.DataFrame]:
    ids = people.other_ids.owners(connection, text)
    if ids.empty:
        return
    stated = other_ids_stated(connection, ids)
    now = fetch(connection, PEOPLE, ["person_id", "other_id"], current(PEOPLE), *_of(connection, PEOPLE, ids))
    stated = stated[is_like(stated["other_id"], text)].merge(now, on="person_id", suffixes=("", "_now"))
    is_present = stated["other_id"] == stated["other_id_now"]
    for rows, distance, words in (
        (stated[is_present], _SECOND_ID, "second id "),
        (stated[~is_present], _EARLIER_SECOND_ID, "earlier second id "),
    ):
        code = rows["other_id"]
        yield _matches(rows["person_id"], np.where(code == text, distance, _LIKE_ID), words + code)


def _by_household(connection: Connection, text: str) -> Iterator[pd.DataFrame]:
    households = table_of(Household)
    # A code is at least as long as the letters that it is like, and most are shorter than a name.
    long_enough = func.length(households.c.household) >= len(re.findall("[A-Za-z]", text))
    homes = fetch(connection, households, ["household"], current(households), long_enough)
    if len(codes := like(homes["household"], text)):
        members = _last_lived_in(connection, codes.drop_duplicates().to_frame())
        distance = np.where(members["household"] == text, _HOUSEHOLD, _LIKE_HOUSEHOLD)
        yield _matches(members["person_id"], distance, "household")
    if given_up := [(*home, now) for home, now in old_codes(connection).items()]:
        homes = pd.DataFrame(given_up, columns=["village", "old", "household"], dtype="str")
        members = _last_lived_in(connection, homes[is_like(homes["old"], text)])
        distance = np.where(members["old"] == text, _OLD_CODE, _LIKE_HOUSEHOLD)
        yield _matches(members["person_id"], distance, "old household code " + members["old"])


def _by_compound(connection: Connection, people: Everyone, text: str) -> Iterator[pd.DataFrame]:
    codes = people.compounds.owners(connection, text)
    if codes.empty:
        return
    homes = compounds_of(connection, codes)
    members = _last_lived_in(connection, homes[is_like(homes["compound"], text)])
    ids, matched = members["person_id"], "compound " + members["compound"]
    if re.search(r"\d", text):
        yield _matches(ids, np.where(members["compound"] == text, _COMPOUND, _LIKE_COMPOUND), matched)
    else:
        # A compound is often called after someone, and its members must not crowd out people of that name.
        yield _matches(ids, SAME, matched, _AFTER_THE_NAMES)


def _last_lived_in(connection: Connection, homes: pd.DataFrame) -> pd.DataFrame:
    """Each row once for each `person_id` whose last home is its `household`, in any `village` that it has."""
    there = among_filled(connection, RESIDENCIES.c.household, distinct([homes["household"]]))
    ever = fetch(connection, RESIDENCIES, ["person_id"], there)["person_id"]
    return _last_homes(connection, ever)[["person_id", *HOME]].merge(homes)


def by_name(people: Everyone, text: str) -> pd.DataFrame:
    near = people.with_name_like(text)
    codes, values = pd.factorize(near["distance"])
    matched = texts(map(in_words, values)).array.take(codes)
    return _matches(near["person_id"], near["distance"], matched, near["other_words"])


def _without_long_shots(found: pd.DataFrame) -> pd.DataFrame:
    return found[closest(found["distance"].clip(lower=0))]


def _contending(found: pd.DataFrame, limit: int | None) -> pd.DataFrame:
    """Those who can be among the first, whatever their homes. Looking a home up is the slow part."""
    if limit is None or len(found) <= limit:
        return found
    rank = found["distance"].to_numpy(np.int64) * 1000 + found["other_words"].to_numpy(np.int64)
    return found[rank <= np.partition(rank, limit - 1)[limit - 1]]


def _of(connection: Connection, table: Table, ids: pd.Series) -> list[ColumnElement[bool]]:
    """A condition that lets through at least these people's rows."""
    return [among(connection, table.c.person_id, ids)] if len(ids) < _MANY else []


def _last_homes(connection: Connection, ids: pd.Series) -> pd.DataFrame:
    columns = ["person_id", "number", "sex", "birth_date", "village", "household", "end_date"]
    homes = fetch(connection, RESIDENCIES, columns, *_of(connection, RESIDENCIES, ids))
    homes = homes[is_among(homes["person_id"], ids)]
    return homes.sort_values("number").drop_duplicates("person_id", keep="last")


def with_homes(connection: Connection, found: pd.DataFrame) -> pd.DataFrame:
    ids = found["person_id"]
    rows = found.merge(_last_homes(connection, ids), on="person_id")
    # The death form decides, since someone may die after leaving.
    deaths = fetch(
        connection, DEATHS, ["person_id", "death_date"], current(DEATHS), *_of(connection, DEATHS, ids)
    )
    died = take_or(deaths["death_date"].to_numpy(), position(rows["person_id"], deaths["person_id"]), np.nan)
    return rows.assign(
        status=np.where(np.isnan(died), rows["end_date"].notna(), _STATUSES.index("dead")),
        age=completed_years(rows["birth_date"], np.fmin(died, day_of(date.today()))),
    )


def described(connection: Connection, found: pd.DataFrame) -> pd.DataFrame:
    columns = ["person_id", "name", "mother_id", "father_id"]
    people = fetch(connection, PEOPLE, columns, *_of(connection, PEOPLE, found["person_id"]))
    rows = found.merge(people, how="left", on="person_id")
    return rows.assign(
        birth_date=rows["birth_date"].to_numpy(np.int64).astype("M8[D]").astype(object),
        status=texts(_STATUSES).array.take(rows["status"].to_numpy()),
    )[COLUMNS]
