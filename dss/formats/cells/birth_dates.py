"""A birth date against the age beside it."""

import numpy as np
import pandas as pd

from dss.forms import Form
from dss.lives.form_rows import as_text, hold
from dss.methods.days import YEAR, Array, add_months


def _age(form: Form, rows: pd.DataFrame) -> Array:
    """In years, at the middle of what was stated; NaN where nothing was."""
    age = rows["age"].to_numpy() + 0.5
    if "age_months" in form:
        age = np.where(np.isnan(age), (rows["age_months"].to_numpy() + 0.5) / 12, age)
        age = np.where(np.isnan(age), rows["age_days"].to_numpy() / YEAR, age)
    return age


def settle_century(form: Form, rows: pd.DataFrame, is_short: Array) -> None:
    """A year of two digits was read as the latest possible. Someone of 101 was born a century before that."""
    born = rows["birth_date"].to_numpy(copy=True)
    lived = (rows[form.names[0]].to_numpy() - born) / YEAR
    earlier = is_short & (np.abs(_age(form, rows) - lived - 100) < 10)
    if earlier.any():
        born[earlier] = add_months(born[earlier], -1200)
        rows["birth_date"] = born


def hold_if_at_odds(form: Form, rows: pd.DataFrame, tolerance: int) -> None:
    """Ages are rounded, and a year of birth is vague, so a gap of up to two years is never held."""
    lived = (rows[form.names[0]].to_numpy() - rows["birth_date"].to_numpy()) / YEAR
    gap = np.abs(_age(form, rows) - lived)
    at_odds = (gap > 2) & ((gap > tolerance + 1) | (gap > lived / 3)) & (lived >= 0)
    if at_odds.any():
        text = as_text(form, rows[at_odds])
        age = text["age"]
        for unit in ("months", "days") if "age_months" in form else ():
            age = age.fillna(text[f"age_{unit}"] + f" {unit}")
        years = pd.Series(lived[at_odds].astype(int).astype(str), text.index, dtype="str")
        details = {"born": text["birth_date"], "years": years, "age": age}
        hold(rows, at_odds, "contradictory", "birth_date", "age", case="age", **details)
