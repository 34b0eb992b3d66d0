"""The rules that a row meets or fails by itself."""

from itertools import combinations

import pandas as pd

from dss.forms import FORMS, FURTHEST_AHEAD, LONGEST_PREGNANCY, OLDEST_AGE, TERM, Form
from dss.frames import as_json, from_json
from dss.lives.form_rows import as_text, clear_problems, event_days, hold
from dss.methods.days import YEAR
from dss.problems import Problem

_NOT_AFTER = ("birth_date", "left_date", "marriage_date", "lmp_date")


def check_rows(name: str, rows: pd.DataFrame, today: int) -> None:
    form = FORMS[name]
    if rows.empty:
        return
    if form.aside:
        _keep_as_extra(form.aside, rows)
    for column in form.required:
        hold(rows, rows[column].isna(), "missing", column, case="blank")
    if form.date:
        _check_dates(form, form.date, rows, today)
    else:
        _check_plans(form, rows, today)
    if form.people:  # On a visit, the head may well be the respondent.
        for one, other in combinations(form.of_kind("id"), 2):
            hold(rows, rows[one] == rows[other], "contradictory", one, other, case="same_id")
    if name == "births":
        _check_births(rows)
    elif name == "pregnancy_reports":
        _check_pregnancies(rows)
    elif name == "migrations":
        _check_migrations(rows)
    elif name == "exits":
        _check_exits(rows, today)
    elif form.is_list:
        is_backwards = rows["end_date"] < rows["start_date"]
        hold(rows, is_backwards, "contradictory", "end_date", "start_date", case="before")
        if name == "rounds":
            is_too_long = rows["end_date"] - rows["start_date"] > FURTHEST_AHEAD
            hold(rows, is_too_long, "contradictory", "start_date", "end_date", case="long_round")
    elif len(form.people) == 2:
        hold(rows, rows[list(form.people)].isna().all(axis=1), "missing", *form.people, case="partners")


def _keep_as_extra(aside: tuple[str, ...], rows: pd.DataFrame) -> None:
    """Let in the rows whose only unreadable cells are no part of the fact, and keep those cells as typed."""
    problems = rows["problem"][rows["unread"].notna()].dropna().map(Problem.from_json)
    harmless = [place for place, each in problems.items() if each.columns and set(each.columns) <= set(aside)]
    if harmless:
        unread = from_json(rows["unread"][harmless])
        rows.loc[harmless, "extra"] = as_json(from_json(rows["extra"][harmless]).combine_first(unread))
        rows.loc[harmless, "unread"] = None
        clear_problems(rows, harmless)


def _check_dates(form: Form, date: str, rows: pd.DataFrame, today: int) -> None:
    first, last = event_days(form, rows)
    if (first > today).any():
        hold(rows, first > today, "future_date", date, date=as_text(form, rows)[date])
    for column in _NOT_AFTER:
        if column in form and column != date:
            hold(rows, rows[column] > last, "contradictory", column, date, case="after")
    if "birth_date" in form:
        is_too_old = rows[date] - rows["birth_date"] > (OLDEST_AGE + 1) * YEAR
        hold(rows, is_too_old, "contradictory", "birth_date", case="too_old")


def _check_plans(form: Form, rows: pd.DataFrame, today: int) -> None:
    """A round or a village's coverage can be planned ahead, but not by more than some years.

    The other dates of an event's form are bounded by the event's own.
    """
    for column in form.of_kind("date"):
        if (is_too_far := rows[column] > today + FURTHEST_AHEAD).any():
            hold(rows, is_too_far, "future_date", column, case="far", date=as_text(form, rows)[column])


def _check_births(rows: pd.DataFrame) -> None:
    is_unnamed = (rows["outcome"] == "live_birth") & rows["child_id"].isna()
    hold(rows, is_unnamed, "missing", "child_id", case="child")
    is_unplaced = rows["mother_id"].isna() & rows["village"].isna()
    hold(rows, is_unplaced, "missing", "mother_id", "village", case="mother")


def _check_pregnancies(rows: pd.DataFrame) -> None:
    day, slack = rows["report_date"], 30
    conceptions = {"lmp_date": rows["lmp_date"], "expected_date": rows["expected_date"] - TERM}
    for column, conceived in conceptions.items():
        is_too_long = day - conceived > LONGEST_PREGNANCY + slack
        hold(rows, is_too_long, "contradictory", column, case="long_pregnancy")
    is_too_far = rows["expected_date"] - day > TERM + slack
    hold(rows, is_too_far, "contradictory", "expected_date", "report_date", case="due_too_late")


def _check_migrations(rows: pd.DataFrame) -> None:
    is_internal, has_no_village = rows["direction"] == "internal", rows["village"].isna()
    hold(rows, (rows["direction"] == "in") & has_no_village, "missing", "village", case="arrival_village")
    has_no_home = is_internal & has_no_village & rows["household"].isna()
    hold(rows, has_no_home, "missing", "village", "household", case="new_home")
    began_earlier = rows["left_date"] < event_days(FORMS["migrations"], rows)[1]
    is_across_the_border = rows["direction"].isin(["in", "out"])
    hold(rows, is_across_the_border & began_earlier, "contradictory", "left_date", case="not_internal")


def _check_exits(rows: pd.DataFrame, today: int) -> None:
    restored, column = rows["restored_date"], "restored_date"
    if restored.isna().all():
        return
    never_withdrew = restored.notna() & (rows["withdrew_consent"] != "yes")
    hold(rows, never_withdrew, "contradictory", column, "withdrew_consent", case="not_withdrawn")
    hold(rows, restored < rows["exit_date"], "contradictory", column, "exit_date", case="before")
    hold(rows, restored > today, "contradictory", column, case="not_yet")
