"""Bongaarts' indices from a row for each population."""

import re

import numpy as np
import pandas as pd

from dss.errors import unknown_choice
from dss.formats.sources.counts import Counts
from dss.methods import bongaarts as model

_PROPORTIONS = ("cm", "cc", "ca", "ci", "prevalence", "effectiveness", *model.EFFECTIVENESS)
_NUMBERS = ("tf", "tfr", "tmfr", "tar", "infecundability_months", "breastfeeding_months")
INPUTS = (*_PROPORTIONS, *_NUMBERS)
_SOURCES = {
    "cm": "tfr and tmfr, or asfr_15 ... with married_15 ...",
    "cc": "prevalence and effectiveness, or each method's share",
    "ca": "tar with tfr and prevalence",
    "ci": "infecundability_months or breastfeeding_months",
}


def bongaarts(counts: Counts, approach: str = "bongaarts") -> pd.DataFrame:
    """The proximate determinants, from cm, cc, ca, ci and tf, or from what they are computed from."""
    if approach not in ("bongaarts", "stover"):
        raise unknown_choice("approach", approach, ("bongaarts", "stover"))
    given = pd.DataFrame(
        {
            name: counts.numbers(name, "proportion" if name in _PROPORTIONS else "number", optional=True)
            for name in INPUTS
        }
    )
    ages = [
        match[1]
        for header in counts.sheet.headers
        if (match := re.fullmatch(r"asfr[ _]?([0-9][0-9_+-]*)", header.casefold()))
    ]
    asfr = pd.DataFrame({age: counts.numbers(f"asfr_{age}", "number") for age in ages}, given.index)
    married = pd.DataFrame({age: counts.numbers(f"married_{age}", "proportion") for age in ages}, given.index)
    counts.refuse(
        given[list(model.EFFECTIVENESS)].sum(axis=1) > 1 + 1e-9, "the methods' shares add up to more than 1"
    )
    counts.refuse(given["tfr"] > given["tmfr"], "tfr is above tmfr")
    if ages:
        # No age group bears a child a year, so larger rates are per 1,000.
        given["tfr"] = given["tfr"].fillna(5 * asfr.sum(axis=1) / np.where(asfr.max(axis=1) > 1, 1000, 1))
        given["cm"] = given["cm"].fillna(
            pd.Series(
                [model.marriage_index(asfr.loc[row], married.loc[row]) for row in given.index], given.index
            )
        )
    rows = pd.DataFrame([_population(row, approach == "stover") for _, row in given.iterrows()], given.index)
    if rows[list(_SOURCES)].drop(columns="ca").isna().all(axis=None):
        counts.text("cm")
    used = [
        counts.header(name)
        for name in (*INPUTS, *(f"{kind}_{age}" for kind in ("asfr", "married") for age in ages))
    ]
    labels = counts.cells[[header for header in counts.cells if header not in used and header not in rows]]
    return pd.concat([labels, rows.astype({"phase": "str"})], axis=1)


def _population(row: pd.Series, stover: bool) -> dict[str, float | str | None]:
    def first(*values: float) -> float:
        return next((value for value in values if not np.isnan(value)), np.nan)

    shares = row[list(model.EFFECTIVENESS)].dropna().to_dict()
    mix = model.method_mix(shares) if shares else (np.nan, np.nan)
    users = first(row["prevalence"], mix[0])
    effect = first(row["effectiveness"], mix[1], np.nan if users else 0)
    months = first(row["infecundability_months"], model.infecundable_months(row["breastfeeding_months"]))
    no_abortions = np.isnan(row["ca"]) and np.isnan(row["tar"])
    indices = {
        "cm": first(row["cm"], row["tfr"] / row["tmfr"] if row["tmfr"] else np.nan),
        "cc": first(row["cc"], model.contraception_index(users, effect)),
        "ca": 1
        if no_abortions
        else first(row["ca"], model.abortion_index(row["tfr"], row["tar"], users, effect if stover else 1)),
        "ci": first(row["ci"], model.infecundability_index(months)),
    }
    notes = [f"{name} needs {_SOURCES[name]}" for name, value in indices.items() if np.isnan(value)]
    notes += ["ca is taken as 1, since neither it nor tar is given"] * bool(no_abortions)
    notes += [f"tf is taken as {model.TOTAL_FECUNDITY}"] * bool(np.isnan(row["tf"]))
    notes += ["breastfeeding past 37.3 months is taken as 37.3"] * bool(
        row["breastfeeding_months"] > model.LONGEST_BREASTFEEDING
    )
    return model.determinants(
        **indices, tf=first(row["tf"], model.TOTAL_FECUNDITY), observed_tfr=row["tfr"]
    ) | {"note": "; ".join(notes)}
