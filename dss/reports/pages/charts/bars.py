"""Charts with a row for each category."""

from collections.abc import Mapping, Sequence

import numpy as np

from dss.methods.days import Array
from dss.reports.pages.charts.svg import (
    COLOURS,
    WIDTH,
    as_chart,
    axis_ticks,
    box,
    number_text,
    rule,
    shortened,
    text,
)
from dss.reports.pages.document import HIDDEN, Chart


def pyramid(title: str, ages: Sequence[str], male: Sequence[float], female: Sequence[float]) -> Chart | None:
    """Bars for each age, of males to the left and females to the right. A NaN is a hidden count."""
    largest = np.nanmax([*male, *female, 0])
    if not largest:
        return None
    ticks, middle, row = axis_ticks(0, max(largest, 1)), WIDTH / 2, 15
    half, bottom = middle - 60, 26 + row * len(ages)
    parts = [text(middle, 16, "Age"), text(middle, bottom + 34, "People")]
    for series, (name, side, counts) in enumerate((("Male", -1, male), ("Female", 1, female))):
        start = middle + side * 26
        parts.append(text(start + side * half / 2, 16, name))
        for tick in ticks:
            x = start + side * half * tick / ticks[-1]
            parts += [rule(x, 24, x, bottom), text(x, bottom + 16, number_text(tick))]
        for place, count in enumerate(counts):
            if np.isnan(count):
                parts.append(text(start + side * 7, bottom - row * place - 5, HIDDEN))
                continue
            width = half * count / ticks[-1]
            parts.append(
                box(min(start, start + side * width), bottom - row * (place + 1), width, row - 2, series)
            )
    parts += [text(middle, bottom - row * place - 4, age) for place, age in enumerate(ages)]
    return _noting_gaps(as_chart(title, bottom + 40, parts), [*male, *female])


def _noting_gaps(chart: Chart, counts: Sequence[float]) -> Chart:
    """A missing bar would otherwise be read as none."""
    if np.isnan(counts).any():
        chart.note = "A count that is hidden has no bar."
    return chart


def ranking(title: str, unit: str, counts: Mapping[str, float]) -> Chart | None:
    """Horizontal bars, largest first, for the twelve largest. A NaN is a hidden count, and comes last."""
    known = sorted((pair for pair in counts.items() if pair[1] > 0), key=lambda pair: -pair[1])
    if not known:
        return None
    # In order of name, since the order in which they came may be that of their size.
    hidden = sorted(pair for pair in counts.items() if np.isnan(pair[1]))
    shown = [*known, *hidden][:12]
    parts, left = [text(4, 14, unit, "start")], 220
    for place, (name, count) in enumerate(shown):
        top, width = 24 + 19 * place, (WIDTH - left - 70) * count / shown[0][1]
        parts.append(text(left - 8, top + 11, shortened(name, 23), "end"))
        if np.isnan(count):
            parts.append(text(left, top + 11, HIDDEN, "start"))
        else:
            parts.append(box(left, top, width, 14, 0))
            parts.append(text(left + width + 6, top + 11, number_text(count), "start"))
    return _noting_gaps(as_chart(title, 30 + 19 * len(shown), parts), list(counts.values()))


def intervals(
    title: str, unit: str, names: Sequence[str], figures: Array, reference: float | None = None
) -> Chart | None:
    """A dot on a line for each row of `figures`: a value and its two limits, which may be NaN."""
    if not np.isfinite(figures[:, 0]).any():
        return None
    figures = np.where(np.isfinite(figures) & np.isfinite(figures[:, :1]), figures, np.nan)
    ticks = axis_ticks(np.nanmin(figures), max(np.nanmax(figures), reference or 0))
    left, right, top, row = 220, WIDTH - 40, 26, 19
    bottom = top + row * len(names)

    def x(value: float) -> float:
        return left + (value - ticks[0]) / (ticks[-1] - ticks[0]) * (right - left)

    parts = [text(4, 14, unit, "start")]
    for tick in ticks:
        parts += [rule(x(tick), top, x(tick), bottom), text(x(tick), bottom + 16, number_text(tick))]
    parts.append(rule(x(reference or 0), top, x(reference or 0), bottom, "axis"))
    for place, (name, (value, lower, upper)) in enumerate(zip(names, figures, strict=True)):
        y = top + row * (place + 0.5)
        parts.append(text(left - 12, y + 4, shortened(name, 28), "end"))
        if np.isfinite(lower + upper):
            parts.append(rule(x(lower), y, x(upper), y, "limits"))
        if np.isfinite(value):
            parts.append(f'<circle cx="{x(value):.1f}" cy="{y:.1f}" r="4" fill="{COLOURS[0]}"/>')
    return as_chart(title, bottom + 24, parts)
