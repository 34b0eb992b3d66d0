"""A Register's files for other programs and for studies."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from dss.api.base import Location, Opened
from dss.names import Names

if TYPE_CHECKING:
    from dss.exports import Export


class Studies(Opened):
    def export(
        self,
        kind: str,
        path: Location,
        *,
        period: str | int | None = None,
        by: Names = None,
        ages: str | Iterable[int | str] | None = None,
        village: Names = None,
        area: Names = None,
        names: bool = False,
        pseudonymise: bool = False,
        as_known_at: int | str | None = None,
        codebook: bool = False,
    ) -> Export:
        """Write indepth, episodes, person-years or forms, in the format that the file's name says.

        With `codebook`, a web page that describes the columns is written beside it.
        """
        from dss.exports import export
        from dss.reports.counting.reading_ahead import EPISODES, snapshot_of
        from dss.reports.requests import request

        asked = request(period, by, ages, village, area)
        with snapshot_of(self._database, as_known_at, EPISODES if kind == "episodes" else ()) as snapshot:
            return export(snapshot, kind, Path(path), asked, names, pseudonymise, codebook)
