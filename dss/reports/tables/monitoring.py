"""The quality of the data."""

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.lives.form_rows import is_estimated
from dss.lives.timeline import UNKNOWN_SEX
from dss.methods.days import Array
from dss.methods.rates import ratio
from dss.models import HeldRow, table_of
from dss.models.bulk import fetch
from dss.reports.counting import events
from dss.reports.counting.grid import Grid, Request
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot


def _estimated_dates(snapshot: Snapshot, period: Period) -> dict[str, Array]:
    """Only for the forms that have some in the period."""
    found = {}
    for name, form in FORMS.items():
        if form.takes_months and (estimated := is_estimated(snapshot.facts(name, "date_precision"))).any():
            day = snapshot.facts(name, form.names[0])[form.date].to_numpy()
            if (own := estimated[(day >= period.start) & (day < period.end)]).any():
                found[f"{form.noun}s dated only to the month, whole site"] = own
    return found


def data_quality(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid, homes = Grid(snapshot, request), snapshot.residencies
    born, died = grid.select(events.entries(snapshot, "birth")), grid.select(events.deaths(snapshot))
    ended, wed = (
        grid.select(events.pregnancies(snapshot)),
        grid.select(events.partners(snapshot, "marriages")),
    )
    left, came = (grid.select(events.migrants(snapshot, direction)) for direction in ("out", "in"))
    lived = grid.residents()
    here = lived.who.where((lived.end >= grid.period.end) & (grid.place(lived.who) >= 0))
    person = homes.person[here["residency"]]
    estimated = (snapshot.derived("people", "birth_precision")["birth_precision"] != "day").to_numpy()
    status = events.status_on(snapshot, person, np.full(len(person), grid.period.end - 1))
    items = {
        "residents with an estimated birth date": estimated[person],
        "residents of unknown sex": here["sex"] == UNKNOWN_SEX,
        "residents of unknown marital status": status < 0,
        "births of unknown sex": born["sex"] == UNKNOWN_SEX,
        "pregnancies with an unknown mother": ended["mother"] < 0,
        "pregnancies of unknown outcome": ended["outcome"] == "unknown",
        "pregnancies of unknown order": np.isnan(ended["previous_pregnancies"]),
        "deaths of unknown cause": events.is_unknown_cause(died["cause"]),
        "in-migrants with no reason": came["reason"].fillna("unknown") == "unknown",
        "out-migrants with no reason": left["reason"].fillna("unknown") == "unknown",
        "brides and grooms of unknown age": np.isnan(wed["born"]),
    }
    items |= _estimated_dates(snapshot, grid.period)
    rows = pd.DataFrame(
        [(name, int(np.sum(found)), len(found)) for name, found in items.items()],
        columns=["item", "count", "out_of"],
    )
    table = table_of(HeldRow)
    day = fetch(snapshot.connection, table, ["event_date"], snapshot.current(table))["event_date"]
    held = {
        "held rows dated in the period, whole site": day.between(
            grid.period.start, grid.period.end - 1
        ).sum(),
        "held rows with no readable date, whole site": day.isna().sum(),
        "held rows in all, whole site": len(day),
    }
    rows = pd.concat(
        [pd.DataFrame({"item": list(held), "count": list(held.values())}), rows], ignore_index=True
    )
    return grid.labelled(
        rows.assign(
            percent=ratio(rows["count"], rows["out_of"], 100), out_of=rows["out_of"].astype("Int64"), cell=0
        )
    )
