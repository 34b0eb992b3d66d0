"""Mortality and fertility by area and by the site's characteristics, and the largest of their differences."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.reports.counting.cells.grid import NO_MID_POPULATION
from dss.reports.counting.facts.characteristics import OF_MOTHER, scopes
from dss.reports.pages.chapters.common import Years, with_notes_of
from dss.reports.pages.charts.of_tables import chart_of_rows
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit, Figure, Line
from dss.reports.pages.exhibits import Value, exhibit, limits, rate
from dss.reports.pages.labels import in_words
from dss.reports.pages.print_names import print_names
from dss.reports.pages.prose.sentences import in_print, listed_in_words, paragraph
from dss.reports.pages.prose.shortfalls import is_short

_MOST_SENTENCES, _MOST_GROUPS_NAMED, _MOST_GROUPS_SHOWN, _MOST_CHARTED = 6, 3, 12, 30
_DASH = "A dash: the reference, too few people, or no events at ages that the two groups share."


@dataclass(frozen=True)
class _Measure:
    heading: str
    title: str
    unit: str
    table: str
    values: tuple[Value, ...]
    event: str = "deaths"


_DEATHS, _INFANTS, _FERTILITY = _MEASURES = (
    _Measure(
        "The death rate",
        "Death rates",
        "Per 1,000 a year",
        "standardised-rates",
        (
            Value("deaths", "Deaths"),
            Value("exposure", "Person-years"),
            rate("crude_rate", "Crude rate", "deaths"),
        ),
    ),
    _Measure(
        "Infant mortality",
        "Child mortality",
        "Per 1,000 births; the ratio is of infants' death rates",
        "infant-mortality",
        (
            Value("births", "Live births"),
            Value("under_five_deaths", "Deaths under five"),
            rate("infant", "Infant mortality", "infant_deaths"),
            rate("under_five", "Under-five mortality", "under_five_deaths"),
        ),
    ),
    _Measure(
        "Fertility",
        "Fertility",
        "Children per woman; the ratio is of fertility rates",
        "reproduction",
        (Value("births", "Births"), rate("tfr", "Total fertility rate", "births", 2)),
        event="births",
    ),
)


@dataclass(frozen=True)
class _Comparison:
    """One measure by one characteristic, as ratios to its `base` group."""

    data: ReportData
    measure: _Measure
    name: str
    dimension: str
    """The name, or the mother's."""
    base: str
    period: str

    @property
    def options(self) -> dict[str, str]:
        return {"period": self.period, "versus": f"{self.dimension}={self.base}"}

    def ratios(self, data: ReportData) -> pd.DataFrame:
        """The known groups but the base."""
        rows = data.table(self.measure.table, self.dimension, **self.options)
        return rows[~rows[self.dimension].isin(["unknown", self.base])]

    @property
    def beyond_chance(self) -> pd.DataFrame:
        """The surest first: by the limit that is nearer to 1."""
        rows = self.ratios(self.data).dropna(subset="ratio")
        at_least = np.fmax(rows["ratio_lower"], 1 / rows["ratio_upper"])
        return rows.assign(at_least=at_least)[at_least > 1].sort_values(
            "at_least", ascending=False, kind="stable"
        )

    def spread(self, lower: str = "ratio", upper: str = "ratio") -> float:
        """The highest of its groups that are beyond chance over the lowest, the base among them."""
        rows = self.beyond_chance
        return max(rows[lower].max(), 1) / max(min(rows[upper].min(), 1), 1e-9)

    def group(self, value: str) -> str:
        return f"“{print_names(self.data.snapshot).in_a_sentence(self.dimension, value)}”"


def section(data: ReportData, years: Years) -> Blocks:
    comparisons, failures = _comparisons(data, years)
    if not comparisons:
        return [paragraph(*failures)] if failures else []
    return [*_in_words(data, years, comparisons), paragraph(*failures), _side_by_side(comparisons)]


def appendix(data: ReportData, years: Years) -> Blocks:
    comparisons, _ = _comparisons(data, years)
    return [block for each in comparisons for block in (_table(each), _chart(each))]


def _comparisons(data: ReportData, years: Years) -> tuple[list[_Comparison], list[str]]:
    """Those that can be made, and why the others cannot."""
    exact, period = data.unsuppressed, years.pooled
    comparisons, failures = [], []
    for name, dimensions in _what_to_compare(data).items():
        words, rows = in_words(name).lower(), exact.table("mortality", name, period=period)
        known = rows[rows[name] != "unknown"]
        if len(known) < 2:
            failures += [] if name == "area" else [f"Too little is recorded of {words} to compare groups."]
        elif known["exposure"].isna().all():
            failures.append(f"Groups by {words} cannot be compared: there is {NO_MID_POPULATION}.")
        else:
            # The largest group that had deaths gives the narrowest limits.
            base = known[name][known["exposure"].where(known["deaths"] > 0, 0).idxmax()]
            comparisons += [
                _Comparison(data, measure, name, dimension, base, period)
                for measure, dimension in dimensions.items()
                if base in set(exact.table(measure.table, dimension, period=period)[dimension])
            ]
    return comparisons, failures


def _what_to_compare(data: ReportData) -> dict[str, dict[_Measure, str]]:
    """For each characteristic, the dimension by which each measure is split."""
    found = {}
    for name, scope in scopes(data.snapshot).items():
        hers = OF_MOTHER + name.removeprefix(OF_MOTHER)
        if scope.of_people:
            found[name] = {_DEATHS: name, _INFANTS: hers, _FERTILITY: hers}
        elif scope.forms == ("births",):
            found[name] = {_INFANTS: name}
    return found | {"area": dict.fromkeys(_MEASURES, "area")}


