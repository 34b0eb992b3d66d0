"""Kaplan and Meier's (1958) estimate, for waits of which some are still open."""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array
from dss.methods.inference.limits import share_limits
from dss.methods.rates import ratio

_Z = 1.959963984540054


@dataclass(frozen=True)
class Curve:
    times: Array
    """At which a wait ended."""
    waiting: Array
    """Three rows: the share still waiting after each time, and its lower and upper 95% limit."""
    waits: Array
    """All of them, open or closed."""
    closed: int
    entries: Array
    """How much of each had gone by before it was followed."""

    @property
    def longest(self) -> float:
        return float(self.waits.max(initial=0))

    def at(self, time: float) -> Array:
        """The share still waiting after this time, and its limits; NaN if nobody was followed so long.

        Greenwood's formula says nothing where none has ended, or all have. There the limits are Wilson's,
        among those whose fate at this time is known.
        """
        steps = np.searchsorted(self.times, time, "right")
        if steps and self.waiting[0, steps - 1] == 0:
            return np.array([0, 0, share_limits(0, self.closed)[1]])
        if self.longest < time:
            return np.full(3, np.nan)
        if not steps:
            followed = (self.waits >= time).sum() - (self.entries >= time).sum()
            return np.array([1, share_limits(followed, followed)[0], 1])
        return self.waiting[:, steps - 1]

    def is_unbroken(self, time: float) -> bool:
        """Whether someone was being followed at every moment up to this time."""
        moments = np.append(0, self.waits[self.waits < time])
        begun, ended = (
            np.searchsorted(np.sort(each), moments, "right") for each in (self.entries, self.waits)
        )
        return bool((begun > ended).all())

    def median(self) -> Array:
        """Where the curve and each of its limits come down to a half (Brookmeyer and Crowley 1982)."""
        return np.array([self._half(each) for each in self.waiting])

    def _half(self, waiting: Array) -> float:
        reached, passed = (self.times[waiting < 0.5 + slack] for slack in (1e-9, -1e-9))
        # A curve that rests on a half exactly has its median in the middle of that stretch.
        return (reached[0] + (passed[0] if len(passed) else self.longest)) / 2 if len(reached) else np.nan


def kaplan_meier(waits: Array, is_closed: Array, entries: Array | None = None) -> Curve:
    """Limits are Greenwood's, on the scale of log(-log). A wait is at risk only after its entry."""
    entries = np.full(len(waits), -np.inf) if entries is None else entries
    times, ending = np.unique(waits[is_closed], return_counts=True)
    at_risk = np.searchsorted(np.sort(entries), times) - np.searchsorted(np.sort(waits), times)
    waiting = np.cumprod(1 - ending / at_risk)
    with np.errstate(divide="ignore"):
        error = np.sqrt(np.cumsum(ratio(ending, at_risk * (at_risk - ending.astype(float)))))
        power = np.exp(_Z * error / -np.log(waiting))
    return Curve(
        times, np.array([waiting, waiting**power, waiting ** (1 / power)]), waits, ending.sum(), entries
    )
