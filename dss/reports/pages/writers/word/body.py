"""A report's chapters as paragraphs and tables."""

import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple, assert_never

from dss.reports.pages.document import (
    Alert,
    Block,
    Chapter,
    Chart,
    Exhibit,
    Headline,
    Headlines,
    Listing,
    References,
    Report,
    Subheading,
)
from dss.reports.pages.writers.fitting import PAGE_WIDTH, mark_of, panels_of
from dss.reports.pages.writers.word import styles
from dss.reports.pages.writers.word.items import Cell, Item, Paragraph, Row, Table
from dss.reports.pages.writers.word.package import WordFile
from dss.reports.pages.writers.word.runs import bookmarked, field, is_right_to_left, run
from dss.reports.pages.writers.word.styles import Style
from dss.reports.pages.writers.word.tables import kept_together, table_of, table_of_listing

_KINDS = {Exhibit: "Table", Chart: "Figure"}
_MENTION = re.compile(r"\b(Table|Figure)s? (A?\d+(?:(?:, | and | to |–)A?\d+)*)(?!\w|\.\d)")
_HEADLINES_ABREAST = 3
_CHART_WIDTH, _TREND_WIDTH = 425, 140


class Entry(NamedTuple):
    """A line of the contents, or of the list of tables or of figures."""

    kind: str
    """Chapter, Section, Table or Figure."""
    text: str
    bookmark: str
    number: str = ""
    """Of a chapter that Word numbers."""


