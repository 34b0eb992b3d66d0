"""Households or compounds with two spellings; and households with a doubtful head, or only a small child."""

import numpy as np
import pandas as pd

from dss.lives.form_rows import date_column, household_keys
from dss.methods.days import NEVER, completed_years
from dss.reports.counting.facts.compounds import compounds
from dss.reports.counting.facts.heads import heads_stated
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_stays, worded

TOO_YOUNG_TO_STAY = 5


def household_spellings(snapshot: Snapshot) -> Findings:
    households = snapshot.households
    village = snapshot.villages["village"].array.take(households.village)
    found = _spelt_two_ways("household", pd.DataFrame({"village": village, "code": households.code}))
    yield found.rename(columns={"code": "household"})


def compound_spellings(snapshot: Snapshot) -> Findings:
    codes = compounds(snapshot)[["village", "compound"]].drop_duplicates().sort_values("compound")
    yield _spelt_two_ways("compound", codes.rename(columns={"compound": "code"})).drop(columns="code")


def _spelt_two_ways(what: str, codes: pd.DataFrame) -> pd.DataFrame:
    """A finding for each set of a village's codes that may be one, with the first `code` of them."""
    codes = codes.assign(key=household_keys(codes["code"]))
    alike = codes[codes.duplicated(["village", "key"], keep=False)].groupby(["village", "key"])["code"]
    found = alike.agg(" and ".join).astype("str").reset_index()
    sentence = (
        f"The {what}s {{}} differ only in case, spacing or leading zeros. If they are one, correct a form."
    )
    message = worded(sentence, found["code"])
    return found[["village"]].assign(check=f"{what}_spelling", message=message, code=alike.first().array)


def heads(snapshot: Snapshot) -> Findings:
    stated = heads_stated(snapshot)
    if stated.empty:
        return
    names = "The " + stated["form"] + " form of " + date_column(stated["day"]) + " names this person as head"
    where = (" of " + stated["household"]).fillna(" of a household with no code")
    message = names + where + ", but they were no member of it that day, so that has no effect."
    yield stated.assign(check="head_not_a_member", message=message)[stated["stay"] < 0]

    valid = stated[stated["stay"] >= 0]
    valid = valid.assign(home=snapshot.households.of_residency[valid["stay"]])
    valid = valid.drop_duplicates(["home", "day", "stay"])
    both = valid[valid.duplicated(["home", "day"], keep=False)]
    sentence = (
        "One of several who are named as head of {} on {}. "
        "A visit's word is taken first, then the oldest. Correct the other."
    )
    message = worded(sentence, snapshot.households.code.take(both["home"]), date_column(both["day"]))
    yield about_stays(snapshot, "two_heads", both["stay"].to_numpy(), message)


def children_left_alone(snapshot: Snapshot) -> Findings:
    """As when a birth is imported after the move of its whole household."""
    homes, households = snapshot.residencies, snapshot.households
    home, is_open = households.of_residency, homes.end == NEVER
    last_left, eldest_born = np.full(len(households) + 1, -NEVER), np.full(len(households) + 1, NEVER)
    np.maximum.at(last_left, home[~is_open], homes.end[~is_open])
    np.minimum.at(eldest_born, home[is_open], homes.born[is_open])
    stay = np.flatnonzero(is_open & (home >= 0) & (last_left[home] >= homes.start))
    stay = stay[completed_years(eldest_born[home[stay]], last_left[home[stay]]) < TOO_YOUNG_TO_STAY]
    sentence = (
        "A small child, still resident in {} after all the others had gone, on {}. "
        "Enter the child's move, or withdraw its consent if they withdrew theirs."
    )
    message = worded(sentence, households.code.take(home[stay]), date_column(last_left[home[stay]]))
    yield about_stays(snapshot, "child_left_alone", stay, message)
