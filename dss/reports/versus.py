"""--versus: each row's rate over that of the row that differs from it only by one value, adjusted for age."""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.methods.ages import AgeGroups
from dss.methods.days import Array
from dss.methods.inference.limits import rate_ratio
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.notes import add_note, same_villages_note
from dss.reports.counting.cells.places import PLACES
from dss.reports.counting.cells.same_villages import on_same_villages, with_villages_chosen
from dss.reports.counting.facts.compounds import is_by_compound
from dss.reports.counting.periods import MONTHS_IN, Period
from dss.reports.counting.snapshot import Snapshot

Compute = Callable[[str, Request], pd.DataFrame]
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
    pairs = [(name, each) for name, own in values.items() for each in own]
    found = [pair for pair in pairs if pair[1].casefold() == value.casefold()]
    found = found or [pair for pair in pairs if _in_any_spelling(pair[1]) == _in_any_spelling(value)]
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


def _in_any_spelling(label: str) -> str:
    """The same for a value and for its label in print: 2019..2021 and 2019–2021; 2024-01 and Jan 2024."""
    text = label.casefold()
    for number in range(1, 13):
        text = re.sub(rf"^{calendar.month_abbr[number].casefold()} ([0-9]{{4}})$", rf"\1-{number:02}", text)
    return re.sub(r" to | *(?:\.\.|[-–_ ]) *", " ", text)


def require_comparable(snapshot: Snapshot, name: str, by: tuple[str, ...]) -> None:
    """Two villages' compounds of the same code have nothing to do with each other."""
    if name in PLACES and is_by_compound(snapshot, by):
        raise UsageError(
            f"Compounds lie within villages, so leave compound out of --by to compare by {name}."
        )


def with_ratios(
    snapshot: Snapshot, table: pd.DataFrame, asked: Request, ratios: Ratios, compute: Compute
) -> pd.DataFrame:
    """Mantel and Haenszel's, over the table's age groups, or the usual ones if it is not by age."""
    labels = [name for name in table if name in (*asked.by, *_NOT_COMPARED)]
    name, value = reference(table[[each for each in labels if each not in _NOT_COMPARED]], asked.versus or "")
    require_comparable(snapshot, name, asked.by)
    asked = replace(with_villages_chosen(snapshot, asked), by=tuple(labels))
    values = table[name].astype("str")
    is_base = (values == value).to_numpy()
    figures, notes = np.full((3, len(table)), np.nan), table["note"]
    for request, compared in _like_with_like(snapshot, asked, name, value, values.unique().tolist()).items():
        rows = values.isin(compared).to_numpy()
        figures[:, rows] = _ratios(table[rows].reset_index(drop=True), request, ratios, name, value, compute)
        if request != asked:
            notes = add_note(notes, rows, f"the ratio is of {same_villages_note(request.left_out)}")
    figures[:, is_base] = [[1], [np.nan], [np.nan]]
    found, lower, upper = figures
    notes = add_note(notes, np.isnan(lower) & ~is_base, "no ratio or limits without events on both sides")
    notes = add_note(notes, is_base, "the reference for the ratios")
    notes = add_note(notes, asked.method == "matlab", "the ratios rest on exact person-time")
    table = table.drop(columns="note").assign(ratio=found, ratio_lower=lower, ratio_upper=upper)
    return table.assign(note=notes.astype("str"))


def _like_with_like(
    snapshot: Snapshot, asked: Request, name: str, base: str, values: list[str]
) -> dict[Request, list[str]]:
    """The values that can be set against the base on each set of villages. Only times need more than one."""
    if name not in MONTHS_IN and not (name == "period" and asked.periods):
        return {asked: values}
    whole = asked.period or snapshot.surveillance
    found: dict[Request, list[str]] = {}
    for value in values:
        times = [Period.parse(each) for each in (base, value)]
        times = [Period(max(each.start, whole.start), min(each.end, whole.end)) for each in times]
        if value != base and times[0].overlaps(times[1]):
            raise UsageError(
                f"{value} and {base} overlap, so they cannot be compared. Give periods that do not."
            )
        request = asked if value == base else on_same_villages(snapshot, asked, *times)
        found.setdefault(request, []).append(value)
    return found


def _ratios(
    table: pd.DataFrame, asked: Request, ratios: Ratios, name: str, value: str, compute: Compute
) -> tuple[Array, ...]:
    """Each row's ratio and its limits, to the rows whose dimension `name` has this value."""
    is_limited = np.isfinite(ratios.between[1])
    ages = ratios.ages if is_limited else asked.ages or ratios.ages
    by = tuple(dict.fromkeys((*asked.by, "age")))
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
    matched = ["age_start" if each == "age" else each for each in asked.by]
    row = table[matched].reset_index().merge(pairs)
    columns = ("events", "exposure", "events_base", "exposure_base")
    cubes = np.zeros((len(columns), len(table), len(ages)))
    stratum = np.searchsorted(ages.starts, row["age_start"].to_numpy(float))
    cubes[:, row["index"], stratum] = row[list(columns)].to_numpy(float).T
    return rate_ratio(*cubes)
