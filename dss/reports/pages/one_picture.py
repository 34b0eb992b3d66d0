"""The chart of any table of `dss table` as a picture that stands alone. Several charts are its panels."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from dss.errors import UsageError
from dss.formats.writing.output import numbered_notes
from dss.formats.writing.placing import replacing
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.free_text import may_name_people
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import place_of, provenance
from dss.reports.pages.charts.pictures import opened, png_of, svg_file
from dss.reports.pages.charts.svg import COLOURS, WIDTH
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Chart
from dss.reports.pages.labels import in_words
from dss.reports.pages.lettering import legible, wrapped
from dss.reports.pages.one_table import charts_of, labels_in, when

_ZOOM = 300 / 96
"""300 dots to the inch."""
_MARGIN = 16
_MOST_IN_ONE_COLUMN = 3


def write_table_picture(
    snapshot: Snapshot, name: str, asked: Request, rows: pd.DataFrame, typed: Mapping[str, Any], path: Path
) -> None:
    """Write a .svg or .png file. `typed` has the options that gave these rows."""
    if path.suffix.lower() not in (".svg", ".png"):
        raise UsageError(f"{path} cannot be written. A chart needs a name that ends in .svg or .png.")
    if typed.get("list") is not None or typed.get("changed_since") is not None:
        raise UsageError("A list of records or of changes has no chart. Write it to a .xlsx or .csv file.")
    by = labels_in(snapshot, name, rows)
    drawn = charts_of(snapshot, name, rows, by, asked)
    charts = [each for each in drawn if isinstance(each, Chart)]
    if not charts:
        raise UsageError(
            f"The table {name} has no figure to draw, so {path} was not written. Look at the table itself, "
            "and try another period or fewer groups."
        )
    _, shared = numbered_notes(rows, {})
    notes = [
        *(each for each in drawn if each and isinstance(each, str)),
        *(f"Note: {note}." for note in shared),
        *(["A figure that is hidden to protect privacy leaves a gap."] if typed.get("suppress") else []),
        provenance(ReportData(snapshot, "", asked)),
    ]
    about = f"{place_of(snapshot, asked)}. {when(snapshot, name, asked).replace('..', ' to ')}"
    svg = _picture(charts, _title(name, charts, by), about, notes)
    content = png_of(svg, _ZOOM) if path.suffix.lower() == ".png" else svg.encode()
    with replacing(path, private=may_name_people(snapshot, rows.columns)) as draft:
        draft.write_bytes(content)


def _title(name: str, charts: list[Chart], by: list[str]) -> str:
    """Such as "Mortality: rate, by sex and age". Panels have their own titles under it."""
    title = name.replace("-", " ").capitalize()
    if len(charts) == 1 and charts[0].title != title:
        title += f": {charts[0].title[:1].lower()}{charts[0].title[1:]}"
    *others, last = [in_words(each).lower() for each in by] or [""]
    dimensions = f"{', '.join(others)} and {last}" if others else last
    return f"{title}, by {dimensions}" if dimensions else title


def _picture(charts: list[Chart], title: str, about: str, notes: list[str]) -> str:
    """An SVG file of the charts. `about` gives their place and time."""
    across = 1 if len(charts) <= _MOST_IN_ONE_COLUMN else 2
    width = across * (WIDTH + _MARGIN) + _MARGIN
    sheet = _Column(_MARGIN, _MARGIN / 2, width - 2 * _MARGIN)
    sheet.write(title, 17, is_title=True)
    sheet.write(about, 13)
    for first in range(0, len(charts), across):
        top = sheet.y + 8
        for place, chart in enumerate(charts[first : first + across]):
            panel = _Column(_MARGIN + place * (WIDTH + _MARGIN), top, WIDTH)
            if len(charts) > 1:
                panel.write(chart.title, 14, is_title=True)
            panel.draw(chart)
            sheet.parts += panel.parts
            sheet.y = max(sheet.y, panel.y)
    if len(charts) > 1:
        notes = ["Each chart has its own scale.", *notes]
    for note in notes:
        sheet.write(note, 10.5)
    name = escape(legible(f"{title}. {about}"))
    return svg_file(width, round(sheet.y + _MARGIN), "".join(sheet.parts), f"<title>{name}</title>")


class _Column:
    """Text and charts, each under the last."""

    def __init__(self, x: float, y: float, width: float) -> None:
        self.x, self.y, self.width = x, y, width
        self.parts: list[str] = []

    def write(self, words: str, size: float, is_title: bool = False) -> None:
        looks = f'font-weight="bold" fill="{COLOURS[0]}"' if is_title else 'fill="#555"'
        # A computer without Arial may use a wider font.
        for line in wrapped(legible(words), 0.85 * self.width / size, is_title):
            self.y += 1.4 * size
            place = f'x="{self.x + 4:g}" y="{self.y - 0.3 * size:.1f}"'
            self.parts.append(f'<text {place} font-size="{size}" {looks}>{escape(line)}</text>')

    def draw(self, chart: Chart) -> None:
        _, height, contents = opened(chart.svg)
        self.parts.append(f'<g transform="translate({self.x:g} {self.y:.0f})">{contents}</g>')
        self.y += height
        if chart.note:
            self.write(chart.note, 10.5)
