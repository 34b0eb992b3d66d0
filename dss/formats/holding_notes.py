"""Holding the field workers' notes for a supervisor, as they are read."""

import pandas as pd

from dss.field_notes import CORRECTABLE, FROM_THE_FIELD, REMARK
from dss.forms import CENSUS
from dss.lives.conversion import to_rows
from dss.lives.form_rows import clear_problems, hold_for
from dss.lives.judging.repeats import extra_columns
from dss.lives.judging.rows import Row
from dss.problems import Problem, problem


def hold_as_notes(notes: pd.DataFrame, chosen: pd.Index) -> None:
    """Hold these rows of the census form for a supervisor, whatever else is wrong with them.

    An unreadable cell stays as it was typed. A row that says nothing is skipped.
    """
    problems = [problem_of_note(row) for row in to_rows(CENSUS.name, notes.loc[chosen])]
    texts = pd.Series([each and each.as_json() for each in problems], chosen, dtype="str")
    clear_problems(notes, chosen)
    hold_for(notes, texts)
    notes.loc[chosen[texts.isna()], "skipped"] = True


def problem_of_note(note: Row) -> Problem | None:
    """Say what a note asks. It has no columns at fault, so that no later fault is added to it."""
    person = note.cells.get("person_id", "someone with no id")
    corrected = [column for column in CORRECTABLE if column in note.cells]
    if corrected:
        found = problem(FROM_THE_FIELD, case="correction", person=person, corrected=" ".join(corrected))
    elif REMARK in extra_columns(note):
        found = problem(FROM_THE_FIELD, case="remark", person=person)
    else:
        return None
    unread = [column for column in corrected if note.problem and column in note.problem.columns]
    return found.with_details(unread=" ".join(unread)) if unread else found
