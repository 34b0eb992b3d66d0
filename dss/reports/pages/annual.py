"""The annual report: the order of its chapters."""

from dataclasses import replace

from dss.errors import unknown_choice
from dss.methods.days import year_of
from dss.progress import Progress, with_share
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import assemble
from dss.reports.pages.chapters import (
    causes,
    childbirth,
    differences,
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
from dss.reports.pages.document import Blocks, Report
from dss.reports.pages.own_parts import OwnParts, read_introduction, read_logo

_SHORTEST_YEAR = 28
CHAPTERS = {
    "summary": ("Summary", summary.chapter),
    "population": ("Population", population.chapter),
    "mortality": ("Mortality", mortality.chapter),
    "causes": ("Causes of death", causes.chapter),
    "fertility": ("Fertility", fertility.chapter),
    "childbirth": ("Childbirth and family planning", childbirth.chapter),
    "migration": ("Migration", migration.chapter),
    "marriage": ("Marriage and divorce", marriage.chapter),
    "differences": ("Differences within the site", differences.chapter),
    "indirect": ("Indirect estimates", indirect_estimates.chapter),
    "trends": ("Trends", trends.chapter),
    "methods": ("Data quality and methods", methods.chapter),
}


def annual_report(snapshot: Snapshot, year: int, asked: Request, own: OwnParts, progress: Progress) -> Report:
    chosen = [name.casefold() for name in own.chapters] or list(CHAPTERS)
    if strangers := [name for name in chosen if name not in CHAPTERS]:
        raise unknown_choice("chapter", strangers[0], CHAPTERS)
    logo = read_logo(own.logo) if own.logo else None
    chapters: dict[str, Blocks] = {}
    if own.introduction:
        chapters["Introduction"] = [*read_introduction(own.introduction, snapshot.settings["encoding"])]
    data = ReportData(snapshot, str(year), asked)
    # A census in the last days of December does not make a year of its own.
    first = min(int(year_of(snapshot.surveillance.start + _SHORTEST_YEAR)), year)
    for done, name in enumerate(chosen):
        title, write = CHAPTERS[name]
        progress(with_share(f"Writing: {title}", done, len(chosen)))
        chapters[title] = write(data, Years(year, first))
    return replace(assemble(data, f"Annual report {year}", chapters), authors=own.authors, logo=logo)
