"""Comparing two typings of the same forms, with a register's ways of reading files or without."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING

from dss.api.base import Location
from dss.api.importing import Importing, Map, _paths
from dss.progress import Progress

if TYPE_CHECKING:
    from dss.review.comparing import Comparison


class Comparing(Importing):
    def compare(
        self,
        a: Location | Iterable[Location],
        b: Location | Iterable[Location],
        *,
        form: str | None = None,
        dates: str | None = None,
        encoding: str | None = None,
        map: Map | None = None,
        progress: Progress = lambda _: None,
    ) -> Comparison:
        """The same as `dss.compare`, with the site's settings, map and confirmed layouts."""
        from dss.review import comparing

        options = self._options(form, dates, encoding, map, None)
        return comparing.compare(_paths(a), _paths(b), options, progress)


def compare(
    a: Location | Iterable[Location],
    b: Location | Iterable[Location],
    *,
    form: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    map: Map | None = None,
    progress: Progress = lambda _: None,
) -> Comparison:
    """The cells and rows in which two typings differ. Each is read as an import is, and nothing is stored."""
    from dss.formats.reading import options_for
    from dss.register.store.settings import SETTINGS
    from dss.review import comparing

    defaults = {name: each.default for name, each in SETTINGS.items()}
    options = options_for(defaults, date.today().year, form, dates, encoding, map)
    return comparing.compare(_paths(a), _paths(b), options, progress)
