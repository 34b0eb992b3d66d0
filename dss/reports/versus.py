"""--versus: each row's rate over that of the row that differs from it only by one value, adjusted for age."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.methods.ages import AgeGroups
from dss.methods.inference.limits import rate_ratio
from dss.reports.counting.cells.grid import Request, add_note

_NOT_COMPARED = ("age", "cause", "cause_group", "direction", "reason")


@dataclass(frozen=True)
class Ratios:
    """The table of counts and exposure by age from which age-adjusted ratios come, and the ages to use."""

    table: str
    counted: str
    ages: AgeGroups
    between: tuple[float, float] = (0, np.inf)


def reference(rows: pd.DataFrame, versus: str) -> tuple[str, str]:
    """The dimension that has this value, and the value as it is spelt there. `rows` has the dimensions."""
    named, _, value = versus.partition("=") if versus.partition("=")[0] in rows else ("", "", versus)
    values = {name: rows[name].astype("str").unique().tolist() for name in rows if named in ("", name)}
    found = [
        (name, each) for name, own in values.items() for each in own if each.casefold() == value.casefold()
    ]
    if not values:
        raise UsageError(
            "--versus needs something to compare. Give it with --by, as in: --by sex --versus male"
        )
    if not found:
        raise unknown_choice("value", value, [each for own in values.values() for each in own][:30])
    found = [pair for pair in found if pair[1] == value] or found
    if len(found) > 1:
        raise UsageError(
            f"{value} is a value of {found[0][0]} and of {found[1][0]}. "
            f"Say which: --versus {found[0][0]}={value}"
        )
    return found[0]


def with_ratios(
    table: pd.DataFrame, asked: Request, ratios: Ratios, compute: Callable[[str, Request], pd.DataFrame]
) -> pd.DataFrame:
    """Mantel and Haenszel's, over the table's age groups, or the usual ones if it is not by age."""
    labels = [name for name in table if name in (*asked.by, *_NOT_COMPARED)]
    name, value = reference(table[[each for each in labels if each not in _NOT_COMPARED]], asked.versus or "")
    is_limited = np.isfinite(ratios.between[1])
    ages = ratios.ages if is_limited else asked.ages or ratios.ages
    by = tuple(dict.fromkeys((*labels, "age")))
    # Matlab's one head count often finds nobody in a narrow stratum, whose events would then be lost.
    strata = compute(
        ratios.table, replace(asked, by=by, ages=ages, method="exact", versus=None, standard=None)
    )
    strata = strata[strata["age_start"].between(*ratios.between, inclusive="left").fillna(False)]
    keys = [each for each in by if each != name]
    counts = strata[[*by, "age_start"]].assign(events=strata[ratios.counted], exposure=strata["exposure"])
    base = counts[counts[name].astype("str") == value][[*keys, "events", "exposure"]]
    pairs = counts.merge(base, on=keys, suffixes=("", "_base")).dropna()
    # A life table's last row may pool several groups, so its rows are matched by their start.
    matched = ["age_start" if each == "age" else each for each in labels]
    row = table[matched].reset_index().merge(pairs)
    columns = ("events", "exposure", "events_base", "exposure_base")
    cubes = np.zeros((len(columns), len(table), len(ages)))
    stratum = np.searchsorted(ages.starts, row["age_start"].to_numpy(float))
    cubes[:, row["index"], stratum] = row[list(columns)].to_numpy(float).T
    found, lower, upper = rate_ratio(*cubes)
    is_base = (table[name].astype("str") == value).to_numpy()
    found, lower, upper = (
        np.where(is_base, 1, found),
        *(np.where(is_base, np.nan, each) for each in (lower, upper)),
    )
    notes = add_note(
        table["note"], np.isnan(lower) & ~is_base, "no ratio or limits without events on both sides"
    )
    notes = add_note(notes, is_base, "the reference for the ratios")
    notes = add_note(notes, asked.method == "matlab", "the ratios rest on exact person-time")
    table = table.drop(columns="note").assign(ratio=found, ratio_lower=lower, ratio_upper=upper)
    return table.assign(note=notes.astype("str"))
