"""A Register's files for other programs and for studies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dss.api.base import Location, Opened
from dss.names import Names, codes

if TYPE_CHECKING:
    import pandas as pd

    from dss.exports import Export


class Studies(Opened):
    def sql(
        self, query: str, parameters: Mapping[str, Any] | None = None, *, pseudonymise: bool = False
    ) -> pd.DataFrame:
        """A read-only query, with parameters written as :name.

        With `pseudonymise` it sees only the views, with the exports' pseudonyms and no names.
        """
        import pandas as pd

        chunks = self.sql_chunks(query, parameters, pseudonymise=pseudonymise)
        return pd.concat(chunks, ignore_index=True).infer_objects()

    def sql_chunks(
        self, query: str, parameters: Mapping[str, Any] | None = None, *, pseudonymise: bool = False
    ) -> Iterator[pd.DataFrame]:
        """The same a chunk at a time, for results too large for memory."""
        from dss.models.sql import run_query

        with self._database.reading() as connection:
            if pseudonymise:
                from dss.exports.queries import run_pseudonymised
                from dss.reports.counting.snapshot import Snapshot

                yield from run_pseudonymised(self._database, Snapshot(connection), query, parameters or {})
            else:
                yield from run_query(connection, query, parameters or {})

    def pseudonyms(self, ids: Names) -> pd.DataFrame:
        """The pseudonym of each real id or code, and the real one of each pseudonym."""
        from dss.exports.looking_up import look_up
        from dss.reports.counting.reading_ahead import snapshot_of

        with snapshot_of(self._database, None) as snapshot:
            return look_up(snapshot, codes(ids))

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
        periods: Names | int = None,
    ) -> Export:
        """Write indepth, episodes, children, person-years or forms, in the format that the file's name says.

        With `codebook`, a web page that describes the columns is written beside it.
        """
        from dss.exports import export
        from dss.reports.counting.reading_ahead import EPISODES, snapshot_of
        from dss.reports.requests import request

        asked = request(period, by, ages, village, area, periods=periods)
        with snapshot_of(self._database, as_known_at, EPISODES if kind == "episodes" else ()) as snapshot:
            return export(snapshot, kind, Path(path), asked, names, pseudonymise, codebook)
