"""Moves into and out of the site."""

import numpy as np
import pandas as pd

from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.facts import events
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.definition import rate_rows, unknowns_note, with_percent


def migration(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, request)
    parts = [
        rate_rows(
            grid,
            events.migrants(snapshot, direction).labelled(direction=direction),
            grid.exposure(),
            "migrants",
            "reason",
        ).assign(direction=direction)
        for direction in ("in", "out")
    ]
    rows = pd.concat(parts, ignore_index=True)
    if "reason" in grid.by:
        unknown = np.repeat((rows["reason"] == "unknown").to_numpy(), rows["migrants"])
        grid.notes += unknowns_note(unknown, "migrants have no reason", "reason")
    return grid.labelled(with_percent(rows, "migrants", "direction") if "reason" in grid.by else rows)
