"""Counting only the events whose own form gives one value of a characteristic, such as deaths at home."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dss.frames import take_or
from dss.methods.days import Array
from dss.reports.counting.facts.events import Events


@dataclass(eq=False)
class OneValue:
    """The table that is computed with it fills in what it met."""

    code: int
    codes: dict[str, Array]
    """Those of each form's rows. An event that has rows of two of these forms goes by the first."""
    has_applied: bool = False
    """Whether the table counts any kind of event that those forms describe."""
    has_events: bool = False

    def marks(self, events: Events) -> Array:
        """Events of another kind, such as the births under a ratio of deaths, are all marked."""
        form = next((form for form in self.codes if f"row_of_{form}" in events.columns), None)
        if form is None:
            return np.ones(len(events["day"]), bool)
        marked = take_or(self.codes[form], events[f"row_of_{form}"], -1) == self.code
        self.has_applied = True
        self.has_events |= bool(marked.any())
        return marked


def having(events: Events, values: Sequence[OneValue]) -> Events:
    return events.where(np.all([each.marks(events) for each in values], axis=0)) if values else events
