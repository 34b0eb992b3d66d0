"""A Register's samples, for studies."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dss.api.base import Location, Opened
from dss.errors import UsageError
from dss.names import Names, listed
from dss.text import as_code, as_code_or_none

if TYPE_CHECKING:
    from dss.exports.samples.drawing import Sample

USUAL_SEED = 1


def _as_number(typed: object) -> Any:
    """In any script's digits, and with commas as in 1,000 or 1,00,000. `Design` refuses what is no number."""
    text = as_code(typed)
    return text.replace(",", "") if re.fullmatch("[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}", text) else text


class Samples(Opened):
    def sample(
        self,
        unit: str,
        n: int | str,
        path: Location | None = None,
        *,
        on: str | date,
        by: Names = None,
        equal: bool = False,
        ages: str | Iterable[int | str] | None = None,
        sizes: str | Iterable[int | str] | None = None,
        sex: str | None = None,
        min_age: int | str | None = None,
        max_age: int | str | None = None,
        village: Names = None,
        area: Names = None,
        seed: int = USUAL_SEED,
        names: bool = False,
        pseudonymise: bool = False,
        codebook: bool = False,
        format: str | None = None,
        as_known_at: int | str | None = None,
    ) -> Sample:
        """Draw `n` households or people in all, from the residents at the close of a day.

        The strata of `by` share them in proportion, or else `equal`ly. A household is within the limits of
        age and sex if a member is. With a `path`, the rows are written there too.
        """
        from dss.exports.privacy import Privacy, refuse_names_with_pseudonyms
        from dss.exports.samples.design import Design
        from dss.exports.samples.drawing import draw_sample
        from dss.exports.samples.writing import write_sample
        from dss.reports.counting.reading_ahead import snapshot_of
        from dss.reports.requests import request

        refuse_names_with_pseudonyms(names, pseudonymise)
        if codebook and path is None:
            raise UsageError("A codebook goes beside the sample's file. Name that with -o FILE.")
        bounds = listed(sizes) if isinstance(sizes, str) else sizes or ()
        design = Design(
            unit,
            _as_number(n),
            request(on=on, by=by, ages=ages, village=village, area=area),
            _as_number(seed),
            equal,
            sex,
            as_code_or_none(min_age),
            as_code_or_none(max_age),
            tuple(map(as_code, bounds)),
        )
        design = replace(design, n=int(design.n), seed=int(design.seed))
        with snapshot_of(self._database, as_known_at) as snapshot:
            privacy = Privacy(snapshot, names, pseudonymise)
            drawn = draw_sample(snapshot, design, privacy)
            if path is None:
                return drawn
            files = write_sample(snapshot, design, drawn, Path(path), format, privacy if codebook else None)
        return replace(drawn, files=files)
