"""The annual report: the order of its chapters."""

from dss.methods.days import year_of
from dss.reports.counting.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import assemble
from dss.reports.pages.chapters import (
    fertility,
    indirect_estimates,
    marriage,
    methods,
    migration,
    mortality,
    population,
    summary,
    trends,
)
from dss.reports.pages.chapters.common import Years
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Report

_SHORTEST_YEAR = 28


def annual_report(snapshot: Snapshot, year: int, asked: Request) -> Report:
    data = ReportData(snapshot, str(year), asked)
    # A census in the last days of December does not make a year of its own.
    first = min(int(year_of(snapshot.surveillance.start + _SHORTEST_YEAR)), year)
    years = Years(year, first)
    chapters = {
        "Summary": summary.chapter(data, years),
        "Population": population.chapter(data, years),
        "Mortality": mortality.chapter(data),
        "Fertility": fertility.chapter(data, years),
        "Migration": migration.chapter(data, years),
        "Marriage and divorce": marriage.chapter(data),
        "Indirect estimates": indirect_estimates.chapter(data),
        "Trends": trends.chapter(data, years),
        "Data quality and methods": methods.chapter(data),
    }
    return assemble(data, f"Annual report {year}", chapters)
