"""Estimates from women by age, marriage and parity."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dss.errors import DssError, UsageError, unknown_choice
from dss.estimates.labels import group_columns
from dss.formats.sources.counts import Counts
from dss.methods import afzal, hajnal
from dss.methods import parity_ages as parity
from dss.methods.rates import ratio

PARITIES = (*(f"parity_{n}" for n in range(6)), "parity_6_plus")
_ROUNDING = 0.06
"""How far seven proportions, each rounded to two places, may sum from 1."""


def _span(
    counts: Counts, starts: pd.Series, lower: int | None, upper: int | None
) -> tuple[pd.Series, list[str]]:
    """Which rows Hajnal's mean needs, and a note if the data stop short."""
    if len(starts) < 2:
        raise DssError(
            f"{counts.sheet.name} has one age group, and the mean needs several. Check the file and --by."
        )
    try:
        years, near, _, last = hajnal.weights(starts, lower, upper)
    except ValueError as error:
        raise UsageError(f"In {counts.sheet.name}, {error}. Change --lower or --upper.") from None
    note = [
        f"the data stop at age {last:g}, so those who never marry are taken from the ages just below"
    ] * int(starts.iloc[-1] < last)
    return pd.Series((years > 0) | (near > 0), starts.index), note


def _single(counts: Counts) -> pd.Series:
    if "proportion_single" in counts or "single" not in counts:
        return counts.numbers("proportion_single", "proportion")
    single, people = counts.numbers("single"), counts.numbers("population")
    counts.refuse(single > people, "there are more single people than people")
    counts.refuse(
        people == 0, "the population is 0, so the proportion single is unknown", "Use wider age groups"
    )
    return single / people


def smam(counts: Counts, lower: int | None = None, upper: int | None = None) -> pd.DataFrame:
    """The singulate mean age at marriage, from age and proportion_single, or population and single."""
    starts = counts.groups()
    needed, notes = _span(counts, starts, lower, upper)
    mean = hajnal.singulate_mean(
        starts, _single(counts.rows(needed.index[needed])).reindex(starts.index), lower, upper
    )
    return pd.DataFrame(
        [{"smam": mean, "note": "; ".join(notes + ["nobody marries"] * bool(np.isnan(mean)))}]
    )


def parity_ages(
    counts: Counts, approach: str = "cumulative", lower: int | None = None, upper: int | None = None
) -> pd.DataFrame:
    """Mean age at each birth, from age, proportion_single and parity_0 ... parity_6_plus."""
    if approach not in ("cumulative", "afzal-kiani"):
        raise unknown_choice("approach", approach, ("cumulative", "afzal-kiani"))
    starts = counts.groups()
    # Surveys ask about births only up to age 49, though they know who is single at 50-54.
    starts = starts[(starts < 50) | counts.text(PARITIES[0]).notna().loc[starts.index]]
    _span(counts, starts, lower, upper)
    counts = counts.rows(starts.index)
    shares = pd.concat([counts.numbers(name, "proportion") for name in PARITIES], axis=1)
    single = _single(counts) if approach == "cumulative" else 0
    counts.refuse(
        ((shares.sum(axis=1) - 1).abs() > _ROUNDING) & (single < 1), "the parities do not add up to 1"
    )
    means = (
        parity.cumulative(starts, single, shares, lower, upper)
        if approach == "cumulative"
        else parity.afzal_kiani(starts, shares, lower, upper)
    )
    warning = [parity.AFZAL_KIANI_WARNING] * (approach != "cumulative")
    notes = ["; ".join(warning + ["too few women reach this birth"] * bool(np.isnan(mean))) for mean in means]
    return pd.DataFrame({"birth_order": np.arange(1, len(means) + 1), "mean_age": means, "note": notes})


