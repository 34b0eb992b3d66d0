"""What every column of every table rests on. A new table or column needs its line here."""

from dataclasses import replace

import pandas as pd

from dss.methods.ages import STANDARD
from dss.reports.counting.periods import MONTHS_IN
from dss.reports.suppressing.basis import Basis, Elsewhere
from dss.reports.suppressing.ties import carried_over, held_rows_in_all, multiple_of, parts_of_all_deaths
from dss.reports.tables.births.pregnancies import ORDERS
from dss.reports.tables.deaths.causes import CAUSES
from dss.reports.tables.indirect.marriage import WIVES

_TIME = tuple(MONTHS_IN)
_EXPOSURE = ("exposure",)
_RATE = "rate lower upper"
_BOYS, _GIRLS = (
    tuple(Elsewhere(count, "mortality", sex=sex) for count in ("deaths", "exposure"))
    for sex in ("male", "female")
)
_ALL_BIRTHS = Elsewhere("births", "fertility")
_BONGAARTS_OF_ABORTION = (
    "ca tar tfr implied_tf inhibited_marriage inhibited_contraception inhibited_abortion "
    "inhibited_infecundability sequential_infecundability sequential_contraception sequential_marriage"
)
_OBSERVED_AGES = {"observed_mean_age standardised_mean_age": ("observed_events",)}


def _rate_of(count: str) -> Basis:
    return Basis((count,), _EXPOSURE, {_RATE: (count, "exposure")})


def _unions(count: str) -> Basis:
    return Basis((count,), figures={"mean_age sd_age median_age": (count,)}, is_sparse=True)


def _deaths_over_five(rows: pd.DataFrame) -> pd.Series:
    return 100 * rows["infant_deaths"] / rows["infant_percent_of_deaths"] - rows["under_five_deaths"]


def _short_or_long_intervals(rows: pd.DataFrame) -> pd.Series:
    """Whichever are the fewer."""
    return rows["intervals"] * (50 - (rows["under_24_months"] - 50).abs()) / 100


