"""Kaplan and Meier's (1958) estimate, for waits of which some are still open."""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array
from dss.methods.rates import ratio

_Z = 1.959963984540054


@dataclass(frozen=True)
class Curve:
    times: Array
    """At which a wait ended."""
    waiting: Array
    """Three rows: the share still waiting after each time, and its lower and upper 95% limit."""
    longest: float

    def at(self, time: float) -> Array:
        """The share still waiting after this time, and its limits; NaN if nobody was followed so long."""
        found = np.append(np.ones((3, 1)), self.waiting, axis=1)[
            :, np.searchsorted(self.times, time, "right")
        ]
        return found if self.longest >= time or found[0] == 0 else np.full(3, np.nan)

    def median(self) -> Array:
        """Where the curve and each of its limits come down to a half (Brookmeyer and Crowley 1982)."""
        return np.array([self._half(each) for each in self.waiting])

    def _half(self, waiting: Array) -> float:
        reached, passed = (self.times[waiting < 0.5 + slack] for slack in (1e-9, -1e-9))
        # A curve that rests on a half exactly has its median in the middle of that stretch.
        return (reached[0] + (passed[0] if len(passed) else self.longest)) / 2 if len(reached) else np.nan


def kaplan_meier(waits: Array, is_closed: Array) -> Curve:
    """Limits are Greenwood's, on the scale of log(-log)."""
    times, ending = np.unique(waits[is_closed], return_counts=True)
    at_risk = len(waits) - np.searchsorted(np.sort(waits), times)
    waiting = np.cumprod(1 - ending / at_risk)
    with np.errstate(divide="ignore"):
        error = np.sqrt(np.cumsum(ratio(ending, at_risk * (at_risk - ending.astype(float)))))
        power = np.exp(_Z * error / -np.log(waiting))
    return Curve(times, np.array([waiting, waiting**power, waiting ** (1 / power)]), waits.max(initial=0))
