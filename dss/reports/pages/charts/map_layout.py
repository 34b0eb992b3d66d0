"""Finding room on a map, so that no symbol or name covers another."""

import math
from collections.abc import Iterator
from typing import NamedTuple

_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1))
"""Where a name may stand from its symbol, best first."""
_FURTHEST_SYMBOL, _FURTHEST_NAME = 60, 240


class Box(NamedTuple):
    """A rectangle, by its middle and its size."""

    x: float
    y: float
    width: float
    height: float

    def overlaps(self, other: "Box") -> bool:
        return (
            abs(self.x - other.x) < (self.width + other.width) / 2
            and abs(self.y - other.y) < (self.height + other.height) / 2
        )

    def holds(self, other: "Box") -> bool:
        return (
            abs(self.x - other.x) <= (self.width - other.width) / 2
            and abs(self.y - other.y) <= (self.height - other.height) / 2
        )

    def nearest_to(self, other: "Box") -> tuple[float, float]:
        """Its point that is nearest to the other's middle."""
        return (
            min(max(other.x, self.x - self.width / 2), self.x + self.width / 2),
            min(max(other.y, self.y - self.height / 2), self.y + self.height / 2),
        )


class Room:
    """A frame, and the parts of it that are taken. Each method takes a place, if it finds one."""

    def __init__(self, frame: Box) -> None:
        self._frame = frame
        self._symbols: list[Box] = []
        self._names: list[Box] = []
        self._lines: list[Box] = []

    def for_symbol(self, wanted: Box) -> Box:
        """The nearest free place. In a full frame, the symbol stays where it belongs."""
        place = next(filter(self._is_free, _around(wanted, _FURTHEST_SYMBOL)), wanted)
        self._symbols.append(place)
        return place

    def for_name_beside(self, symbol: Box, width: float, height: float) -> Box | None:
        across, down = (symbol.width + width) / 2 + 1, (symbol.height + height) / 2 + 1
        sides = (Box(symbol.x + x * across, symbol.y + y * down, width, height) for x, y in _SIDES)
        if place := next(filter(self._is_free, sides), None):
            self._names.append(place)
        return place

    def for_name_apart(self, symbol: Box, width: float, height: float, is_needed: bool) -> Box | None:
        """A place that a line can reach. It crosses no name, and other symbols only if the name is needed."""
        in_the_way = self._names + ([] if is_needed else [each for each in self._symbols if each != symbol])
        for place in filter(self._is_free, _around(Box(symbol.x, symbol.y, width, height), _FURTHEST_NAME)):
            line = _dots(symbol, *place.nearest_to(symbol))
            if not any(dot.overlaps(each) for each in in_the_way for dot in line):
                self._names.append(place)
                self._lines += line
                return place
        return None

    def _is_free(self, place: Box) -> bool:
        taken = (*self._symbols, *self._names, *self._lines)
        return self._frame.holds(place) and not any(map(place.overlaps, taken))


def _around(box: Box, reach: int) -> Iterator[Box]:
    """The box, and then the same in ever wider rings."""
    yield box
    for distance in range(3, reach, 3):
        for angle in map(math.radians, range(15, 360, 30)):
            yield box._replace(x=box.x + distance * math.cos(angle), y=box.y + distance * math.sin(angle))


def _dots(start: Box, x: float, y: float) -> list[Box]:
    """A line from the middle of a box to a point, as small boxes along it."""
    steps = math.ceil(math.hypot(x - start.x, y - start.y) / 5)
    shares = (step / steps for step in range(1, steps))
    return [Box(start.x + (x - start.x) * share, start.y + (y - start.y) * share, 2, 2) for share in shares]
