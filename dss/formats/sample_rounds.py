"""The setting sample_rounds: the households of each round that is for a sample alone, as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping

from dss.errors import DssError
from dss.lives.households import Home
from dss.text import as_code, plain

_HEADER = ["round", "village", "household"]


def read_sample_rounds(text: str, name: str = "The setting sample_rounds") -> dict[str, list[Home]]:
    rows = [(number, row) for number, row in enumerate(csv.reader(io.StringIO(text)), 1) if any(row)]
    if text and (len(rows) < 2 or list(map(plain, rows[0][1])) != _HEADER):
        raise DssError(
            f"{name} needs just the columns round, village and household, in that order, and a row or more. "
            "For a sample's own file, use: dss round limit ROUND --sample FILE"
        )
    rounds: dict[str, list[Home]] = {}
    for number, row in rows[1:]:
        if len(row) != len(_HEADER) or not all(row):
            raise DssError(
                f"{name}, row {number}: give a round, a village and a household, or remove the row."
            )
        round, village, household = map(as_code, row)
        rounds.setdefault(round, []).append((village, household))
    return rounds


def sample_rounds_as_text(rounds: Mapping[str, Iterable[Home]]) -> str:
    """It is empty if no round has a household."""
    rows = sorted({(round, *home) for round, homes in rounds.items() for home in homes})
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_HEADER, *rows] if rows else [])
    return text.getvalue()
