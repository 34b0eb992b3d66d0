"""The figures, years and age groups that several chapters use."""

from dataclasses import dataclass, replace
from typing import Any

from dss.reports.counting.facts.characteristics import scopes
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.labels import in_words
from dss.reports.pages.over_time import Options, compared_since
from dss.reports.pages.prose.crises import Crises

CRUDE_RATES = [
    rate("birth_rate", "Birth rate", "births"),
    rate("death_rate", "Death rate", "deaths"),
    rate("in_migration_rate", "In-migration rate", "in_migrants"),
    rate("out_migration_rate", "Out-migration rate", "out_migrants"),
]
HEADLINES = [
    Value("mid_population", "Mid-year population"),
    *CRUDE_RATES,
    Value("growth_rate", "Growth rate", 1),
    rate("infant", "Infant mortality", "infant_deaths", table="infant-mortality"),
    rate("under_five", "Under-five mortality", "under_five_deaths", table="infant-mortality"),
    rate("tfr", "Total fertility rate", "births", 2, "reproduction"),
]
HEADLINE_UNITS = (
    "Rates per 1,000 a year; infant and under-five mortality per 1,000 births; total fertility per woman"
)


@dataclass(frozen=True)
class Years:
    """The report's year, and periods that end with it but go no further back than the `first` year."""

    this: int
    first: int
    crises: Crises

    def last(self, count: int) -> str:
        first = max(self.first, self.this - count + 1)
        return f"{first}..{self.this}" if first < self.this else str(self.this)

    @property
    def pooled(self) -> str:
        """For events that are too rare to say much in one year."""
        return self.last(5)

    def compared(self, data: ReportData, count: int | None = None) -> Options:
        """The period and villages on which to compare so many years, or all of them."""
        first = self.first if count is None else max(self.first, self.this - count + 1)
        return compared_since(data, [str(year) for year in range(first, self.this)])

    @property
    def before_the_crisis(self) -> str | None:
        """If last year was a crisis, the ordinary years before it."""
        return self.crises.before(self.this) if self.this - 1 in self.crises.years else None

    def recent(self, data: ReportData) -> Options:
        """This year and the last. After a crisis, they go back to two of the ordinary years before it."""
        if not (before := self.before_the_crisis):
            return self.compared(data, 2)
        first = max(int(before[:4]), int(before[-4:]) - 1)
        return self.compared(data, self.this - first + 1)

    def noted(self, chart: Chart | None, period: str) -> Chart | None:
        """A chart of several years, with a note of the crises among them."""
        return chart and replace(chart, note=self.crises.note(period))


def with_notes_of(table: Exhibit, *others: Exhibit) -> Exhibit:
    """For a table that has taken figures from others."""
    table.notes = list(dict.fromkeys(note for each in (table, *others) for note in each.notes))
    table.commands = list(dict.fromkeys(line for each in (table, *others) for line in each.commands))
    return table


def by_what_the_forms_add(
    data: ReportData, form: str, events: str, table: str, values: list[Value], **layout: Any
) -> list[Exhibit]:
    """These events by each characteristic that only their form has, such as the place of delivery."""
    names = [
        name for name, scope in scopes(data.snapshot).items() if form in scope.forms and not scope.of_people
    ]
    return [
        exhibit(
            data,
            f"{events} by {in_words(name).lower()}",
            "Numbers",
            table=table,
            values=values,
            rows=name,
            **layout,
        )
        for name in names
    ]


def ages(*first: int | str, start: int = 5, top: int = 85) -> str:
    """These bounds, then every fifth year."""
    return ",".join(map(str, (*first, *range(start, top + 1, 5))))


def standard_name(data: ReportData) -> str:
    is_who = data.snapshot.settings["standard"] == "who"
    return "the WHO World Standard Population" if is_who else "the site's standard population"