def _in_words(data: ReportData, years: Years, comparisons: list[_Comparison]) -> list[str]:
    """A small group's wild ratio must not crowd out the rest, so the surest are chosen, and then sorted."""
    by = listed_in_words(
        [in_words(name).lower() for name in dict.fromkeys(each.name for each in comparisons)]
    )
    opening = (
        f"Deaths, infant deaths and fertility in {in_print(years.pooled)} are compared by {by}, allowing "
        "for age."
    )
    ratios = pd.concat([each.ratios(data.unsuppressed) for each in comparisons]).dropna(subset="ratio_lower")
    if ratios.empty:
        return [f"{opening} The groups had too few births and too few deaths to be compared."]
    if not ((ratios["ratio_lower"] > 1) | (ratios["ratio_upper"] < 1)).any():
        return [f"{opening} No group that had enough events differs from the largest by more than chance."]
    found = [each for each in comparisons if len(each.beyond_chance)]
    surest = sorted(found, key=lambda each: -each.spread("ratio_lower", "ratio_upper"))[:_MOST_SENTENCES]
    sentences = [_sentence(each) for each in sorted(surest, key=lambda each: -each.spread())]
    return [
        paragraph(
            opening, "These are the largest differences that are beyond chance." * bool(found), *sentences
        ),
        paragraph(
            f"Chance alone would make about one in twenty of the {len(ratios):,} ratios seem to differ.",
            "A ratio allows for nothing but age, so it does not show what causes a difference.",
        ),
    ]


def _sentence(comparison: _Comparison) -> str:
    rows = comparison.beyond_chance.head(_MOST_GROUPS_NAMED).sort_values("ratio", ascending=False)
    ratios = [
        f"{row['ratio']:.2f} times as high for {comparison.group(row[comparison.dimension])} "
        f"(95% limits {row['ratio_lower']:.2f} to {row['ratio_upper']:.2f})"
        for row in rows.to_dict("records")
    ]
    # Workers have whole villages, so one who misses events makes a whole area seem low.
    event = comparison.measure.event
    is_doubtful = comparison.name == "area" and is_short(comparison.data, event, comparison.period)
    doubt = f", though the {event} that some workers probably missed could explain that" * is_doubtful
    return (
        f"By {in_words(comparison.dimension).lower()}, {comparison.measure.heading.lower()} was "
        f"{listed_in_words(ratios)} as for {comparison.group(comparison.base)}{doubt}."
    )


def _table(comparison: _Comparison) -> Exhibit:
    measure = comparison.measure
    found = exhibit(
        comparison.data,
        f"{measure.title} by {in_words(comparison.dimension).lower()}, {in_print(comparison.period)}",
        measure.unit,
        table=measure.table,
        values=[*measure.values, Value("ratio", "Age-adjusted ratio", 2), *limits("ratio", 2)],
        rows=comparison.dimension,
        totals="",
        period=comparison.period,
        versus=comparison.options["versus"],
    )
    # Most reasons for a gap are about columns of the table that are not shown here.
    kept = [note for note in found.notes if not note.startswith(("The reference", "A dash"))]
    found.notes = [
        f"Ratios are to {comparison.group(comparison.base)}, and allow for age alone.",
        _DASH,
        *kept,
    ]
    return found


def _chart(comparison: _Comparison) -> Chart | None:
    rows = comparison.data.table(comparison.measure.table, comparison.dimension, **comparison.options)
    if comparison.measure != _DEATHS or comparison.name == "area" or len(rows) > _MOST_CHARTED:
        return None
    title = f"Death rates by {in_words(comparison.name).lower()}, {in_print(comparison.period)}"
    unit = f"Age-adjusted ratio to {comparison.group(comparison.base)}"
    named = print_names(comparison.data.snapshot).column(rows, comparison.name)
    return chart_of_rows(title, unit, named, [comparison.name], "ratio", reference=1)


def _side_by_side(comparisons: list[_Comparison]) -> Exhibit | None:
    """The ratios of the appendix's tables in one, for the characteristics that have few groups."""
    tables = {(each.name, each.measure): _table(each) for each in comparisons}
    figures: dict[tuple[str, str], dict[_Measure, list[Figure]]] = {}
    for each in comparisons:
        table, names = tables[each.name, each.measure], print_names(each.data.snapshot)
        if (
            max(len(other.lines) for (name, _), other in tables.items() if name == each.name)
            > _MOST_GROUPS_SHOWN
        ):
            continue
        marked = {names.label(each.dimension, value) for value in each.beyond_chance[each.dimension]}
        for line in table.lines:
            ratio, *ends = line.figures[-3:]
            if (group := line.labels[0]) != names.label(each.dimension, "unknown"):
                own = figures.setdefault((in_words(each.name), group), {})
                own[each.measure] = [replace(ratio, is_flagged=group in marked), *ends]
    if not figures:
        return None
    none = [Figure(None)] * 3
    lines = [
        Line(labels, [figure for measure in _MEASURES for figure in own.get(measure, none)])
        for labels, own in figures.items()
    ]
    headings: list[tuple[str, ...]] = [
        (each.heading.removeprefix("The ").capitalize(), column)
        for each in _MEASURES
        for column in ("Ratio", "Lower", "Upper")
    ]
    period = comparisons[0].period
    unit = "Age-adjusted ratios to each characteristic's largest group, with 95% limits"
    notes = [
        "† The limits leave out 1.",
        "Infant mortality and fertility are by the mother's group, or by the birth's own.",
        _DASH,
    ]
    table = Exhibit(
        f"Differences between groups, {in_print(period)}",
        unit,
        ("", "Group"),
        headings,
        lines,
        notes,
        [],
        period=period,
    )
    for source in tables.values():
        source.notes = [note for note in source.notes if not note.startswith("Ratios are to")]
    return with_notes_of(table, *tables.values())