class Body:
    """`items` are what follows the contents, and `entries` are what the contents list."""

    def __init__(self, report: Report, file: WordFile) -> None:
        self._report, self._file = report, file
        self._bookmarks, self._chapters_numbered = count(1), 0
        self._last_numbers = dict.fromkeys(_KINDS.values(), 0)
        blocks = [block for chapter in report.chapters for block in chapter.blocks]
        self._numbered = {
            (_KINDS[type(block)], block.number) for block in blocks if isinstance(block, Exhibit | Chart)
        }
        self.entries: list[Entry] = []
        self.items: list[Item] = []
        for place, chapter in enumerate(report.chapters):
            opens_part = not place or report.chapters[place - 1].is_appendix != chapter.is_appendix
            if chapter.title:
                self.items.append(self._heading(chapter, opens_part and not report.is_brief))
            self.items += [item for block in chapter.blocks for item in self._items(block)]

    def _listed(self, kind: str, style: Style, text: str, runs: str = "", number: str = "") -> Paragraph:
        """A paragraph that the contents link to."""
        mark = next(self._bookmarks)
        name = f"_Toc{mark:09}"
        self.entries.append(Entry(kind, text, name, number))
        return Paragraph(style, text, bookmarked(name, mark, runs or run(text)), bookmark=name)

    def _heading(self, chapter: Chapter, starts_page: bool) -> Paragraph:
        """Word numbers the chapters, so that they follow when one is added."""
        style = styles.style_for(styles.HEADING, self._report.is_brief)
        if chapter.number == str(self._chapters_numbered + 1):
            self._chapters_numbered += 1
            heading = self._listed("Chapter", style, chapter.title, number=f"{chapter.number}.")
            heading.is_numbered = True
        else:
            heading = self._listed("Chapter", style, chapter.heading)
        heading.starts_page = starts_page
        return heading

    def _items(self, block: Block) -> Iterator[Item]:
        match block:
            case str():
                yield self._prose(styles.BODY, block)
            case Alert():
                yield self._prose(styles.ALERT, block.text)
            case Subheading():
                heading = self._listed("Section", styles.SUBHEADING, block.text)
                heading.is_right_to_left = is_right_to_left(block.text)
                yield heading
            case References():
                yield from (Paragraph(styles.REFERENCE, entry) for entry in block.entries)
            case Exhibit():
                yield from self._exhibit(block)
            case Chart():
                yield from self._chart(block)
            case Headlines():
                yield from self._headlines(block)
            case Listing() if block.rows.empty:
                yield Paragraph(styles.BODY, f"{block.description} There are none.")
            case Listing():
                yield Paragraph(styles.INTRODUCING, block.description)
                yield table_of_listing(block)
            case _:
                assert_never(block)

    def _prose(self, style: Style, text: str) -> Paragraph:
        """The numbers of tables and figures in it are cross-references, which follow a renumbering."""
        runs, done = "", 0
        for mention in _MENTION.finditer(text):
            for number in re.finditer(r"A?\d+", mention[2]):
                if (mention[1], number[0]) in self._numbered:
                    start = mention.start(2) + number.start()
                    runs += run(text[done:start]) + field(f"REF _Ref{mention[1]}{number[0]} \\h", number[0])
                    done = start + len(number[0])
        return Paragraph(style, text, runs + run(text[done:]), is_right_to_left=is_right_to_left(text))

    def _caption(self, block: Exhibit | Chart) -> Paragraph:
        kind = _KINDS[type(block)]
        prefix = block.number.rstrip("0123456789")
        number = int(block.number.removeprefix(prefix))
        restart = "" if number == self._last_numbers[kind] + 1 else f" \\r {number}"
        self._last_numbers[kind] = number
        counted = run(prefix) + field(f"SEQ {kind} \\* ARABIC{restart}", str(number))
        target = bookmarked(f"_Ref{kind}{block.number}", next(self._bookmarks), counted)
        runs = run(f"{kind} ") + target + run(f". {block.title}")
        return self._listed(kind, styles.CAPTION, f"{kind} {block.number}. {block.title}", runs)

    def _exhibit(self, exhibit: Exhibit) -> Iterator[Item]:
        yield self._caption(exhibit)
        if exhibit.unit:
            yield Paragraph(styles.UNIT, exhibit.unit)
        few = [f"* Fewer than {self._report.few_events} events."] if exhibit.has_few else []
        note, panels = " ".join([*few, *exhibit.notes]), panels_of(exhibit)
        for place, panel in enumerate(panels):
            if place:
                yield self._prose(styles.CONTINUED, f"Table {exhibit.number}, continued")
            yield table_of(panel, bool(note) and panel is panels[-1])
        if note:
            yield self._prose(styles.NOTE, note)

    def _chart(self, chart: Chart) -> Iterator[Item]:
        yield self._caption(chart)
        picture = self._file.chart(chart.svg, f"Chart: {chart.title}. {chart.note}".strip(), _CHART_WIDTH)
        yield Paragraph(styles.PICTURE, picture=picture, keeps_with_next=bool(chart.note))
        if chart.note:
            yield self._prose(styles.NOTE, chart.note)

    def _headlines(self, headlines: Headlines) -> Iterator[Item]:
        cells = [Cell(self._headline(each)) for each in headlines.each]
        cells += [Cell([Paragraph(styles.HEADLINE_UNIT)])] * (-len(cells) % _HEADLINES_ABREAST)
        rows = [Row(cells[n : n + _HEADLINES_ABREAST]) for n in range(0, len(cells), _HEADLINES_ABREAST)]
        if rows:
            columns = [PAGE_WIDTH / _HEADLINES_ABREAST] * _HEADLINES_ABREAST
            yield Table("Headline figures", columns, kept_together([], rows, True), "HeadlineTable")
        yield self._prose(styles.NOTE, headlines.note)

    def _headline(self, headline: Headline) -> list[Paragraph]:
        figure = f"{headline.figure}{mark_of(headline.figure)}"
        paragraphs = [
            Paragraph(styles.HEADLINE_NAME, headline.name),
            Paragraph(styles.HEADLINE_UNIT, headline.unit),
            Paragraph(styles.HEADLINE_FIGURE, figure, run(figure) + run(f" {headline.limits}", "Limits")),
        ]
        if headline.trend:
            picture = self._file.chart(headline.trend, f"Chart: {headline.name} by year.", _TREND_WIDTH)
            paragraphs.append(Paragraph(styles.PICTURE, picture=picture))
        return paragraphs