def _wives(counts: Counts, *more: str) -> pd.DataFrame:
    """A row for each cell of age by duration. `<15` is 10-14."""
    cells = pd.DataFrame(
        {"age": counts.groups("age", 10, repeated=True), "duration": counts.groups("duration", repeated=True)}
    )
    for name, least in (("age", 10), ("duration", 0)):
        spans = counts.spans(name, least)
        odd = (
            (spans["start"] % 5 > 0)
            | (spans["start"] < least)
            | (np.isfinite(spans["end"]) & (spans["end"] != spans["start"] + 5))
        )
        counts.refuse(odd, f"{name} must be in five-year groups, from {least}")
    counts.refuse(
        cells.duplicated(),
        "this age and duration overlap an earlier row",
        "If the file holds several populations, name their column with --by",
    )
    counts.refuse(
        (cells["duration"] >= cells["age"]) & (counts.numbers("married_women") > 0),
        "the duration of marriage is longer than the age",
    )
    cells = cells.assign(
        **{name: counts.numbers(name) for name in ("married_women", *more)},
        mothers=counts.numbers("mothers", optional=True),
    )
    counts.refuse(cells["mothers"] > cells["married_women"], "there are more mothers than married women")
    return cells


def _labelled(counts: Counts, rows: pd.DataFrame, cells: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    labels: dict[str, pd.Series] = {}
    for name in by:
        starts = np.arange(cells[name].min(), cells[name].max() + 1, 5)
        is_open = not np.isfinite(counts.spans(name)["end"][cells[name].idxmax()])
        columns = pd.DataFrame(group_columns(starts, name, is_open), starts)
        labels |= dict(columns.loc[rows.pop(name)].reset_index(drop=True).items())
    return pd.concat([pd.DataFrame(labels, rows.index), rows], axis=1)


def marriage_age(counts: Counts, by: Sequence[str] = ()) -> pd.DataFrame:
    """Mean age at marriage, from age, duration and married_women. --by age or duration gives each group's."""
    cells = _wives(counts)
    midpoints = pd.Series(
        afzal.years_before_marriage(cells["age"], cells["duration"], cells["married_women"]), cells.index
    )
    cells["years"] = counts.numbers("years_before_marriage", optional=True).fillna(midpoints)
    rows = pd.DataFrame(
        [
            (
                *key,
                part["married_women"].sum(),
                *afzal.mean_ages(part["duration"], part["married_women"], part["years"]),
            )
            for key, part in (cells.groupby(list(by)) if by else [((), cells)])
        ],
        columns=[*by, "married_women", "mean_age", "mean_of_duration_means"],
    )
    rows["note"] = np.where(rows["married_women"] > 0, afzal.MARRIAGE_AGE_BIAS, "no wives")
    return _labelled(counts, rows, cells, by)


def children_ever_born(counts: Counts, by: Sequence[str] = ()) -> pd.DataFrame:
    """Per cent mothers and childless, and children per wife and per mother; --by age, duration or both."""
    cells, names = _wives(counts, "children_ever_born"), ["married_women", "mothers", "children_ever_born"]
    rows = cells.groupby(list(by) or np.zeros(len(cells)))[names].sum(skipna=False).reset_index(drop=not by)
    rows = rows.assign(**afzal.motherhood(*(rows[name] for name in names)))
    rows["note"] = np.where(
        rows["children_per_mother"].isna(), "no mothers, or their number is not given", ""
    )
    return _labelled(counts, rows, cells, by)


def marital_fertility(
    counts: Counts, approach: str = "first", female_share: float = afzal.FEMALE_SHARE
) -> pd.DataFrame:
    """Afzal's marital fertility, from age, duration, married_women and children_ever_born."""
    if approach not in afzal.APPROACHES:
        raise unknown_choice("approach", approach, afzal.APPROACHES)
    if not 0 < female_share < 1:
        raise UsageError("--female-share is a proportion of births, such as 0.488.")
    cells = _wives(counts, "children_ever_born")
    starts = np.arange(10, cells["age"].max() + 1, 5)
    per_wife = cells.assign(per_wife=ratio(cells["children_ever_born"], cells["married_women"])).pivot(
        index="age", columns="duration", values="per_wife"
    )
    rows = afzal.fertility_table(
        per_wife.reindex(index=starts, columns=starts - 10), approach, female_share
    ).assign(age=starts)
    sums = (
        cells.groupby("age")[["married_women", "mothers", "children_ever_born"]]
        .sum(skipna=False)
        .reindex(starts)
    )
    if "mothers" in counts:
        rows = rows.assign(**afzal.motherhood(*(sums[name] for name in sums)))
    rows["note"] = np.where(
        rows["total"].isna(), "some ages have no wives of the durations needed", afzal.FERTILITY_BIAS
    )
    return _labelled(counts, rows[starts >= cells["age"].min()].reset_index(drop=True), cells, ["age"])
