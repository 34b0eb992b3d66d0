"""The rules that a row meets or fails by itself."""

import pandas as pd

from dss.forms import FORMS, LONGEST_PREGNANCY, OLDEST_AGE, TERM
from dss.frames import as_json, from_json
from dss.lives.form_rows import as_text, event_days, hold
from dss.methods.days import YEAR

_NOT_AFTER = ("birth_date", "left_date", "marriage_date", "lmp_date")


def check_rows(name: str, rows: pd.DataFrame, today: int) -> None:
    form = FORMS[name]
    if rows.empty:
        return
    if form.checking:
        _keep_as_extra(form.checking, rows)
    for column in form.required:
        hold(rows, rows[column].isna(), "missing", detail=f"{column} is blank")
    if form.date:
        first, last = event_days(form, rows)
        future = first > today
        if future.any():
            hold(rows, future, "future_date", date=as_text(form, rows)[form.date])
        for column in (column for column in _NOT_AFTER if column in form and column != form.date):
            hold(rows, rows[column] > last, "contradictory", detail=f"{column} is after {form.date}")
    if "birth_date" in form:
        too_old = rows[form.date] - rows["birth_date"] > (OLDEST_AGE + 1) * YEAR
        hold(rows, too_old, "contradictory", detail=f"birth_date makes the person older than {OLDEST_AGE}")
    ids = form.of_kind("id") if form.people else []  # A head may well be the respondent.
    for place, one in enumerate(ids):
        for other in ids[place + 1 :]:
            hold(rows, rows[one] == rows[other], "contradictory", detail=f"{one} and {other} are the same")
    if name == "births":
        _check_births(rows)
    elif name == "pregnancy_reports":
        _check_pregnancies(rows)
    elif form.is_list:
        hold(
            rows,
            rows["end_date"] < rows["start_date"],
            "contradictory",
            detail="end_date is before start_date",
        )
    elif name == "migrations":
        _check_migrations(rows)
    elif len(form.people) == 2:
        detail = f"{' and '.join(form.people)} are both blank, but one partner must be in the register"
        hold(rows, rows[list(form.people)].isna().all(axis=1), "missing", detail=detail)


def _keep_as_extra(checking: tuple[str, ...], rows: pd.DataFrame) -> None:
    """A cell that only checks the id is no reason to hold a row. If it is unreadable, it is kept as typed."""
    held = rows[rows["unread"].notna() & rows["message"].str.startswith(checking, na=False)]
    if held.empty:
        return
    unread = from_json(held["unread"])
    others = unread.columns.difference(checking)
    unread = unread[unread[others].isna().all(axis=1)]
    rows.loc[unread.index, "extra"] = as_json(from_json(rows["extra"][unread.index]).combine_first(unread))
    rows.loc[unread.index, ["rule", "message", "unread"]] = None


def _check_births(rows: pd.DataFrame) -> None:
    nameless = (rows["outcome"] == "live_birth") & rows["child_id"].isna()
    hold(rows, nameless, "missing", detail="A live birth needs a child_id")
    hold(
        rows,
        rows["mother_id"].isna() & rows["village"].isna(),
        "missing",
        detail="With no mother_id it needs a village",
    )


def _check_pregnancies(rows: pd.DataFrame) -> None:
    day, slack = rows["report_date"], 30
    for column, conceived in (
        ("lmp_date", rows["lmp_date"]),
        ("expected_date", rows["expected_date"] - TERM),
    ):
        is_too_long = day - conceived > LONGEST_PREGNANCY + slack
        hold(rows, is_too_long, "contradictory", detail=f"{column} makes her over 11 months pregnant")
    is_too_far = rows["expected_date"] - day > TERM + slack
    hold(rows, is_too_far, "contradictory", detail="expected_date is over 10 months after report_date")


def _check_migrations(rows: pd.DataFrame) -> None:
    internal, nowhere = rows["direction"] == "internal", rows["village"].isna()
    hold(rows, (rows["direction"] == "in") & nowhere, "missing", detail="An arrival needs a village")
    homeless = internal & nowhere & rows["household"].isna()
    hold(rows, homeless, "missing", detail="An internal move needs the new village or household")
    stray = ~internal & (rows["left_date"] < event_days(FORMS["migrations"], rows)[1])
    hold(rows, stray, "contradictory", detail="left_date is only for an internal move")
