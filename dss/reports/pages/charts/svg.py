"""The parts that charts are made of. They carry their own looks, since Word has no style sheet for them."""

import math

from markupsafe import Markup, escape

from dss.reports.pages.document import Chart
from dss.reports.pages.lettering import legible

WIDTH = 680
LETTER = 6.8
"""A generous width for one character of a label."""
COLOURS = ("#17456b", "#d9822b", "#666666", "#111111")
_FILLS = ("#17456b", "#f0b678", "#9a9a9a", "#ffffff")
_STROKES = {"grid": 'stroke="#ddd"', "axis": 'stroke="#555"', "limits": 'stroke="#111" stroke-width="1.3"'}


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(legible(words))}</text>'


def rule(x1: float, y1: float, x2: float, y2: float, kind: str = "grid") -> str:
    return f'<path class="{kind}" d="M{x1:.1f},{y1:.1f}L{x2:.1f},{y2:.1f}" {_STROKES[kind]}/>'


def box(x: float, y: float, width: float, height: float, series: int) -> str:
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
        f'fill="{_FILLS[series]}" stroke="#333" stroke-width=".5"/>'
    )


def drawing(name: str, width: float, height: float, parts: list[str], type_size: int = 12) -> Markup:
    opening = f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{escape(legible(name))}">'
    return Markup(f'{opening}<g font-size="{type_size}" fill="#333">{"".join(parts)}</g></svg>')


def as_chart(title: str, height: float, parts: list[str]) -> Chart:
    return Chart(title, drawing(title, WIDTH, height, parts))


def axis_ticks(low: float, high: float, log: bool = False) -> list[float]:
    if log:
        first = math.floor(math.log10(low))
        return [10.0**power for power in range(first, max(math.ceil(math.log10(high)), first + 1) + 1)]
    low, high = min(low, 0), max(high, 0) or float(low >= 0)
    size = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(size * each for each in (1, 2, 5, 10) if (high - low) / (size * each) <= 6)
    return [round(n * step, 10) for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def number_text(value: float) -> str:
    return f"{value:,.10g}".replace("-", "−")


def shortened(name: str, most: int) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"
