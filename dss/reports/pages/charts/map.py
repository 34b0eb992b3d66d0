"""A map of villages, with no tiles. Colour shows a ratio; size and shape show how far it can be trusted."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array
from dss.reports.pages.charts.map_layout import Box, Room
from dss.reports.pages.charts.svg import LETTER, WIDTH, as_chart, number_text, shortened, text
from dss.reports.pages.document import Chart

MOST_NAMED = 40
"""With more villages than this, only those beyond chance and a few others are named."""
_LANDMARKS = 8
_RATIOS = (0.7, 0.9, 1.1, 1.4)
_RATIO_WORDS = ("Under 0.70", "0.70 to 0.89", "0.90 to 1.09", "1.10 to 1.39", "1.40 or more")
FILLS = ("#fdf0b5", "#f6bd6b", "#dd7f56", "#a3445f", "#43205c")
"""Each is darker than the last, so their order shows in grey and to every kind of colour blindness."""
_EXPECTED = (5, 20, 80)
_EXPECTED_WORDS = ("Under 5: too few to say", "5 to 19", "20 to 79", "80 or more")
_RADII, _TRIANGLE, _CROSS = (3.5, 5.5, 8.5, 12.0), 13.0, 4.0
_KEY_WIDTH, _MARGIN, _FOOT, _TALLEST, _LINE = 196, 44, 34, 520, 18
_FRAME_WIDTH = WIDTH - _KEY_WIDTH
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


@dataclass(frozen=True)
class Spot:
    """One village. `east` and `north` are kilometres from the middle of the site."""

    name: str
    east: float
    north: float
    ratio: float
    """Events over those expected. NaN is drawn as not shown."""
    expected: float
    flag: str = ""
    """high or low, if the ratio is beyond chance."""

    @property
    def is_shown(self) -> bool:
        return not math.isnan(self.ratio + self.expected)

    @property
    def is_finding(self) -> bool:
        return self.is_shown and bool(self.flag)

    @property
    def size(self) -> int:
        """Its class by expected events, from 0. If they are hidden, nothing may hint at them."""
        return bisect_right(_EXPECTED, self.expected) if self.is_shown else 0

    @property
    def label(self) -> str:
        name = shortened(self.name, 22)
        return f"{name} ({self.ratio:.2f})" if self.is_finding else name


def draw_map(title: str, events: str, spots: Sequence[Spot], far: Sequence[Spot] = ()) -> Chart:
    """Draw the villages, whose `events` are deaths or births. The `far` ones are listed under the frame."""
    spots = sorted(spots, key=lambda spot: (not spot.is_finding, -spot.size, spot.name))
    east, north = np.array([(spot.east, spot.north) for spot in spots]).T
    # One scale for both directions keeps the proportions true. A lone village gets a kilometre.
    scale = min(
        (_FRAME_WIDTH - 2 * _MARGIN) / max(np.ptp(east), 1),
        (_TALLEST - 2 * _MARGIN - _FOOT) / max(np.ptp(north), 1),
    )
    zoom = _zoom(east * scale, north * scale)
    key, key_height = _key(events, zoom, not all(spot.is_shown for spot in (*spots, *far)))
    height = max(np.ptp(north) * scale + 2 * _MARGIN + _FOOT, key_height)
    frame = Box(_FRAME_WIDTH / 2, (height - _FOOT) / 2, _FRAME_WIDTH - 6, height - _FOOT - 6)
    x = frame.x + (east - (east.min() + east.max()) / 2) * scale
    y = frame.y - (north - (north.min() + north.max()) / 2) * scale
    parts = [
        (
            f'<rect x=".5" y=".5" width="{_FRAME_WIDTH}" height="{height - 1:.1f}" '
            'fill="#fff" stroke="#999" stroke-width="1"/>'
        ),
        *_villages(spots, list(zip(x, y, strict=True)), Room(frame), zoom),
        *_scale_bar(height - 12, scale),
        *_north(_FRAME_WIDTH - 18, height - 8),
        *key,
    ]
    for spot in far:
        height += 28
        parts += [_symbol(spot, 16, height - 12, zoom), text(36, height - 8, _off_the_map(spot), "start")]
    return as_chart(title, height + 4, parts)


def _zoom(x: Array, y: Array) -> float:
    """How large the symbols can be. Where villages are close together, they shrink, to half at most."""
    apart = np.hypot(x[:, None] - x, y[:, None] - y) + np.diag(np.full(len(x), WIDTH))
    return float(np.clip(np.median(apart.min(axis=1)) / (2 * _RADII[-1]), 0.5, 1))


def _villages(spots: list[Spot], points: list[tuple[float, float]], room: Room, zoom: float) -> list[str]:
    """Symbols and names. The first get the best places, and a line leads to any that had to move away."""
    lines, symbols, boxes = [], [], []
    for spot, (x, y) in zip(spots, points, strict=True):
        across = 2 * _radius(spot, zoom) + 1
        box = room.for_symbol(Box(x, y, across, across))
        if math.hypot(box.x - x, box.y - y) > across / 2:
            lines.append(_line(x, y, box.x, box.y))
        symbols.append(_symbol(spot, box.x, box.y, zoom))
        boxes.append(box)
    is_crowded = len(spots) > MOST_NAMED
    most = sum(spot.is_finding for spot in spots) + _LANDMARKS if is_crowded else len(spots)
    names: list[str] = []
    for spot, box in zip(spots, boxes, strict=True):
        if len(names) == most:
            break
        width = LETTER * len(spot.label) * (1.1 if spot.is_finding else 1) + 2
        place = room.for_name_beside(box, width, 14)
        may_stand_apart = spot.is_finding or not is_crowded
        if not place and may_stand_apart and (place := room.for_name_apart(box, width, 14, spot.is_finding)):
            lines.append(_line(box.x, box.y, *place.nearest_to(box)))
        if place:
            names.append(_name(spot, box, place))
    return [*lines, *symbols, *names]


def _name(spot: Spot, symbol: Box, place: Box) -> str:
    """The name's width is a guess, so it is set against the side that faces its symbol."""
    side = int(np.sign(place.x - symbol.x)) if abs(place.x - symbol.x) >= place.width / 4 else 0
    anchor = {1: "start", 0: "middle", -1: "end"}[side]
    name = text(place.x - side * (place.width / 2 - 1), place.y + 4, spot.label, anchor)
    return _bold(name) if spot.is_finding else name


