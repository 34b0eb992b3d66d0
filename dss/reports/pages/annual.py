"""The annual report: its chapters in order, then the references and the appendix."""

from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from dss.errors import unknown_choice
from dss.methods.days import year_of
from dss.progress import Progress, with_share
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import as_report, printable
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
from dss.reports.pages.document import Block, Blocks, Chapter, Exhibit, References, Report, Subheading
from dss.reports.pages.own_parts import OwnParts, OwnText, read_introduction, read_logo, read_text
from dss.reports.pages.prose.crises import find_crises
from dss.reports.pages.prose.references import cited_in

_SHORTEST_YEAR = 28


class Part(NamedTuple):
    """What a chapter has in the main text, and what it adds to the appendix."""

    title: str
    main: Callable[[ReportData, Years], Blocks]
    appendix: Callable[[ReportData, Years], Blocks] = lambda data, years: []


CHAPTERS = {
    "summary": Part("Summary", summary.chapter, summary.appendix),
    "population": Part("Population", population.chapter, population.appendix),
    "mortality": Part("Mortality", mortality.chapter, mortality.appendix),
    "causes": Part("Causes of death", causes.chapter, causes.appendix),
    "fertility": Part("Fertility", fertility.chapter, fertility.appendix),
    "childbirth": Part("Childbirth and family planning", childbirth.chapter, childbirth.appendix),
    "migration": Part("Migration", migration.chapter, migration.appendix),
    "marriage": Part("Marriage and divorce", marriage.chapter, marriage.appendix),
    "differences": Part("Differences within the site", differences.chapter, differences.appendix),
    "indirect": Part("Indirect estimates", indirect_estimates.chapter, indirect_estimates.appendix),
    "trends": Part("Trends", trends.chapter, trends.appendix),
    "methods": Part("Data quality and methods", methods.chapter),
}
TITLES = {name: part.title for name, part in CHAPTERS.items()}


def annual_report(snapshot: Snapshot, year: int, asked: Request, own: OwnParts, progress: Progress) -> Report:
    chosen = list(dict.fromkeys(name.casefold() for name in own.chapters)) or list(CHAPTERS)
    if strangers := [name for name in chosen if name not in CHAPTERS]:
        raise unknown_choice("chapter", strangers[0], CHAPTERS)
    logo, encoding = read_logo(own.logo) if own.logo else None, snapshot.settings["encoding"]
    text = read_text(own.text, TITLES, encoding)
    data = ReportData(snapshot, str(year), asked)
    # A census in the last days of December does not make a year of its own.
    first = min(int(year_of(snapshot.surveillance.start + _SHORTEST_YEAR)), year)
    years = Years(year, first, find_crises(data, year))

    chapters = (
        [Chapter("Introduction", read_introduction(own.introduction, encoding))] if own.introduction else []
    )
    chapters += text.chapters_after(None)
    in_appendix: dict[str, list[Block]] = {}
    for done, name in enumerate(chosen):
        title, main, appendix = CHAPTERS[name]
        progress(with_share(f"Writing: {title}", done, len(chosen)))
        blocks = printable(data, main(data, years), years.crises)
        chapters += [
            Chapter(title, _with_own_text(blocks, text.within.get(name, []))),
            *text.chapters_after(name),
        ]
        in_appendix[title] = printable(data, appendix(data, years), years.crises)
    chapters += [each for name in CHAPTERS if name not in chosen for each in text.chapters_after(name)]
    chapters = [replace(each, number=str(number)) for number, each in enumerate(chapters, 1)]

    report = as_report(
        data, f"Annual report {year}", [*chapters, *_references(chapters, text), *_appendix(in_appendix)]
    )
    for chapter in chapters:
        opening = _opening(chapter.blocks)
        chapter.blocks[opening:opening] = _where_to_find_more(in_appendix.get(chapter.title, []))
    citation = text.citation or _citation(snapshot, report, own.authors)
    return replace(report, authors=own.authors, logo=logo, citation=citation)


def _with_own_text(blocks: list[Block], own: list[Block]) -> list[Block]:
    """The site's own text follows the paragraphs that open a chapter, and its own sections close it."""
    opening, paragraphs = _opening(blocks), _opening(own)
    return [*blocks[:opening], *own[:paragraphs], *blocks[opening:], *own[paragraphs:]]


def _opening(blocks: list[Block]) -> int:
    """How many paragraphs come first."""
    return len(list(takewhile(lambda block: isinstance(block, str), blocks)))


def _references(chapters: list[Chapter], text: OwnText) -> list[Chapter]:
    paragraphs = [block for each in chapters for block in each.blocks if isinstance(block, str)]
    entries = sorted({*cited_in(paragraphs), *text.references}, key=str.casefold)
    return [Chapter("References", [References(entries)])] if entries else []


def _appendix(parts: dict[str, list[Block]]) -> list[Chapter]:
    blocks = [block for title, own in parts.items() if own for block in (Subheading(title), *own)]
    return [Chapter("Appendix", blocks, is_appendix=True)] if blocks else []


def _where_to_find_more(appendix: list[Block]) -> list[str]:
    numbers = [block.number for block in appendix if isinstance(block, Exhibit)]
    if len(numbers) < 2:
        return [f"Table {number} in the appendix gives more detail." for number in numbers]
    between = "and" if len(numbers) == 2 else "to"
    return [f"Tables {numbers[0]} {between} {numbers[-1]} in the appendix give more detail."]


def _citation(snapshot: Snapshot, report: Report, authors: str) -> str:
    """It is dated by the register's state, so that the same figures always have the same citation."""
    made, site = snapshot.batch.made_at, snapshot.settings["site"] or report.place
    return (
        f"{' '.join(authors.split()) or site} ({made.year}). {report.title}: {report.place}. "
        f"From the register of {made.day} {made:%B %Y}, batch {snapshot.batch.id}."
    )
