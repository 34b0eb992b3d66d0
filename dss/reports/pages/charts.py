"""Charts as inline SVG. Series differ in dash, marker and lightness, so none depends on colour."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from markupsafe import Markup, escape

from dss.methods.days import Array
from dss.reports.pages.document import Chart

WIDTH, LEFT, RIGHT, TOP = 680, 58, 22, 44
_COLOURS = ("#17456b", "#d9822b", "#666666", "#111111")
_FILLS = ("#17456b", "#f0b678", "#9a9a9a", "#ffffff")
_DASHES = ("", "7 4", "2 3", "10 3 2 3")
_MARKERS = ("m-3,0a3,3 0 1 0 6,0a3,3 0 1 0 -6,0", "m-3,-3h6v6h-6z", "m0,-4l4,7h-8z", "m0,-4l4,4l-4,4l-4,-4z")
_MOST_MARKERS = 60
_LETTER = 6.8
"""A generous width for one character of a label."""
Series = Mapping[str, Iterable[float]]


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def _rule(x1: float, y1: float, x2: float, y2: float, kind: str = "grid") -> str:
    return f'<path class="{kind}" d="M{x1:.1f},{y1:.1f}L{x2:.1f},{y2:.1f}"/>'


def _box(x: float, y: float, width: float, height: float, series: int) -> str:
    return (
        f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
        f'fill="{_FILLS[series]}" stroke="#333" stroke-width=".5"/>'
    )


def _chart(title: str, height: float, parts: list[str]) -> Chart:
    opening = f'<svg viewBox="0 0 {WIDTH} {height:.0f}" role="img" aria-label="{escape(title)}">'
    return Chart(title, Markup(opening + "".join(parts) + "</svg>"))


def _ticks(low: float, high: float, log: bool = False) -> list[float]:
    if log:
        first = math.floor(math.log10(low))
        return [10.0**power for power in range(first, max(math.ceil(math.log10(high)), first + 1) + 1)]
    low, high = min(low, 0), max(high, 0) or float(low >= 0)
    size = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(size * each for each in (1, 2, 5, 10) if (high - low) / (size * each) <= 6)
    return [round(n * step, 10) for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _number(value: float) -> str:
    return f"{value:,.10g}".replace("-", "−")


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
    band: tuple[Array, Array] | None = None,
) -> Chart | None:
    """Lines, or bars from zero, over labels that are evenly spaced or `at` these places.

    `band` has a lower and an upper limit for each label, to shade behind them.
    """
    data = {name: np.array(list(values), float) for name, values in series.items()}
    data = {name: np.where(values > 0, values, np.nan) if log else values for name, values in data.items()}
    data = {name: values for name, values in data.items() if np.isfinite(values).any()}
    if not data or (len(labels) < 2 and not bars):
        return None
    shown = np.concatenate([*data.values(), *(band or ())])
    ticks = _ticks(np.nanmin(shown), np.nanmax(shown), log)
    scale, bottom = np.log10 if log else np.asarray, height - 28
    span = WIDTH - LEFT - RIGHT

    def y(value: float) -> float:
        return float(
            bottom - (scale(value) - scale(ticks[0])) / (scale(ticks[-1]) - scale(ticks[0])) * (bottom - TOP)
        )

    places = np.arange(len(labels)) if at is None else np.asarray(at, float)
    slot = span / len(labels)
    xs = LEFT + slot / 2 + (places - places[0]) / ((places[-1] - places[0]) or 1) * (span - slot)
    parts = [_text(4, 14, unit, "start")]
    for x, lower, upper in zip(xs, *band, strict=True) if band else ():
        if np.isfinite(upper):
            size = f'width="{slot + 0.3:.1f}" height="{y(lower) - y(upper):.1f}"'
            parts.append(
                f'<rect class="band" x="{x - slot / 2:.1f}" y="{y(upper):.1f}" {size} fill="#dde6ee"/>'
            )
    for tick in ticks:
        parts += [
            _rule(LEFT, y(tick), WIDTH - RIGHT, y(tick), "grid" if tick else "axis"),
            _text(LEFT - 6, y(tick) + 4, _number(tick), "end"),
        ]
    room, last = max(map(len, labels)) * _LETTER + 6, -math.inf
    for x, name in zip(xs, labels, strict=True):
        if x - last >= room and x + room / 2 <= WIDTH + 3:
            parts += [_rule(x, bottom, x, bottom + 4, "axis"), _text(x, bottom + 18, name)]
            last = x
    key = WIDTH - RIGHT - sum(len(name) * _LETTER + 46 for name in data)
    for number, (name, values) in enumerate(data.items()):
        if bars:
            width = min(slot * 0.76 / len(data), 60)
            shift = (number - len(data) / 2) * width
            parts += [
                _box(x + shift, min(y(v), y(0)), width, abs(y(v) - y(0)), number)
                for x, v in zip(xs, values, strict=True)
                if np.isfinite(v)
            ]
        else:
            parts.append(
                _line(
                    [(x, y(v)) if np.isfinite(v) else None for x, v in zip(xs, values, strict=True)], number
                )
            )
        if len(data) > 1:
            swatch = (
                _box(key + 18, 22, 12, 10, number) if bars else _line([(key + 4, 27), (key + 30, 27)], number)
            )
            parts += [swatch, _text(key + 37, 31, name, "start")]
            key += len(name) * _LETTER + 46
    return _chart(title, height, parts)


def _line(points: list[tuple[float, float] | None], series: int) -> str:
    path = "".join(
        f"{'L' if before else 'M'}{point[0]:.1f},{point[1]:.1f}"
        for before, point in zip([None, *points], points, strict=False)
        if point
    )
    drawn = [point for point in points if point]
    # Markers that touch would hide the line. Its ends keep theirs.
    marked = drawn if len(points) <= _MOST_MARKERS else drawn[:1] + drawn[-1:]
    marks = "".join(f"M{x:.1f},{y:.1f}{_MARKERS[series]}" for x, y in marked)
    line = (
        f'<path d="{path}" fill="none" stroke="{_COLOURS[series]}" stroke-width="1.8" '
        f'stroke-dasharray="{_DASHES[series] or "none"}"/>'
    )
    return line + f'<path d="{marks}" fill="{_COLOURS[series]}"/>'


def pyramid(title: str, ages: Sequence[str], male: Sequence[float], female: Sequence[float]) -> Chart | None:
    if not len(ages):
        return None
    ticks, middle, row = _ticks(0, max(*male, *female, 1)), WIDTH / 2, 15
    half, bottom = middle - 60, 26 + row * len(ages)
    parts = [_text(middle, 16, "Age"), _text(middle, bottom + 34, "People")]
    for series, (name, side, counts) in enumerate((("Male", -1, male), ("Female", 1, female))):
        start = middle + side * 26
        parts.append(_text(start + side * half / 2, 16, name))
        for tick in ticks:
            x = start + side * half * tick / ticks[-1]
            parts += [_rule(x, 24, x, bottom), _text(x, bottom + 16, _number(tick))]
        for place, count in enumerate(counts):
            width = half * count / ticks[-1]
            parts.append(
                _box(min(start, start + side * width), bottom - row * (place + 1), width, row - 2, series)
            )
    parts += [_text(middle, bottom - row * place - 4, age) for place, age in enumerate(ages)]
    return _chart(title, bottom + 40, parts)


def ranking(title: str, unit: str, counts: Mapping[str, float]) -> Chart | None:
    """Horizontal bars, largest first, for the twelve largest."""
    shown = sorted(((name, count) for name, count in counts.items() if count), key=lambda pair: -pair[1])[:12]
    if not shown:
        return None
    parts, left = [_text(4, 14, unit, "start")], 220
    for place, (name, count) in enumerate(shown):
        top, width = 24 + 19 * place, (WIDTH - left - 70) * count / shown[0][1]
        parts += [
            _text(left - 8, top + 11, name if len(name) < 24 else f"{name[:22]}…", "end"),
            _box(left, top, width, 14, 0),
        ]
        parts.append(_text(left + width + 6, top + 11, _number(count), "start"))
    return _chart(title, 30 + 19 * len(shown), parts)
