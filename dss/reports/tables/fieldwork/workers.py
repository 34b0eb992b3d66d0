"""The events that each worker's visits brought in, against what the people visited predict."""

import numpy as np
import pandas as pd

from dss.methods.days import NEVER
from dss.methods.inference.workers import compare_workers
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.facts.records import RecordList, records_of
from dss.reports.counting.facts.rounds import Round, round_named
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.observed import LONGEST_ROUND
from dss.reports.tables.fieldwork.credit import EVENTS, credited, observing_visits
from dss.reports.tables.fieldwork.rounds import in_places

FALSE_FLAGS = 0.05
"""The chance of any flag at all on a site of sound workers. All the comparisons share it equally."""
SPANS = ("round", "year")
_COLUMNS = ["worker", "span", "event", "visits", "events", "expected", "is_flagged"]


def workers(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    this = round_named(snapshot, request.round)
    year = _visits_of_the_year(snapshot, this)
    spans = {"round": year[year["is_in_round"]], "year": year[year["day"] > this.last_day - 365]}
    parts = [
        part
        for span in SPANS
        if len(spans[span])
        for part in _compared(snapshot, span, spans[span], request.listing)
    ]
    rows = pd.concat(parts) if parts else pd.DataFrame(columns=_COLUMNS)
    # Everyone is compared on all their visits; the places asked for only choose whom to show.
    shown = in_places(snapshot, request, this.visits)["worker"]
    rows = rows[rows["worker"].isin(shown)]
    if request.listing:
        request.listing.parts = [part[part["worker"].isin(shown)] for part in request.listing.parts]
    rows = rows.sort_values("worker", kind="stable", ignore_index=True).astype({"expected": float})
    side = pd.Series(np.where(rows["events"] < rows["expected"], "low", "high"), dtype="str")
    return rows.assign(
        per_100_visits=ratio(rows["events"], rows["visits"], 100),
        expected_per_100_visits=ratio(rows["expected"], rows["visits"], 100),
        flag=side.where(rows["is_flagged"].astype(bool)),
        note=notes_of(len(rows), (rows["expected"].isna(), "no other worker to compare with")).astype("str"),
    ).drop(columns="is_flagged")


def _visits_of_the_year(snapshot: Snapshot, this: Round) -> pd.DataFrame:
    """In order of home and day. Each covers the days after `since`, through its own."""
    households = snapshot.households
    first = min(this.last_day - 364, this.visits["day"].to_numpy().min(initial=this.start))
    rows = observing_visits(snapshot, first, this.last_day)
    earlier = households.last_seen_before(first)[rows["home"]]
    since = np.where(rows["home"].duplicated(), rows["day"].shift(fill_value=0), earlier)
    own = pd.MultiIndex.from_frame(this.visits[["home", "day"]])
    return rows.assign(
        since=np.where(since == -NEVER, rows["day"] - LONGEST_ROUND, since),
        worker=rows["worker"].fillna("unknown"),
        is_in_round=pd.MultiIndex.from_frame(rows[["home", "day"]]).isin(own),
    )


def _compared(
    snapshot: Snapshot, span: str, visits: pd.DataFrame, listing: RecordList | None
) -> list[pd.DataFrame]:
    worker, names = visits["worker"].factorize(sort=True)
    chance = FALSE_FLAGS / (len(names) * len(EVENTS) * len(SPANS))
    parts = []
    for each in credited(snapshot, visits, worker, len(names)):
        if listing and listing.wants("events"):
            labels = pd.DataFrame({"worker": names[each.group], "span": span, "event": each.name})
            listing.parts.append(labels.join(records_of(snapshot, each.events)))
        result = compare_workers(each.counts, each.days, each.clustering, chance)
        columns = (names, span, each.name, np.bincount(worker), each.counts.sum(axis=1).astype(int))
        parts.append(pd.DataFrame(dict(zip(_COLUMNS, (*columns, *vars(result).values()), strict=True))))
    return parts
