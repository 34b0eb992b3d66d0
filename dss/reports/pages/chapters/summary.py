"""The year in a paragraph, and its headline figures."""

import pandas as pd

from dss.methods.days import new_year
from dss.reports.pages.chapters.common import HEADLINE_UNITS, HEADLINES, Years
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate


def chapter(data: ReportData, years: Years) -> Blocks:
    return [
        _caveats(data),
        _year_in_words(data, years.this),
        _headline_figures(data, years),
        _headline_figures_by_area(data, years),
    ]


def _caveats(data: ReportData) -> str:
    return " ".join(map(_as_sentence, data.grid.notes))


def _as_sentence(note: str) -> str:
    # A setting's name, such as complete_through, must not be capitalised.
    starts_with_setting = " " not in note[:7]
    return f"The setting {note}." if starts_with_setting else f"{note[0].upper()}{note[1:]}."


def _year_in_words(data: ReportData, year: int) -> str:
    sentences = [
        _population_change(data),
        _against_last_year(data, year, "vital-rates", "birth_rate", "The birth rate was {} per 1,000"),
        _against_last_year(data, year, "vital-rates", "death_rate", "The death rate was {} per 1,000"),
        _against_last_year(
            data, year, "infant-mortality", "infant", "Infant mortality was {} per 1,000 births"
        ),
        _against_last_year(
            data, year, "reproduction", "tfr", "At these rates a woman would bear {} children", decimals=2
        ),
        _life_expectancy(data),
    ]
    return " ".join(filter(None, sentences))


def _population_change(data: ReportData) -> str:
    balance = data.total("balance")
    return (
        f"The population went from {balance['opening']:,} to {balance['closing']:,}. "
        f"Births numbered {balance['births']:,} and deaths {balance['deaths']:,}; "
        f"in-migrants numbered {balance['in_migrants']:,} and out-migrants {balance['out_migrants']:,}."
    )


def _against_last_year(
    data: ReportData, year: int, table: str, column: str, wording: str, decimals: int = 1
) -> str:
    now = data.total(table)[column]
    before = data.total(table, period=year - 1)[column] if _both_years_are_whole(data, year) else None
    if pd.isna(now):
        return ""
    shown = f"{now:.{decimals}f}"
    statement = wording.format(shown)
    if pd.isna(before):
        return f"{statement}."
    earlier = f"{before:.{decimals}f}"
    if shown == earlier:
        return f"{statement}, as in {year - 1}."
    return f"{statement}, {'up' if now > before else 'down'} from {earlier} in {year - 1}."


def _both_years_are_whole(data: ReportData, year: int) -> bool:
    return data.snapshot.surveillance.start <= int(new_year(year - 1)) and data.grid.period.months == 12


def _life_expectancy(data: ReportData) -> str:
    lives = data.table("life-table", "sex")
    at_birth = lives[(lives["age_start"] == 0) & (lives["sex"] != "unknown")].dropna(subset="ex")
    by_sex = " and ".join(f"{row.ex:.1f} years for {row.sex}s" for row in at_birth.itertuples())
    return f"Life expectancy at birth was {by_sex}." if by_sex else ""


def _headline_figures(data: ReportData, years: Years) -> Exhibit:
    population, *rates = HEADLINES
    values = [
        population,
        Value("births", "Live births"),
        Value("deaths", "Deaths"),
        *rates,
        rate("marriage_rate", "Marriage rate", "marriages"),
    ]
    return exhibit(
        data,
        "Headline figures",
        HEADLINE_UNITS,
        table="vital-rates",
        values=values,
        columns="year",
        totals="",
        values_as_rows=True,
        period=years.last_two,
    )


def _headline_figures_by_area(data: ReportData, years: Years) -> Exhibit | None:
    if (data.table("vital-rates", "area")["area"] == "unknown").all():
        return None
    return exhibit(
        data,
        "Headline figures by area",
        HEADLINE_UNITS,
        table="vital-rates",
        values=HEADLINES,
        rows="area,year",
        totals="",
        period=years.last_two,
    )
