"""Lines and upright bars along an axis of ages or time."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
from markupsafe import Markup

from dss.methods.days import Array
from dss.reports.pages.charts.svg import (
    COLOURS,
    LETTER,
    WIDTH,
    as_chart,
    axis_ticks,
    box,
    drawing,
    number_text,
    rule,
    text,
)
from dss.reports.pages.document import Chart

LEFT, RIGHT, TOP = 58, 22, 44
MOST_SERIES = len(COLOURS)
_DASHES = ("", "7 4", "2 3", "10 3 2 3")
_MARKERS = ("m-3,0a3,3 0 1 0 6,0a3,3 0 1 0 -6,0", "m-3,-3h6v6h-6z", "m0,-4l4,7h-8z", "m0,-4l4,4l-4,4l-4,-4z")
_MOST_MARKERS = 60
Series = Mapping[str, Iterable[float]]
Limits = tuple[Array, Array]
Scale = Callable[[float], float]


def plot(
    title: str,
    unit: str,
    labels: Sequence[str],
    series: Series,
    *,
    bars: bool = False,
    log: bool = False,
    at: Sequence[float] | None = None,
    height: int = 270,
    band: Limits | None = None,
    limits: Mapping[str, Limits] | None = None,
) -> Chart | None:
    """Lines, or bars from zero, over labels that are evenly spaced or `at` these places.

    `band` is shaded behind all the series. `limits` are each series' own, by its name.
    """
    data = {name: np.array(list(values), float) for name, values in series.items()}
    data = {name: np.where(values > 0, values, np.nan) if log else values for name, values in data.items()}
    data = {name: values for name, values in data.items() if np.isfinite(values).any()}
    if not data or (len(labels) < 2 and not bars):
        return None
    limits = {name: pair for name, pair in (limits or {}).items() if name in data}
    ticks = _ticks_for(np.concatenate([*data.values(), *(band or ())]), limits.values(), log)
    scale, bottom = np.log10 if log else np.asarray, height - 28

    def y(value: float) -> float:
        share = (scale(np.clip(value, ticks[0], ticks[-1])) - scale(ticks[0])) / np.ptp(scale(ticks))
        return float(bottom - share * (bottom - TOP))

    places = np.arange(len(labels)) if at is None else np.asarray(at, float)
    span = WIDTH - LEFT - RIGHT
    slot = span / len(labels)
    xs = LEFT + slot / 2 + (places - places[0]) / ((places[-1] - places[0]) or 1) * (span - slot)
    unit += f"; {'lines' if bars else 'shading'} for 95% limits" * bool(limits)
    parts = [text(4, 14, unit, "start"), *(_band(xs, slot, band, y) if band else ())]
    for tick in ticks:
        parts.append(rule(LEFT, y(tick), WIDTH - RIGHT, y(tick), "grid" if tick else "axis"))
        parts.append(text(LEFT - 6, y(tick) + 4, number_text(tick), "end"))
    parts += _labels_that_fit(xs, labels, bottom)
    width = min(slot * 0.76 / len(data), 60)
    for number, (name, values) in enumerate(data.items()):
        if bars:
            parts += _bars(xs + (number - len(data) / 2) * width, width, values, limits.get(name), y, number)
        else:
            parts += _shading(xs, values, limits[name], y, number) if name in limits else ()
            parts.append(_line(_points(xs, values, y), number))
    return as_chart(title, height, [*parts, *(_key(list(data), bars) if len(series) > 1 else ())])


def _ticks_for(values: Array, limits: Iterable[Limits], log: bool) -> list[float]:
    """The limits of a rate on one or two events would flatten the rest, so they may run off the chart."""
    low, high = np.nanmin(values), np.nanmax(values)
    for lower, upper in () if log else limits:
        low = np.nanmin(lower, initial=low)
        high = max(high, min(np.nanmax(upper, initial=high), 2 * np.nanmax(values) or np.inf))
    return axis_ticks(low, high, log)


def _band(xs: Array, slot: float, band: Limits, y: Scale) -> Iterator[str]:
    for x, lower, upper in zip(xs, *band, strict=True):
        if np.isfinite(lower + upper):
            size = f'width="{slot + 0.3:.1f}" height="{y(lower) - y(upper):.1f}"'
            yield f'<rect class="band" x="{x - slot / 2:.1f}" y="{y(upper):.1f}" {size} fill="#dde6ee"/>'


def _labels_that_fit(xs: Array, labels: Sequence[str], bottom: float) -> Iterator[str]:
    room, last = max(map(len, labels)) * LETTER + 6, -math.inf
    for x, name in zip(xs, labels, strict=True):
        if x - last >= room and x + room / 2 <= WIDTH + 3:
            yield rule(x, bottom, x, bottom + 4, "axis") + text(x, bottom + 18, name)
            last = x


def _key(names: list[str], bars: bool) -> Iterator[str]:
    x = WIDTH - RIGHT - sum(len(name) * LETTER + 46 for name in names)
    for number, name in enumerate(names):
        yield box(x + 18, 22, 12, 10, number) if bars else _line([(x + 4, 27), (x + 30, 27)], number)
        yield text(x + 37, 31, name, "start")
        x += len(name) * LETTER + 46


def _bars(
    xs: Array, width: float, values: Array, limits: Limits | None, y: Scale, series: int
) -> Iterator[str]:
    for x, value in zip(xs, values, strict=True):
        if np.isfinite(value):
            yield box(x, min(y(value), y(0)), width, abs(y(value) - y(0)), series)
    for x, value, lower, upper in zip(xs + width / 2, values, *limits, strict=True) if limits else ():
        if np.isfinite(value + lower + upper):
            yield rule(x, y(lower), x, y(upper), "limits")


def _shading(xs: Array, values: Array, limits: Limits, y: Scale, series: int) -> Iterator[str]:
    """An area for each unbroken run of figures. Its outline shows a figure that stands alone."""
    lower, upper = limits
    known = np.flatnonzero(np.isfinite(values + lower + upper))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else ():
        corners = [*zip(xs[run], upper[run], strict=True), *zip(xs[run][::-1], lower[run][::-1], strict=True)]
        outline = "L".join(f"{x:.1f},{y(value):.1f}" for x, value in corners)
        yield (
            f'<path class="shading" d="M{outline}Z" fill="{COLOURS[series]}" stroke="{COLOURS[series]}" '
            'fill-opacity=".14" stroke-opacity=".25" stroke-width=".6"/>'
        )


def _points(xs: Array, values: Array, y: Scale) -> list[tuple[float, float] | None]:
    return [(x, y(value)) if np.isfinite(value) else None for x, value in zip(xs, values, strict=True)]


def _path(points: list[tuple[float, float] | None]) -> str:
    return "".join(
        f"{'L' if before else 'M'}{point[0]:.1f},{point[1]:.1f}"
        for before, point in zip([None, *points], points, strict=False)
        if point
    )


def _line(points: list[tuple[float, float] | None], series: int) -> str:
    # Markers that touch would hide the line. The ends of each unbroken run keep theirs.
    neighbours = zip([None, *points], points, [*points[1:], None], strict=False)
    has_room = len(points) <= _MOST_MARKERS
    marked = [point for before, point, after in neighbours if point and (has_room or not (before and after))]
    marks = "".join(f"M{x:.1f},{y:.1f}{_MARKERS[series]}" for x, y in marked)
    line = (
        f'<path d="{_path(points)}" fill="none" stroke="{COLOURS[series]}" stroke-width="1.8" '
        f'stroke-dasharray="{_DASHES[series] or "none"}"/>'
    )
    return line + f'<path d="{marks}" fill="{COLOURS[series]}"/>'


def small_trend(
    name: str, labels: Sequence[str], values: Array, limits: Limits | None, decimals: int
) -> Markup:
    """A line between its own lowest and highest figures, which stand beside it. Empty without two figures."""
    if np.isfinite(values).sum() < 2:
        return Markup()
    shown = np.concatenate([values, *(limits or ())])
    low, high = np.nanmin(shown), np.nanmax(shown)
    left, right, top, bottom = 46, 196, 8, 52

    def y(value: float) -> float:
        return float(bottom - (value - low) / ((high - low) or 1) * (bottom - top))

    xs = np.linspace(left + 4, right - 4, len(values))
    points = _points(xs, values, y)
    parts = [text(left, 68, labels[0], "start"), text(right, 68, labels[-1], "end")]
    for end in {low, high}:
        parts += [
            rule(left, y(end), right, y(end)),
            text(left - 3, y(end) + 3, f"{end:,.{decimals}f}", "end"),
        ]
    parts += _shading(xs, values, limits, y, 0) if limits else ()
    parts.append(f'<path d="{_path(points)}" fill="none" stroke="{COLOURS[0]}" stroke-width="1.5"/>')
    if last := points[-1]:
        parts.append(f'<circle cx="{last[0]:.1f}" cy="{last[1]:.1f}" r="2.6" fill="{COLOURS[1]}"/>')
    return drawing(f"{name} by year", 200, 72, parts, type_size=9)