def _radius(spot: Spot, zoom: float) -> float:
    if not spot.is_shown:
        return _CROSS
    return _triangle_radius(zoom) if spot.is_finding else zoom * _RADII[spot.size]


def _triangle_radius(zoom: float) -> float:
    return max(zoom, 0.7) * _TRIANGLE


def _symbol(spot: Spot, x: float, y: float, zoom: float) -> str:
    if not spot.is_shown:
        return _cross(x, y)
    fill = FILLS[bisect_right(_RATIOS, round(spot.ratio, 2))]
    if spot.is_finding:
        return _triangle(x, y, _radius(spot, zoom), fill, spot.flag)
    return _circle(x, y, _radius(spot, zoom), fill if spot.size else "#fff")


def _key(events: str, zoom: float, has_hidden: bool) -> tuple[list[str], float]:
    """The key's parts, and its height."""
    left, x, y = _FRAME_WIDTH + 14, _FRAME_WIDTH + 27, 0.0
    parts = []

    def heading(words: str) -> None:
        nonlocal y
        y += _LINE + 8 * bool(y)
        parts.append(_bold(text(left, y - 5, words, "start")))

    def entry(symbol: str, words: str, height: float = _LINE) -> None:
        nonlocal y
        parts.append(f'<g transform="translate({x},{y + height / 2:.1f})">{symbol}</g>')
        parts.append(text(x + 19, y + height / 2 + 4, words, "start"))
        y += height

    heading(f"{events.capitalize()} over expected")
    for fill, words in zip(FILLS[::-1], _RATIO_WORDS[::-1], strict=True):
        patch = f'<rect x="-11" y="-7" width="22" height="14" fill="{fill}" stroke="#555" stroke-width=".6"/>'
        entry(patch, words)
    heading("Beyond chance")
    for flag, words in (("high", f"More {events}"), ("low", f"Fewer {events}")):
        entry(_triangle(0, 0, _triangle_radius(zoom), "#ccc", flag), words, 28)
    heading("May be chance")
    parts.append(text(left, y + 10, f"By the {events} expected:", "start"))
    y += _LINE
    for size in reversed(range(len(_RADII))):
        radius = zoom * _RADII[size]
        entry(
            _circle(0, 0, radius, "#ccc" if size else "#fff"),
            _EXPECTED_WORDS[size],
            max(2 * radius + 4, _LINE),
        )
    if has_hidden:
        y += 8
        entry(_cross(0, 0), "Not shown")
    return parts, y + 6


def _scale_bar(y: float, scale: float) -> list[str]:
    """A round distance that takes up to a third of the frame. `scale` is the length of a kilometre."""
    longest = _FRAME_WIDTH / 3 / scale
    power = 10.0 ** math.floor(math.log10(longest))
    distance = max(step * power for step in (1, 2, 5) if step * power <= longest)
    words = f"{number_text(distance)} km" if distance >= 1 else f"{distance * 1000:.0f} m"
    length = distance * scale
    bar = f'<path d="M14,{y - 6:.1f}v6h{length:.1f}v-6" fill="none" stroke="#111" stroke-width="1.3"/>'
    return [bar, text(20 + length, y + 1, words, "start")]


def _north(x: float, y: float) -> list[str]:
    return [f'<path d="M{x:.1f},{y:.1f}m0,-5l-5,5l5,-22l5,22z" fill="#111"/>', text(x - 14, y - 4, "N")]


def _off_the_map(spot: Spot) -> str:
    direction = _COMPASS[round(math.degrees(math.atan2(spot.east, spot.north)) / 45) % 8]
    return f"{spot.label}: off the map, {math.hypot(spot.east, spot.north):,.0f} km to the {direction}"


def _circle(x: float, y: float, radius: float, fill: str) -> str:
    return (
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{fill}" stroke="#555" stroke-width=".7"/>'
    )


def _triangle(x: float, y: float, radius: float, fill: str, flag: str) -> str:
    rise = (radius - 1.5) * (1 if flag == "high" else -1)
    corners = ((x, y - rise), (x + radius - 1, y + rise), (x - radius + 1, y + rise))
    points = " ".join(f"{across:.1f},{down:.1f}" for across, down in corners)
    return (
        f'<polygon points="{points}" fill="{fill}" stroke="#000" stroke-width="2" stroke-linejoin="round"/>'
    )


def _cross(x: float, y: float) -> str:
    return (
        f'<path d="M{x:.1f},{y:.1f}m-3.5,-3.5l7,7m0,-7l-7,7" fill="none" stroke="#555" stroke-width="1.3"/>'
    )


def _line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.1f},{y1:.1f}L{x2:.1f},{y2:.1f}" fill="none" stroke="#555" stroke-width=".7"/>'


def _bold(part: str) -> str:
    return f'<g font-weight="bold">{part}</g>'
