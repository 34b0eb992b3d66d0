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

    def before(self, year: int) -> str | None:
        """The last ordinary years before one, as a period."""
        run = ordinary_years_before(year, self.among, self.years)
        return "..".join(map(str, dict.fromkeys([run[0], run[-1]]))) if run else None

    def note(self, period: str) -> str:
        """Names those in a period of several years."""
        days = Period.parse(period)
        first, last = year_of([days.start, days.end - 1]).tolist()
        inside = [str(year) for year in self.years if first <= year <= last]
        if not inside or first == last:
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
    own = replace(data.asked, method="exact")
    found, among = _of(ReportData(data.snapshot, str(last), own), first)
    if own.villages or own.areas:
        found += _of(ReportData(data.snapshot, str(last), replace(own, villages=(), areas=())), first)[0]
    return Crises(tuple(sorted(set(found))), tuple(among))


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
    return crisis_years(years, deaths.astype(int), exposure), years
