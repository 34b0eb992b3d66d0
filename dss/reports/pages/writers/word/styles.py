"""The named styles of paragraphs. Both the file and the reckoning of its pages are made from these."""

from dataclasses import dataclass, replace

from dss.reports.pages.writers.fitting import MARK, PAGE_WIDTH, SIZES

BLUE, GREY = "17456B", "555555"


@dataclass(frozen=True)
class Style:
    """Lengths are in points. Space is only put before a paragraph: programs add two spaces differently."""

    name: str
    size: float
    line: float
    before: float = 0
    is_bold: bool = False
    colour: str = ""
    align: str = ""
    left: float = 0
    right: float = 0
    hanging: float = 0
    keeps_with_next: bool = False
    starts_page: bool = False
    level: int | None = None
    """In the outline, from 0."""
    tabs: tuple[tuple[str, str, float], ...] = ()
    """Each stop's alignment, leader and place."""
    rule: tuple[str, float, float, str] | None = None
    """A line beside it: the side, its thickness, its distance from the text, and its colour."""
    fill: str = ""
    after: float = 0
    """Only for a paragraph that a table follows."""
    is_words_own: bool = False
    """Whether Word knows the name, and so uses the style in its own commands."""

    @property
    def id(self) -> str:
        return self.name.title().replace(" ", "").replace("Toc", "TOC").replace("OfF", "ofF")


def _words_own(style: Style) -> Style:
    return replace(style, is_words_own=True)


# An entry has no right indent, since LibreOffice would then hide its page number.
_TO_THE_PAGE_NUMBER = ("right", "dot", PAGE_WIDTH)
_A_HEADING = Style("", 0, 0, is_bold=True, colour=BLUE, keeps_with_next=True)

BODY = _words_own(Style("Body Text", 10, 14, 7))
TITLE = _words_own(Style("Title", 30, 36, 6, is_bold=True, colour=BLUE, rule=("bottom", 2.25, 10, BLUE)))
PLACE = _words_own(Style("Subtitle", 17, 22, 130, colour=GREY))
LOGO = Style("Logo", 10, 12, 30)
AUTHORS = Style("Authors", 13, 18, 16)
IMPRINT_HEADING = Style("Imprint Heading", 9, 13, 210, is_bold=True, colour=GREY, keeps_with_next=True)
IMPRINT = Style("Imprint", 9, 13, 5, colour=GREY)
HEADING = _words_own(replace(_A_HEADING, name="heading 1", size=16, line=20, before=24, level=0))
SUBHEADING = _words_own(replace(_A_HEADING, name="heading 2", size=12, line=16, before=16, level=1))
CONTENTS_HEADING = _words_own(replace(_A_HEADING, name="TOC Heading", size=16, line=20, starts_page=True))
LIST_HEADING = replace(_A_HEADING, name="List Heading", size=12, line=16, before=18)
CHAPTER_ENTRY = _words_own(Style("toc 1", 10, 13, 4, tabs=(("left", "none", 22), _TO_THE_PAGE_NUMBER)))
SECTION_ENTRY = _words_own(Style("toc 2", 9, 12, 1, left=22, tabs=(_TO_THE_PAGE_NUMBER,)))
CAPTION_ENTRY = _words_own(
    Style("table of figures", 9, 11.5, left=22, hanging=22, tabs=(_TO_THE_PAGE_NUMBER,))
)
CAPTION = _words_own(replace(_A_HEADING, name="caption", size=9.5, line=13, before=14))
UNIT = Style("Table Unit", 8.5, 11, colour=GREY, keeps_with_next=True, after=3)
CONTINUED = replace(UNIT, name="Table Continued", before=10)
INTRODUCING = replace(BODY, name="List Description", keeps_with_next=True, after=4, is_words_own=False)
PICTURE = Style("Figure", 10, 12, 4)
NOTE = Style("Note", 8, 10.5, 4)
ALERT = Style("Alert", 10, 14, 6, is_bold=True, left=9, rule=("left", 3, 6, "B3430B"), fill="FCEFE5")
REFERENCE = _words_own(Style("Bibliography", 9.5, 13, 5, left=20, hanging=20))
HEADLINE_NAME = Style("Headline Name", 10, 13, 12, is_bold=True, right=8, rule=("top", 1.5, 3, BLUE))
HEADLINE_UNIT = Style("Headline Unit", 8.5, 11, colour=GREY)
HEADLINE_FIGURE = Style("Headline Figure", 18, 22, is_bold=True, colour=BLUE)
HEADER = _words_own(Style("header", 8, 10, colour=GREY, tabs=(("right", "none", PAGE_WIDTH),)))
FOOTER = _words_own(Style("footer", 8, 10, colour=GREY, align="center"))

BRIEF = {
    TITLE: replace(TITLE, size=20, line=25, before=2, rule=("bottom", 2.25, 4, BLUE)),
    PLACE: replace(PLACE, size=12, line=15, before=0),
    LOGO: replace(LOGO, before=0),
    HEADING: replace(HEADING, size=13, line=17, before=16),
}
"""What differs in a bulletin, which has no title page."""


@dataclass(frozen=True)
class CellStyles:
    """The styles of a table's cells, in one size of type."""

    text: Style
    figure: Style
    marked: Style
    """A figure with a * or † after it, which hangs beyond the other figures' edge."""
    stub: Style
    heading: Style
    spanning: Style


def _cell_styles(size: int, ending: str) -> CellStyles:
    def named(name: str) -> Style:
        return Style(f"Table {name} {ending}".strip(), size, size * 1.2 + 0.2)

    return CellStyles(
        named("Text"),
        replace(named("Figure"), align="right", right=MARK * size),
        replace(named("Marked Figure"), align="right"),
        replace(named("Stub"), is_bold=True),
        replace(named("Heading"), is_bold=True, align="right", right=MARK * size),
        replace(named("Spanning"), is_bold=True, align="center", left=2, rule=("bottom", 0.5, 1, "888888")),
    )


CELLS = {size: _cell_styles(size, ending) for size, ending in zip(SIZES, ("", "Small", "Tiny"), strict=True)}


def style_for(style: Style, is_brief: bool) -> Style:
    return BRIEF.get(style, style) if is_brief else style


def all_styles(is_brief: bool) -> list[Style]:
    named = [each for name, each in globals().items() if isinstance(each, Style) and name[0] != "_"]
    of_cells = [each for styles in CELLS.values() for each in vars(styles).values()]
    return [style_for(each, is_brief) for each in (*named, *of_cells)]
