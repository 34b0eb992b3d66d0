"""The crisis years, so that a report can say which they were, and give the years before."""

from dataclasses import dataclass, replace

from dss.methods.days import year_of
from dss.methods.inference.crises import crisis_years, ordinary_years_before
from dss.reports.counting.periods import Period
from dss.reports.pages.data import ReportData
from dss.reports.pages.over_time import compared_since, whole_years
from dss.reports.pages.prose.sentences import listed_in_words


@dataclass(frozen=True)
class Crises:
    years: tuple[int, ...]
    among: tuple[int, ...]
    """The whole years that could be compared."""
    only_of_the_site: tuple[int, ...] = ()
    """In a report on some villages: those that their own deaths do not show."""

    def before(self, year: int) -> str | None:
        """The last ordinary years before one, as a period."""
        run = ordinary_years_before(year, self.among, self.years)
        return _as_a_period(run) if run else None

    def within(self, period: str) -> list[int]:
        days = Period.parse(period)
        return [year for year in self.years if year_of(days.start) <= year <= year_of(days.end - 1)]

    def note(self, period: str) -> str:
        """Names those in a period of several years."""
        inside = [str(year) for year in self.within(period)]
        if not inside or period[:4] == period.split("..")[-1][:4]:
            return ""
        return (
            f"{listed_in_words(inside)} {'was a crisis year' if len(inside) == 1 else 'were crisis years'}."
        )


NO_CRISES = Crises((), ())


def find_crises(data: ReportData, last: int) -> Crises:
    """Up to the year `last`. A crisis of the whole site is one of each village too."""
    whole = data.snapshot.surveillance
    first, last = int(year_of(whole.start)), min(last, int(year_of(whole.end - 1)))
    if last <= first:
        return NO_CRISES
    own = ReportData(data.snapshot, str(last), replace(data.asked, method="exact"))
    return data.snapshot.once(("crises", own.asked, last), lambda: _with_those_of_the_site(own, first))


def _with_those_of_the_site(data: ReportData, first: int) -> Crises:
    own, among = _of(data, first)
    of_the_site = own
    if data.asked.villages or data.asked.areas:
        whole = ReportData(data.snapshot, data.period, replace(data.asked, villages=(), areas=()))
        of_the_site = _of(whole, first)[0]
    return Crises(tuple(sorted({*own, *of_the_site})), tuple(among), tuple(sorted({*of_the_site} - {*own})))


def _of(data: ReportData, first: int) -> tuple[list[int], list[int]]:
    compared = compared_since(data, [str(year) for year in range(first, int(data.period))])
    years = whole_years(data, compared)
    if len(years) < 2:
        return [], years
    rows = data.table("mortality", "year,sex,age", **compared)
    deaths, exposure = (
        rows.pivot(index="year", columns=["sex", "age"], values=name).reindex(years).fillna(0).to_numpy()
        for name in ("deaths", "exposure")
    )

    def for_the_missing(run: list[int]) -> float:
        return with_the_shortfall(data, "deaths", _as_a_period(run))

    return crisis_years(years, deaths.astype(int), exposure, for_the_missing), years


def with_the_shortfall(data: ReportData, event: str, period: str) -> float:
    """By how much a period's events would be multiplied, if no worker had found fewer than the others."""
    row = data.unsuppressed.table("completeness", period=period).set_index("event").loc[event]
    return 1 + row["missing"] / row["events"] if row["missing"] > 0 and row["events"] else 1


def _as_a_period(years: list[int]) -> str:
    return f"{years[0]}..{years[-1]}" if len(years) > 1 else str(years[0])
