"""Moves into and out of the site."""

import numpy as np
import pandas as pd

from dss.methods.rates import ratio
from dss.reports.counting import events
from dss.reports.counting.grid import Grid, Request, notes_of
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.definition import rate_rows, unknowns_note, with_percent


def migration(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, request)
    parts = [
        rate_rows(grid, events.migrants(snapshot, direction), grid.exposure(), "migrants", "reason").assign(
            direction=direction
        )
        for direction in ("in", "out")
    ]
    rows = pd.concat(parts, ignore_index=True)
    if "reason" in grid.by:
        unknown = np.repeat((rows["reason"] == "unknown").to_numpy(), rows["migrants"])
        grid.notes += unknowns_note(unknown, "migrants have no reason", "reason")
    return grid.labelled(with_percent(rows, "migrants", "direction") if "reason" in grid.by else rows)


def net_migration(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, request)
    came, left = (grid.count(events.migrants(snapshot, direction)) for direction in ("in", "out"))
    exposure = grid.exposure()
    rows = grid.cells(
        (exposure != 0) | (came + left > 0),
        in_migrants=came,
        out_migrants=left,
        net_migration=came - left,
        exposure=exposure,
        net_migration_rate=ratio(came - left, exposure, 1000),
        note=notes_of(grid.size, (exposure == 0, "no exposure")),
    )
    return grid.labelled(rows)
