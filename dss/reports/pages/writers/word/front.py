"""What comes before the first chapter: the title page, the contents, and the lists of tables and figures."""

from collections.abc import Mapping

from dss.reports.pages.document import Listing, Report
from dss.reports.pages.writers.word import styles
from dss.reports.pages.writers.word.body import Entry
from dss.reports.pages.writers.word.items import Paragraph, Picture
from dss.reports.pages.writers.word.runs import (
    FIELD_END,
    TAB,
    field,
    field_start,
    is_right_to_left,
    linked,
    run,
)

_ENTRY_STYLES = {"Chapter": styles.CHAPTER_ENTRY, "Section": styles.SECTION_ENTRY}


def front_matter(
    report: Report, logo: Picture | None, entries: list[Entry], pages: Mapping[str, int]
) -> list[Paragraph]:
    """A bulletin has only its title and its contents, at the top of its first page."""
    headings = [entry for entry in entries if entry.kind in _ENTRY_STYLES]
    if any(isinstance(block, Listing) for chapter in report.chapters for block in chapter.blocks):
        # A list of households may run to many pages, which cannot be reckoned to the page.
        contents = _list('TOC \\o "1-2" \\n \\h \\z \\u', headings, {})
    else:
        contents = _list('TOC \\o "1-2" \\h \\z \\u', headings, pages)
    if report.is_brief:
        return [*_title(report, logo), *contents]
    paragraphs = [*_title(report, logo), Paragraph(styles.CONTENTS_HEADING, "Contents"), *contents]
    for kind in ("Table", "Figure"):
        if captions := [entry for entry in entries if entry.kind == kind]:
            paragraphs.append(Paragraph(styles.LIST_HEADING, f"{kind}s"))
            paragraphs += _list(f'TOC \\h \\z \\c "{kind}"', captions, pages)
    return paragraphs


def _title(report: Report, logo: Picture | None) -> list[Paragraph]:
    lines = [
        (styles.PLACE, report.place),
        (styles.TITLE, report.title),
        (styles.AUTHORS, report.authors),
        (styles.IMPRINT_HEADING, "" if report.is_brief else "About this report"),
        (styles.IMPRINT, report.provenance),
        (styles.IMPRINT, report.citation and f"Suggested citation: {report.citation}"),
    ]
    paragraphs = [Paragraph(styles.style_for(styles.LOGO, report.is_brief), picture=logo)] if logo else []
    return paragraphs + [
        Paragraph(styles.style_for(style, report.is_brief), text, is_right_to_left=is_right_to_left(text))
        for style, text in lines
        if text
    ]


def _list(instruction: str, entries: list[Entry], pages: Mapping[str, int]) -> list[Paragraph]:
    """One field over a paragraph for each entry, filled in as Word would fill it."""
    paragraphs = []
    for entry in entries:
        number = run(entry.number) + TAB if entry.number else ""
        page = TAB + field(f"PAGEREF {entry.bookmark} \\h", str(pages[entry.bookmark])) if pages else ""
        runs = linked(entry.bookmark, number + run(entry.text) + page)
        style = _ENTRY_STYLES.get(entry.kind, styles.CAPTION_ENTRY)
        paragraphs.append(Paragraph(style, f"{entry.number} {entry.text} 000", runs))
    if paragraphs:
        paragraphs[0].runs = field_start(instruction) + paragraphs[0].runs
        paragraphs[-1].runs += FIELD_END
    return paragraphs
