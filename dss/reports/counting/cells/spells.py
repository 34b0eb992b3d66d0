"""Person-time by marital status."""

import numpy as np

from dss.forms import STATUSES
from dss.frames import take_or
from dss.lives.deriving.marital import MARRIED
from dss.methods.days import Array, latest_spell, person_day
from dss.reports.counting.cells.grid import Grid
from dss.reports.counting.facts.events import Spells, statuses

UNKNOWN_STATUS = -1


def _pieces(grid: Grid, sex: int | None) -> tuple[Spells, Array, Array]:
    """Residencies cut where the status changes, with each piece's status and whether a spouse is linked."""
    lived, spells = grid.residents(sex), statuses(grid.snapshot)
    person = grid.snapshot.residencies.person[lived.who["residency"]]
    keys = person_day(spells["person"], spells["day"])
    begin = np.maximum(lived.start, grid.period.start - 1)
    first = np.searchsorted(keys, person_day(person, begin), side="right")
    changes = np.searchsorted(keys, person_day(person, np.minimum(lived.end, grid.period.end))) - first
    counts = np.maximum(changes, 0) + 1
    stay = np.repeat(np.arange(len(person)), counts)
    turn = np.arange(len(stay)) - np.repeat(np.cumsum(counts) - counts, counts)
    start = np.where(turn == 0, begin[stay], take_or(spells["day"], first[stay] + turn - 1, 0))
    end = np.where(turn == counts[stay] - 1, lived.end[stay], np.roll(start, -1))
    spell = latest_spell(spells["person"], spells["day"], person[stay], start)
    pieces = Spells(lived.name, lived.who.where(stay), start, end)
    return pieces, take_or(spells["status"], spell, UNKNOWN_STATUS), take_or(spells["linked"], spell, False)


def in_status(grid: Grid, *wanted: int, sex: int | None = None, unlinked: bool = False) -> Spells:
    pieces, status, linked = grid.snapshot.once(("pieces", sex, grid.period), lambda: _pieces(grid, sex))
    chosen = np.isin(status, wanted) & ~(linked & unlinked)
    return Spells(
        f"{pieces.name} {wanted} {unlinked}",
        pieces.who.where(chosen),
        pieces.start[chosen],
        pieces.end[chosen],
    )


def status_name(code: int) -> str:
    return STATUSES[code] if code >= 0 else "unknown"


def unlinked_note(grid: Grid, sex: int | None = None) -> list[str]:
    """The register cannot widow someone whose spouse it does not know."""
    whole = grid.without(*grid.by)
    married, alone = (
        whole.person_time(in_status(whole, MARRIED, sex=sex, unlinked=each)).days.sum()
        for each in (False, True)
    )
    if not alone:
        return []
    return [
        f"{alone / married:.1%} of the married have no linked spouse, so the register cannot widow them, "
        "which makes rates of the married too low"
    ]
