"""A round's visits, and its coverage of the households."""

import numpy as np
import pandas as pd

from dss.errors import UsageError
from dss.forms import OBSERVING, RESULTS
from dss.lives.form_rows import date_column
from dss.methods.days import NEVER
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.cells.places import PLACES, places_of
from dss.reports.counting.facts.compounds import numbered_compounds
from dss.reports.counting.facts.records import PROVENANCE, as_listed
from dss.reports.counting.facts.rounds import Round, round_named, village_workers
from dss.reports.counting.snapshot import Snapshot


def in_places(snapshot: Snapshot, request: Request, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the villages asked for, each with its places and worker as text."""
    place, _ = places_of(snapshot, request.villages, request.areas, request.by)
    rows = rows if place is None else rows[place[rows["village_number"]] >= 0]
    names = {name: snapshot.villages[name].array.take(rows["village_number"].to_numpy()) for name in PLACES}
    if "compound" in request.by:
        home = rows.reset_index()["home"].to_numpy()
        names["compound"] = numbered_compounds(snapshot).codes_of(home).fillna("unknown")
    return rows.assign(**names, worker=rows["worker"].fillna("unknown"))


def _added_up(rows: pd.DataFrame, by: list[str], counts: list[str]) -> pd.DataFrame:
    if not by:
        return rows[counts].sum().astype(int).to_frame().T
    return rows.groupby(by)[counts].sum().astype(int).reset_index()


def _in_order(rows: pd.DataFrame, by: tuple[str, ...]) -> pd.DataFrame:
    if "day" in by:
        rows = rows.assign(day=date_column(rows["day"]))
    rows = rows[[*by, *(name for name in rows if name not in by)]].astype({"note": "str"})
    unknown_last = rows[list(by)].mask(rows[list(by)] == "unknown")
    return rows.loc[unknown_last.sort_values(list(by)).index].reset_index(drop=True) if by else rows


def _list_visits(
    snapshot: Snapshot, request: Request, rows: pd.DataFrame, counts: dict[str, pd.Series]
) -> None:
    """`rows` are visits, each with its household and the table's dimensions."""
    for name, is_counted in counts.items():
        if request.listing and request.listing.wants(name):
            own = rows.assign(person_id=rows["respondent_id"])[is_counted].reset_index(drop=True)
            listed = as_listed(snapshot, own).assign(household=own["household"], note="")
            request.listing.parts.append(
                _in_order(own[list(request.by)].join(listed), request.by).drop(columns="note")
            )


def visits(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    made = in_places(snapshot, request, round_named(snapshot, request.round).visits)
    made = made.assign(visits=1, **{result: made["result"] == result for result in RESULTS})
    _list_visits(snapshot, request, made, {name: made[name].astype(bool) for name in ("visits", *RESULTS)})
    return _in_order(_added_up(made, list(request.by), ["visits", *RESULTS]).assign(note=""), request.by)


def coverage(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """By day, it is the round as it stood at the close of each."""
    this = round_named(snapshot, request.round)
    homes = in_places(snapshot, request, this.households)
    by = [name for name in request.by if name != "day"]
    days = range(this.start, max(this.last_day, this.start) + 1) if "day" in request.by else [NEVER - 1]
    rows = pd.concat([_coverage_on(homes, by, day) for day in days], ignore_index=True)
    if request.listing:
        _list_households(snapshot, request, this, homes)
    is_inferred = "worker" in by and village_workers(snapshot).take(homes["village_number"]).isna().any()
    rows.insert(
        rows.columns.get_loc("refused") + 1, "percent", ratio(rows["visited"], rows["households"], 100)
    )
    lost = 0 if this.sample is None else int((this.sample < 0).sum())
    rows["note"] = notes_of(
        len(rows),
        (np.array(this.sample is not None), "this round is for a sample, and only its households count"),
        (
            np.array(lost > 0),
            f"{lost:,} of the sample's households have codes that the register no longer has",
        ),
        (rows["households"] == 0, "no household was occupied at the round's start"),
        (np.array(is_inferred), "where the villages form gives no worker, it is the one who made the visits"),
    )
    return _in_order(rows if "day" in request.by else rows.drop(columns="day"), request.by)


def _states(homes: pd.DataFrame, day: int) -> dict[str, pd.Series]:
    seen, refused, tried = (homes[name] <= day for name in ("seen", "refused", "tried"))
    return {
        "households": pd.Series(True, homes.index),
        "visited": seen,
        "refused": refused & ~seen,
        "no_respondent": tried & ~refused & ~seen,
        "not_tried": ~tried,
    }


def _coverage_on(homes: pd.DataFrame, by: list[str], day: int) -> pd.DataFrame:
    counts = _states(homes, day)
    return _added_up(homes.assign(**counts), by, list(counts)).assign(day=day)


def _list_households(snapshot: Snapshot, request: Request, this: Round, homes: pd.DataFrame) -> None:
    """Each with the visit that decides its column: the first to see it, else to be refused, else to try."""
    if "day" in request.by:
        raise UsageError("By day, coverage counts each household again. List them without --by day.")
    decided = homes["seen"].where(
        homes["seen"] < NEVER, homes["refused"].where(homes["refused"] < NEVER, homes["tried"])
    )
    calls = this.credited_visits
    calls = calls.assign(is_void=~calls["result"].isin(OBSERVING)).sort_values("is_void", kind="stable")
    calls = calls.drop_duplicates(["home", "day"])[["home", "day", "respondent_id", *PROVENANCE]]
    rows = homes.assign(day=decided).reset_index().merge(calls, how="left")
    rows = rows.assign(
        day=rows["day"].where(rows["day"] < NEVER),
        household=snapshot.households.code.array.take(rows["home"].to_numpy()),
    )
    _list_visits(snapshot, request, rows, _states(rows, NEVER - 1))
