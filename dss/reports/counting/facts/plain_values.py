"""The values that tables count by, and that an erasure must therefore leave, unless they may name someone."""

import numpy as np

from dss.errors import DssError
from dss.formats.site_lists import is_column_of
from dss.reports.counting.facts.causes import INTERVA_COLUMNS
from dss.reports.counting.facts.characteristics import characteristic, own_names, typed_on_events
from dss.reports.counting.facts.free_text import KNOWN_CATEGORIES, free_text_of
from dss.reports.counting.snapshot import Snapshot
from dss.text import plain

LEAST_PEOPLE = 5
"""A value that so many people have is plain even if it has someone's name. So is one word that two have,
such as the religion Islam."""


class PlainValues:
    listed = KNOWN_CATEGORIES
    of_autopsies = INTERVA_COLUMNS

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._free_text = snapshot, free_text_of(snapshot)

    def is_category(self, text: str) -> bool:
        """For a cause, a reason or a method."""
        return self._free_text.is_category(text)

    def is_plain_value(self, header: str, text: str) -> bool:
        """For an extra column that tables read."""
        if not self._free_text.has_name(text):
            return True
        names = [name for name in own_names(self._snapshot) if is_column_of(name, header)]
        least = LEAST_PEOPLE if len(text.split()) > 1 else 2
        return any(self._people_with(name, text) >= least for name in names)

    def _people_with(self, name: str, text: str) -> int:
        if on_events := typed_on_events(self._snapshot, name):
            return sum(int((typed.dropna().map(plain) == plain(text)).sum()) for typed in on_events.values())
        try:
            own = characteristic(self._snapshot, name)
        except DssError:  # It has too many values for any table.
            return 0
        codes = [code for code, value in enumerate(own.values) if plain(value) == plain(text)]
        return len(np.unique(own.person[np.isin(own.code, codes)]))
