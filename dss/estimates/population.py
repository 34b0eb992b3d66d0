"""Estimates from people and deaths by age."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dss.errors import DssError, UsageError
from dss.estimates.labels import group_columns
from dss.formats.cells.values import read_values
from dss.formats.sources.counts import Counts
from dss.forms import SEX
from dss.methods import carry_forward as forward
from dss.methods import life_table as life
from dss.methods.days import Array
from dss.methods.heaping import myers, whipple


def life_table(counts: Counts, infant_rate: float | None = None) -> pd.DataFrame:
    """A life table with limits, from age, deaths, population and optionally ax."""
    starts = counts.groups()
    counts = counts.rows(starts.index)
    deaths, people = counts.numbers("deaths"), counts.numbers("population")
    ax = counts.numbers("ax", "number", optional=True).to_numpy(copy=True)
    counts.refuse((people == 0) & (deaths > 0), "there are deaths but no population")
    counts.refuse(
        pd.Series(ax > np.append(np.diff(starts), np.inf), starts.index), "ax is more than the group's width"
    )
    rate = (
        counts.numbers("infant_rate", "number", optional=True).max() if infant_rate is None else infant_rate
    )
    if not np.isnan(rate):
        if starts.iloc[:2].tolist() != [0, 1] or not 1 <= rate < 1000:
            raise UsageError(
                "An infant rate is per 1,000 births, such as 165.06, and needs age 0 as a group of its own."
            )
        ax[0] = life.MATLAB_A0 if np.isnan(ax[0]) else ax[0]
    table = life.life_table(
        starts, deaths, people, ax, None if np.isnan(rate) else rate / 1000, fit_old_ages=np.isnan(rate)
    )
    return pd.DataFrame(group_columns(table.pop("age_start"))).join(table)


def age_heaping(counts: Counts) -> pd.DataFrame:
    """Whipple's and Myers' indices, from age in single years and population."""
    starts, spans = counts.groups(), counts.spans()
    starts = starts[spans["end"] != np.inf]
    counts.refuse(
        (starts.diff() > 1) | (spans["end"] > spans["start"] + 1).loc[starts.index] | (starts % 1 > 0),
        "these indices need every single year of age",
    )
    people = np.full(int(starts.max()) + 1 if len(starts) else 0, np.nan)
    people[starts.astype(int)] = counts.numbers("population").loc[starts.index]
    indices = {"whipple": whipple(people), "myers": myers(people, int(starts.min()) if len(starts) else 0)}
    needs = {
        "whipple": "Whipple's index needs people aged 23-62",
        "myers": "Myers' index needs people at 19 ages or more",
    }
    return pd.DataFrame(
        [indices | {"note": "; ".join(needs[name] for name, value in indices.items() if np.isnan(value))}]
    )


def carry_forward(
    counts: Counts, events: Counts | None = None, total: float | Mapping[str, float] | None = None
) -> pd.DataFrame:
    """The population a year on, from sex, age and population on 30 June, and --events."""
    if events is None:
        raise UsageError(
            "carry-forward needs --events FILE, with sex, age, half, births, deaths, in_migrants and "
            "out_migrants for each population."
        )
    sexes, theirs = _sexes(counts), _sexes(events)
    events.refuse(~theirs.isin(sexes), f"{counts.sheet.name} has no population of this sex")
    starts = {sex: counts.rows(sexes == sex).groups() for sex in sorted(set(sexes))}
    bands = _bands(events, counts.spans())
    groups = bands[bands % 1 == 0]
    parts = []
    for sex, own in starts.items():
        counts.refuse(own.head(1) > 0, "the population must begin at age 0")
        counts.refuse(
            own.tail(1) < groups[-1] - 1, f"the open group begins before that of the events, {groups[-1]:g}+"
        )
        aged = forward.one_year_older(own, counts.numbers("population").loc[own.index], groups)
        closing = forward.carry_forward(groups, aged, *_changes(events.rows(theirs == sex), bands))
        parts.append(pd.DataFrame({"sex": sex, **group_columns(groups), "population": closing}))
    table = pd.concat(parts, ignore_index=True)
    for sex, wanted in total.items() if isinstance(total, Mapping) else [("", total)] if total else ():
        rows = table[table["sex"] == sex] if sex else table
        if not (rows["age_start"] >= 5).any() or wanted <= rows["population"][rows["age_start"] < 5].sum():
            raise DssError(
                f"--total {sex}{'=' * bool(sex)}{wanted:g} leaves no people aged 5 and over to scale. Check "
                "it."
            )
        table.loc[rows.index, "population"] = forward.scaled(rows["age_start"], rows["population"], wanted)
    return table.assign(
        note=np.where(
            table["population"] < 0, "more people left this group than it held: check the input", ""
        )
    )


def _sexes(counts: Counts) -> pd.Series:
    if "sex" not in counts:
        return pd.Series("all", counts.cells.index)
    sexes = read_values(counts.text("sex"), SEX)
    counts.refuse(sexes.isna(), "sex is not male, female or unknown")
    return sexes


def _bands(events: Counts, people: pd.DataFrame) -> Array:
    """The events' age bands.

    If they are among the population's own groups, those with no events may be left out.
    """
    events = events.rows(events.text("age").notna())
    spans, own = events.spans().drop_duplicates(), np.unique(people["start"])
    months = spans[(spans["start"] % 1 > 0) | (spans["end"] < 1)]
    years = spans.drop(months.index)
    ends = years["start"].map(dict(zip(own, [*own[1:], np.inf], strict=True)))
    if (np.diff(own) > 1).any() and (ends.notna() & (years["end"].isna() | (years["end"] == ends))).all():
        return np.union1d(own, months.to_numpy())
    # Births stand at age 0 beside the deaths of its months.
    starts = events.rows(
        spans.index[(spans["start"] > 0) | spans.index.isin(months.index) | months.empty]
    ).groups(repeated=True)
    return np.union1d([0], starts)


def _changes(events: Counts, bands: Array) -> tuple[float, Array, Array]:
    flows = {
        name: events.numbers(name, optional=True).fillna(0)
        for name in ("births", "deaths", "in_migrants", "out_migrants")
    }
    for name in flows:
        events.text(name)
    half = events.numbers("half")
    events.refuse(~half.isin([1, 2]), "half must be 1, for July-December, or 2, for January-June")
    change = flows["in_migrants"] - flows["out_migrants"] - flows["deaths"]
    moved = events.rows(change != 0)
    net = np.zeros((len(bands), 2))
    for row, (start, end) in moved.spans().iterrows() if len(moved.cells) else ():
        # Migrants of age 0 may be given whole, beside deaths by month: spread them over its bands.
        inside = (bands >= start) & (
            bands < (end if not np.isnan(end) else 1 if start == 0 else start + 1e-9)
        )
        widths = np.diff(bands, append=bands[-1] + 1) * inside
        net[:, int(half[row]) - 1] += change[row] * widths / widths.sum()
    return flows["births"].sum(), bands, net