BASES = {
    "population": Basis(("population",), is_sparse=True),
    "balance": Basis(
        (
            *("opening", "enumerated", "births", "deaths", "in_migrants", "out_migrants"),
            *("moved_in", "moved_out", "lost", "closing", "aged_in", "aged_out"),
        ),
        sums=(
            "opening + enumerated + births + in_migrants + moved_in + aged_in = "
            "deaths + out_migrants + moved_out + lost + aged_out + closing",
        ),
        hide_first=("opening",),
        ties=carried_over,
    ),
    "vital-rates": Basis(
        ("mid_population", "births", "deaths", "in_migrants", "out_migrants", "marriages", "divorces"),
        _EXPOSURE,
        {
            "birth_rate": ("births", "exposure"),
            "death_rate": ("deaths", "exposure"),
            "in_migration_rate": ("in_migrants", "exposure"),
            "out_migration_rate": ("out_migrants", "exposure"),
            "marriage_rate": ("marriages", "exposure"),
            "divorces_per_100_marriages": ("divorces", "marriages"),
            "natural_increase natural_increase_rate": ("births", "deaths", "exposure"),
            "net_migration net_migration_rate": ("in_migrants", "out_migrants", "exposure"),
            "growth growth_rate": ("births", "deaths", "in_migrants", "out_migrants", "exposure"),
        },
        together=("exposure", "mid_population"),
    ),
    "mortality": replace(_rate_of("deaths"), usual_ages=STANDARD),
    "infant-mortality": Basis(
        (
            *("births", "neonatal_deaths", "postneonatal_deaths", "infant_deaths", "under_five_deaths"),
            *("late_entries", "left"),
        ),
        figures={
            "neonatal survival_1_month": ("neonatal_deaths", "births"),
            "postneonatal": ("postneonatal_deaths", "births"),
            "infant conventional lexis_weighted survival_1_year": ("infant_deaths", "births"),
            "under_five survival_5_years": ("under_five_deaths", "births"),
            "infant_percent_of_deaths": ("infant_deaths", Elsewhere("deaths", "mortality")),
            "neonatal_index": ("neonatal_deaths", Elsewhere("neonatal_deaths", without=_TIME)),
            "postneonatal_index": ("postneonatal_deaths", Elsewhere("postneonatal_deaths", without=_TIME)),
        },
        sums=(
            "infant_deaths = neonatal_deaths + postneonatal_deaths",
            "under_five_deaths = infant_deaths + deaths_at_1_to_4",
        ),
        compared="infant_deaths",
        implies={"infant_percent_of_deaths": _deaths_over_five},
    ),
    "fertility": _rate_of("births"),
    "reproduction": Basis(
        ("births",),
        figures={
            "gfr tfr mean_age": ("births",),
            "grr nrr intrinsic_growth_rate": ("births", Elsewhere("births", "fertility", sex="female")),
        },
    ),
    "seasonality": Basis(
        ("events",),
        figures={
            "expected": (Elsewhere("events", without=("month", "quarter")),),
            "index": ("events", Elsewhere("events", without=("month", "quarter"))),
        },
        is_sparse=True,
    ),
    "pregnancies": Basis(
        ("pregnancies", "live_births"),
        together=("pregnancies", "live_births"),
        is_sparse=True,
        ties=multiple_of("pregnancies", "live_births", "plurality"),
    ),
    "migration": Basis(
        ("migrants",),
        _EXPOSURE,
        {
            _RATE: ("migrants", "exposure"),
            "percent": ("migrants", Elsewhere("migrants", without=("reason",))),
        },
        labels=("direction",),
    ),
    "marriages": _unions("marriages"),
    "divorces": _unions("divorces"),
    "mortality-ratios": Basis(
        figures={"male_deaths male_rate": _BOYS, "female_deaths female_rate": _GIRLS, "ratio": _BOYS + _GIRLS}
    ),
    "standardised-rates": Basis(("deaths",), _EXPOSURE, {f"crude_rate {_RATE}": ("deaths", "exposure")}),
    "outcomes": Basis(
        (
            *("pregnancies", "live_confinements", "stillbirths", "miscarriages", "induced_abortions"),
            *("unknown_outcomes", "multiple_confinements", "foetal_losses"),
            *("live_births", "male_births", "female_births", "unknown_sex_births"),
        ),
        figures={
            "sex_ratio": ("male_births", "female_births"),
            "loss_percent": ("foetal_losses", "live_confinements"),
            "stillbirth_percent": ("stillbirths", "foetal_losses", "live_confinements"),
            "miscarriage_percent": ("miscarriages", "foetal_losses", "live_confinements"),
        },
        sums=(
            "pregnancies = live_confinements + foetal_losses + unknown_outcomes",
            "foetal_losses = stillbirths + miscarriages + induced_abortions",
            "live_births = male_births + female_births + unknown_sex_births",
            # Triplets and stillborn twins make the only difference, and a reader may take it to be none.
            "live_births = live_confinements + multiple_confinements",
        ),
        hide_first=("live_births", "male_births", "female_births"),
        is_sparse=True,
    ),
    "multiple-births": Basis(
        ("confinements", "children", "live_born", "born_dead"),
        sums=("children = live_born + born_dead",),
        together=("confinements", "children", "live_born"),
        is_sparse=True,
        ties=multiple_of("confinements", "children", "plurality", "sexes", "birth_order"),
    ),
    "parity": Basis(
        ("mothers",),
        figures={
            "mean_previous_pregnancies mean_living_children": ("mothers",),
            "percent": ("mothers", Elsewhere("mothers", without=ORDERS)),
        },
        is_sparse=True,
        averaged=ORDERS,
    ),
    "marital-rates": _rate_of("births"),
    "fertility-change": Basis(
        ("births", "previous_births"),
        figures={
            "rate": ("births",),
            "previous_rate": ("previous_births",),
            "change percent_change": ("births", "previous_births"),
        },
    ),
    "nuptiality": Basis(
        ("marriages", "divorces"),
        ("unmarried_exposure", "married_exposure"),
        {
            "marriage_rate": ("marriages", "unmarried_exposure"),
            "divorce_rate": ("divorces", "married_exposure"),
        },
    ),
    "spouse-age-gap": Basis(
        ("marriages", "both_ages_known"),
        figures={"mean_gap sd_gap": ("marriages", "both_ages_known")},
        sums=("marriages = both_ages_known + unknown",),
        harmless=("unknown",),
        is_sparse=True,
    ),
    "divorce-duration": Basis(
        ("divorces", "duration_known", "under_2_years"),
        figures={
            "mean_months sd_months": ("divorces", "duration_known"),
            "under_2_years_percent": ("under_2_years", "duration_known"),
        },
        sums=("divorces = duration_known + unknown", "duration_known = under_2_years + longer"),
        harmless=("unknown",),
        is_sparse=True,
    ),
    "person-years": Basis(
        ("deaths", "births", "in_migrants", "out_migrants"), _EXPOSURE, {"person_days": _EXPOSURE}
    ),
    "causes": Basis(
        ("deaths",),
        _EXPOSURE,
        {
            f"{_RATE} standardised_rate standardised": ("deaths", "exposure"),
            "fraction": ("deaths", Elsewhere("deaths", without=CAUSES)),
        },
    ),
    "excess-deaths": Basis(
        ("deaths", "expected"),
        _EXPOSURE,
        {"excess excess_percent": ("deaths", "expected")},
        of_the_baseline="expected",
    ),
    "perinatal": Basis(
        ("total_births", "stillbirths", "early_neonatal_deaths"),
        figures={
            "stillbirth_rate stillbirth": ("stillbirths", "total_births"),
            "perinatal_rate perinatal": ("stillbirths", "early_neonatal_deaths", "total_births"),
        },
        sums=("total_births = stillbirths + live_births",),
        # The live births are in many other tables.
        together=("total_births", "stillbirths"),
        is_sparse=True,
    ),
    "adult-mortality": Basis(("deaths",), _EXPOSURE, {"q45_15 lower upper": ("deaths", "exposure")}),
    "maternal-mortality": Basis(
        ("pregnancy_related_deaths", "live_births"),
        figures={"ratio lower upper": ("pregnancy_related_deaths", "live_births")},
        is_sparse=True,
    ),
    "contraception": Basis(
        ("users", "women"),
        figures={
            "prevalence lower upper": ("users", "women"),
            "percent": ("users", Elsewhere("users", without=("method",))),
        },
        sums=("women = users + others",),
        is_sparse=True,
    ),
    "birth-intervals": Basis(
        ("intervals", "closed"),
        figures={"median_months median under_24_months": ("intervals", "closed")},
        sums=("intervals = closed + still_open",),
        harmless=("still_open",),
        implies={"under_24_months": _short_or_long_intervals},
        is_sparse=True,
    ),
    "villages": Basis(
        ("deaths", "births"),
        _EXPOSURE,
        {
            "expected_deaths": ("exposure", Elsewhere("deaths", without=("village", "area"))),
            "expected_births": ("exposure", Elsewhere("births", without=("village", "area"))),
            "death_ratio death_flag": ("deaths", "exposure"),
            "birth_ratio birth_flag": ("births", "exposure"),
        },
    ),
    "smam": Basis(
        ("observed_events",), figures={"smam": (Elsewhere("population", "age-heaping"),), **_OBSERVED_AGES}
    ),
    "marriage-age": Basis(
        ("married_women",), figures={"mean_age observed_mean_age": ("married_women",)}, is_sparse=True
    ),
    "children-ever-born": Basis(
        ("married_women", "mothers"),
        figures={
            "children_ever_born children_per_wife children_per_mother": ("married_women", "mothers"),
            "percent_mothers percent_childless": ("married_women", "mothers"),
        },
        sums=("married_women = mothers + childless",),
        is_sparse=True,
    ),
    "marital-fertility": Basis(
        figures={
            "births_per_five_years rate": (Elsewhere("mothers", "children-ever-born", ages=WIVES),),
            "total grr": (Elsewhere("mothers", "children-ever-born", without=("age",)),),
            "observed_rate": (Elsewhere("births", "marital-rates", ages=WIVES),),
        }
    ),
    "parity-ages": Basis(
        ("observed_events",),
        figures={"mean_age": (Elsewhere("population", "age-heaping", sex="female"),), **_OBSERVED_AGES},
        labels=("birth_order",),
    ),
    "bongaarts": Basis(
        ("visits",),
        figures={
            "tf": (),
            "cm observed_tfr phase": (_ALL_BIRTHS,),
            "ci breastfeeding_months": ("visits",),
            "cc prevalence effectiveness": ("visits", Elsewhere("users", "contraception")),
            _BONGAARTS_OF_ABORTION: (
                *("visits", _ALL_BIRTHS, Elsewhere("users", "contraception")),
                Elsewhere("induced_abortions", "outcomes"),
            ),
        },
    ),
    "age-heaping": Basis(("population",), figures={"whipple myers": ("population",)}),
    "carry-forward": Basis(("observed",), figures={"population error_percent": ("observed",)}),
    "alerts": Basis(
        ("events",),
        figures={"expected lower upper alert": ("events",)},
        labels=("series", "group"),
        ties=parts_of_all_deaths,
    ),
    "households": Basis(
        ("households", "people", "female_headed", "no_head"),
        figures={
            "mean_size": ("households", "people"),
            "female_headed_percent": ("female_headed", "households", "no_head"),
        },
        sums=("households = female_headed + no_head + male_headed",),
        is_sparse=True,
        ties=multiple_of("households", "people", "size"),
    ),
    "coverage": Basis(
        ("households", "visited", "refused", "no_respondent", "not_tried"),
        figures={"percent": ("visited", "households")},
        sums=("households = visited + refused + no_respondent + not_tried",),
    ),
    "visits": Basis(
        ("visits", "completed", "no_respondent", "refused", "vacant"),
        sums=("visits = completed + no_respondent + refused + vacant",),
    ),
    "workers": Basis(
        ("visits", "events"),
        figures={"expected per_100_visits expected_per_100_visits flag": ("events", "visits")},
        labels=("span", "event"),
    ),
    "completeness": Basis(
        ("events", "found"),
        figures={
            "workers workers_short percent_short": (),
            "rate": ("events",),
            "expected missing missing_percent adjusted_rate": ("events", "found"),
        },
        labels=("event",),
    ),
    "data-quality": Basis(
        ("count", "out_of"),
        figures={"percent": ("count", "out_of")},
        sums=("out_of = count + others",),
        labels=("item",),
        ties=held_rows_in_all,
    ),
    # Which rows of these two are hidden is worked out in life_tables.py.
    "life-table": Basis(figures={"mx ax qx lx dx Lx Tx ex deaths exposure": ()}),
    "life-expectancy-gap": Basis(figures={"years lower upper percent gap e0 e0_versus": ()}),
}
