"""Fitting a table to the width of an A4 page: by smaller type, and then by setting it in several panels."""

from dataclasses import dataclass, replace

from dss.reports.pages.document import Exhibit, Figure, Line
from dss.reports.pages.lettering import is_measured, pieces, width_of

PAGE_WIDTH = 481.9
"""Between margins of 20 mm. All lengths are in points."""
SIZES = (9, 8, 7)
PADDING = 2.5
"""On each side of a cell."""
GUTTER = 8
"""Between blocks that stand abreast."""
MARK = 0.39
"""The room after each figure for its * or †, as a multiple of the type's size."""
_LABEL_ROOM = {9: 18, 8: 14, 7: 9}
"""At each size, the multiple of it that a long label gets before it wraps."""
_WIDEST_FIGURES, _USUAL_LABELS = 80, 120
_SPARE = 1.03
_SHORT_HEADING = 7
LabelledLine = tuple[list[str], Line]


@dataclass(frozen=True)
class Panel:
    """Some columns of a table, or all of them."""

    exhibit: Exhibit
    size: int
    widths: list[float]
    """Of the columns of one block, those of the labels first."""

    @property
    def blocks(self) -> list[list[LabelledLine]]:
        """Lines in blocks set side by side. A label that repeats the one above is left blank."""
        labelled, above = [], ("",) * len(self.exhibit.stubs)
        for line in self.exhibit.lines:
            last = len(line.labels) - 1
            fresh = [n == last or line.labels[: n + 1] != above[: n + 1] for n in range(last + 1)]
            labels = [text if shown else "" for text, shown in zip(line.labels, fresh, strict=True)]
            labelled.append((["Total", *[""] * last] if set(line.labels) == {"Total"} else labels, line))
            above = line.labels
        size = max(-(-len(labelled) // self.exhibit.abreast), 1)
        return [labelled[first : first + size] for first in range(0, len(labelled), size)] or [[]]


def mark_of(figure: Figure) -> str:
    return "*" if figure.few else "†" if figure.is_flagged else ""


def panels_of(exhibit: Exhibit) -> list[Panel]:
    """The table in the largest type that fits. One too wide for the smallest is cut in halves."""
    figures = _figure_widths(exhibit)
    for abreast in range(exhibit.abreast, 0, -1):
        room = (PAGE_WIDTH - GUTTER * (abreast - 1)) / abreast
        for size in SIZES[abreast > 1 :]:
            least = [
                width * size * _SPARE + 2 * PADDING
                for width in (*_label_widths(exhibit, _LABEL_ROOM[size] / abreast**0.5), *figures)
            ]
            if sum(least) <= room:
                return [Panel(replace(exhibit, abreast=abreast), size, _widened(exhibit, least, size, room))]
    if len(exhibit.headings) < 2:
        return [Panel(replace(exhibit, abreast=1), SIZES[-1], [each * room / sum(least) for each in least])]
    cut = _middle(exhibit.headings)
    return [panel for part in (slice(cut), slice(cut, None)) for panel in panels_of(_columns(exhibit, part))]


def _middle(headings: list[tuple[str, ...]]) -> int:
    """Where to cut: between two spanning headings if that is possible, and never between two limits."""

    def badness(place: int) -> tuple[bool, bool, float]:
        parts_limits = headings[place][-1].casefold().startswith("upper")
        return parts_limits, headings[place - 1][0] == headings[place][0], abs(place - len(headings) / 2)

    return min(range(1, len(headings)), key=badness)


def _columns(exhibit: Exhibit, part: slice) -> Exhibit:
    lines = [replace(line, figures=line.figures[part]) for line in exhibit.lines]
    return replace(exhibit, headings=exhibit.headings[part], lines=lines)


def _room_for(text: str, is_bold: bool) -> float:
    return width_of(text, is_bold) * (1 if is_measured(text) else 1.2)


def longest_word(heading: str) -> float:
    """A short heading, such as 10–14, counts as one word."""
    words = [heading] if len(heading) <= _SHORT_HEADING else pieces(heading)
    return max(_room_for(word.rstrip(" "), is_bold=True) for word in words)


def _figure_widths(exhibit: Exhibit) -> list[float]:
    """The least for each column, as a multiple of the type's size. Headings wrap, and figures never do."""
    widths = [min(longest_word(heading[-1]), 14) + MARK for heading in exhibit.headings]
    for line in exhibit.lines:
        for column, figure in enumerate(line.figures):
            widths[column] = max(widths[column], width_of(str(figure)) + MARK)
    for level in exhibit.heading_rows()[:-1]:
        first = 0
        for text, span in level:
            lacking = max(min(longest_word(text), 14) + 1 - sum(widths[first : first + span]), 0)
            widths[first : first + span] = [each + lacking / span for each in widths[first : first + span]]
            first += span
    return widths


def _label_widths(exhibit: Exhibit, most: float) -> list[float]:
    widths = []
    for column, stub in enumerate(exhibit.stubs):
        labels = [_room_for(line.labels[column], line.is_total) for line in exhibit.lines]
        widths.append(min(max([longest_word(stub), *labels]), most))
    return widths


def _widened(exhibit: Exhibit, least: list[float], size: int, room: float) -> list[float]:
    """Spare room goes first to labels that would wrap, then to the figures, and then to the labels again."""
    stubs = len(exhibit.stubs)
    whole = [width * size * _SPARE + 2 * PADDING for width in _label_widths(exhibit, room / size)]
    widths = _towards(least, [*whole, *least[stubs:]], room)
    even = min((room - sum(widths[:stubs])) / max(len(exhibit.headings), 1), _WIDEST_FIGURES)
    widths = _towards(widths, [*widths[:stubs], *[even] * len(exhibit.headings)], room)
    is_narrow = exhibit.abreast == 1 and len(exhibit.headings) < 4
    return _towards(widths, [*[_USUAL_LABELS if is_narrow else room] * stubs, *widths[stubs:]], room)


def _towards(widths: list[float], wanted: list[float], room: float) -> list[float]:
    """Each width brought as near to what is wanted as the room allows."""
    lacking = [max(goal - width, 0) for width, goal in zip(widths, wanted, strict=True)]
    share = min((room - sum(widths)) / sum(lacking), 1) if any(lacking) else 0
    return [width + share * lack for width, lack in zip(widths, lacking, strict=True)]
