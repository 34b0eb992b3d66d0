"""Bongaarts' indices from the register."""

import numpy as np
import pandas as pd

from dss.errors import unknown_choice
from dss.frames import take_or
from dss.lives.deriving.marital import DIVORCED, MARRIED, SINGLE, WIDOWED
from dss.lives.timeline import FEMALE
from dss.methods import bongaarts as model
from dss.methods.ages import MOTHERS
from dss.methods.days import YEAR, Array, completed_years, latest_spell
from dss.methods.rates import ratio
from dss.reports.counting.cells.at_risk import births_at_risk
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.spells import in_status, unlinked_note
from dss.reports.counting.facts import events
from dss.reports.counting.facts.contraception import contraception_visits
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.births.fertility import counted_births, schedule, women_years
from dss.reports.tables.indirect.cross_sections import CrossSection

BAND_MONTHS, BANDS = 6, 8
_INPUTS = ("prevalence", "effectiveness", "tar", "breastfeeding_months", "visits")


def _visits(grid: Grid) -> pd.DataFrame:
    snapshot, homes = grid.snapshot, grid.snapshot.residencies
    visits = grid.select(contraception_visits(snapshot))
    grid.lists(visits=visits)
    person, day, births = visits["person"], visits["day"], events.live_births(snapshot)
    age = completed_years(homes.born_of(person), day)
    last_birth = take_or(
        births["day"].astype(float), latest_spell(births["mother"], births["day"], person, day), np.nan
    )
    return pd.DataFrame(
        {
            "cell": visits["cell"],
            "eligible": (events.status_on(snapshot, person, day) == MARRIED) & (age >= 15) & (age < 50),
            "method": pd.Series(visits["method"], dtype="str").where(visits["asks_method"], "unknown").array,
            "breastfeeding": visits["breastfeeding"],
            "band": (day - last_birth) / YEAR * 12 // BAND_MONTHS,
        }
    )


def _use(visits: pd.DataFrame, notes: list[str]) -> tuple[float, float]:
    """Prevalence and effectiveness among visits to married women aged 15-49."""
    methods = visits["method"][visits["eligible"] & (visits["method"] != "unknown")]
    if methods.isna().all():
        notes.append("no contraception form gives a married woman's method, so cc is unknown")
        return np.nan, np.nan
    shares = methods.fillna("none").value_counts(normalize=True).sort_index().drop("none", errors="ignore")
    listed = shares[shares.index.isin(list(model.EFFECTIVENESS))]
    if others := sorted(set(shares.index) - set(listed.index)):
        fate = "they take the mean of the others" if len(listed) else "so cc is unknown"
        notes.append(f"the effectiveness of {', '.join(others[:5])} is not known: {fate}")
    return shares.sum(), model.method_mix(listed.to_dict())[1] if len(listed) or not others else np.nan


def _months_breastfed(visits: pd.DataFrame, notes: list[str]) -> float:
    """The current-status mean: the sum of the shares breastfeeding in each half-year since the last live
    birth.
    """
    asked = visits.dropna(subset=["breastfeeding", "band"])
    shares: Array = (
        (asked["breastfeeding"] == "yes").groupby(asked["band"]).mean().reindex(range(BANDS)).to_numpy()
    )
    weaned = np.flatnonzero(shares == 0)
    shares = np.append(shares[: weaned[0]], np.nan_to_num(shares[weaned[0] :])) if len(weaned) else shares
    if np.isnan(shares).any():
        notes.append(
            "no breastfeeding is recorded at some durations since a registered birth, so ci is unknown"
        )
    return BAND_MONTHS * shares.sum()


def bongaarts(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    if request.approach not in (None, "bongaarts", "stover"):
        raise unknown_choice("approach", request.approach or "", ("bongaarts", "stover"))
    section = CrossSection(snapshot, request)
    grid, aged = section.grid, section.grid.with_ages(MOTHERS)
    ended = grid.select(events.pregnancies(snapshot))
    statuses = [
        in_status(aged, *each, sex=FEMALE) for each in ((MARRIED,), (SINGLE, MARRIED, WIDOWED, DIVORCED))
    ]
    women, married, known = (aged.by_age(women_years(aged, spells)) for spells in (None, *statuses))
    asfr, abortions = (
        schedule(aged.by_age(aged.count(each)), women)
        for each in (
            counted_births(grid),
            births_at_risk(aged, ended.where(ended["outcome"] == "induced_abortion")),
        )
    )
    grid.notes += unlinked_note(grid, FEMALE)
    visits, rows = _visits(grid), []
    for cell in grid.cells(women.any(axis=1))["cell"]:
        own, notes = visits[visits["cell"] == cell], list[str]()
        tfr, tar = 5 * asfr[cell].sum(), 5 * abortions[cell].sum()
        # Under 15 the few wives would make the marital rate, and so Cm, swing wildly.
        cm = model.marriage_index(asfr[cell, 1:], ratio(married[cell], known[cell])[2:9])
        notes += ["no births, or no women or no wives at some ages, so cm is unknown"] * bool(np.isnan(cm))
        (users, effect), months = _use(own, notes), _months_breastfed(own, notes)
        ca = model.abortion_index(tfr, tar, users, effect if request.approach == "stover" else 1)
        notes += ["no prevalence of contraception or no TFR, so ca is unknown"] * bool(np.isnan(ca))
        notes += ["ca is 1, since no induced abortion was registered"] * bool(tar == 0)
        indices = (
            cm,
            model.contraception_index(users, effect),
            ca,
            model.infecundability_index(model.infecundable_months(months)),
        )
        inputs = dict(zip(_INPUTS, (users, effect, tar, months, len(own)), strict=True))
        rows.append(
            {
                "cell": cell,
                **model.determinants(*indices, observed_tfr=tfr),
                **inputs,
                "note": "; ".join(notes),
            }
        )
    return section.table(rows, *model.determinants(1, 1, 1, 1), *_INPUTS)
