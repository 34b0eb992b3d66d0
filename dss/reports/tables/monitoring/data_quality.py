"""The quality of the data."""

import numpy as np
import pandas as pd
from sqlalchemy import false, func, select

from dss.forms import FORMS
from dss.frames import stack, take_or
from dss.lives.form_rows import is_estimated
from dss.lives.records import main_person
from dss.lives.timeline import UNKNOWN_SEX
from dss.methods.days import NEVER, Array
from dss.methods.rates import ratio
from dss.models import FACT_TABLES, HeldRow, table_of
from dss.models.bulk import fetch
from dss.register.store.layouts import rows_from, unconfirmed_sources
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.facts.pregnancies import pregnancies_due
from dss.reports.counting.facts.records import PROVENANCE, as_listed
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot

UNCONFIRMED = "rows of unconfirmed layouts, whole site"
NOT_VISITED = "residents whose household was not visited in the period"
NOT_SEEN_SINCE = "residents whose household has not been visited since the period's close"
NO_OUTCOME = "reported pregnancies due in the period, with no outcome"
_LISTED = ["person_id", "event_date", *PROVENANCE]


def _estimated_dates(snapshot: Snapshot, period: Period) -> dict[str, tuple[Events, Array]]:
    """Only for the forms that have some in the period."""
    found = {}
    for name, form in FORMS.items():
        if form.takes_months and (estimated := is_estimated(snapshot.facts(name, "date_precision"))).any():
            rows = snapshot.facts(name, form.names[0], *form.people)
            day, record = rows[form.date].to_numpy(int), np.arange(len(rows))
            records = Events.of(
                day=day,
                cell=0 * record,
                form=np.full(len(rows), events.FORM_NUMBERS[name]),
                record=record,
                listed=snapshot.residencies.of(main_person(name, rows)),
            ).where((day >= period.start) & (day < period.end))
            if (own := estimated[records["record"]]).any():
                found[f"{form.noun}s dated only to the month, whole site"] = records, own
    return found


def _follow_up(grid: Grid, here: Events) -> dict[str, tuple[Events, Array]]:
    """Only for a site that had visits by then, or pregnancy reports. `here` are the closing residents."""
    snapshot, period, found = grid.snapshot, grid.period, {}
    if snapshot.observation_before(period.end):
        households = snapshot.households
        home = households.of_residency[here["residency"]]
        in_period, ever = households.last_seen_before(period.end), households.last_seen
        found[NOT_VISITED] = here, take_or(in_period, home, -NEVER) < period.start
        found[NOT_SEEN_SINCE] = here, take_or(ever, home, -NEVER) < period.end - 1
    if len((due := grid.select(pregnancies_due(snapshot)))["day"]):
        found[NO_OUTCOME] = due, ~due["has_ended"]
    return found


def _of_unconfirmed_layouts(snapshot: Snapshot) -> pd.DataFrame:
    """The records and held rows, with the columns of the held rows' table."""
    connection, batch = snapshot.connection, snapshot.batch.id if snapshot.is_past else None
    forms = {table: FORMS[name] for name, table in FACT_TABLES.items()}
    parts = [fetch(connection, table_of(HeldRow), _LISTED, false())]
    for table, chosen in rows_from(connection, unconfirmed_sources(connection, batch), batch).items():
        if form := forms.get(table):
            rows = fetch(connection, table, [*filter(None, [form.date]), *form.people, *PROVENANCE], chosen)
            person = main_person(form.name, rows) if form.people else None
            parts.append(rows.assign(person_id=person, event_date=rows[form.date] if form.date else np.nan))
        else:
            parts.append(fetch(connection, table, _LISTED, chosen))
    return stack(parts).astype({"person_id": "str"})


def _count_of_unconfirmed_layouts(snapshot: Snapshot) -> int:
    """A site that has confirmed nothing may have millions, so they are read only to be listed."""
    connection, batch = snapshot.connection, snapshot.batch.id if snapshot.is_past else None
    chosen = rows_from(connection, unconfirmed_sources(connection, batch), batch)
    counts = (select(func.count()).select_from(table).where(own) for table, own in chosen.items())
    return sum(connection.scalars(query).one() for query in counts)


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
    here = here.plus(day=np.full(len(person), grid.period.end - 1), cell=0 * person)
    estimated = (snapshot.derived("people", "birth_precision")["birth_precision"] != "day").to_numpy()
    status = events.status_on(snapshot, person, np.full(len(person), grid.period.end - 1))
    items = {
        "residents with an estimated birth date": (here, estimated[person]),
        "residents of unknown sex": (here, here["sex"] == UNKNOWN_SEX),
        "residents of unknown marital status": (here, status < 0),
        "births of unknown sex": (born, born["sex"] == UNKNOWN_SEX),
        "pregnancies with an unknown mother": (ended, ended["mother"] < 0),
        "pregnancies of unknown outcome": (ended, ended["outcome"] == "unknown"),
        "pregnancies of unknown order": (ended, np.isnan(ended["previous_pregnancies"])),
        "deaths of unknown cause": (died, events.is_unknown_cause(died["cause"])),
        "in-migrants with no reason": (came, came["reason"].fillna("unknown") == "unknown"),
        "out-migrants with no reason": (left, left["reason"].fillna("unknown") == "unknown"),
        "brides and grooms of unknown age": (wed, np.isnan(wed["born"])),
    }
    items |= _follow_up(grid, here) | _estimated_dates(snapshot, grid.period)
    rows = pd.DataFrame(
        [(name, int(np.sum(found)), len(found)) for name, (_, found) in items.items()],
        columns=["item", "count", "out_of"],
    )
    table = table_of(HeldRow)
    waiting = fetch(snapshot.connection, table, _LISTED, snapshot.current(table))
    day = waiting["event_date"]
    held = {
        "held rows dated in the period, whole site": waiting[
            day.between(grid.period.start, grid.period.end - 1)
        ],
        "held rows with no readable date, whole site": waiting[day.isna()],
        "held rows in all, whole site": waiting,
    }
    counts = {item: len(own) for item, own in held.items()}
    counts[UNCONFIRMED] = _count_of_unconfirmed_layouts(snapshot)
    if request.listing and request.listing.wants("count"):
        for item, own in (held | {UNCONFIRMED: _of_unconfirmed_layouts(snapshot)}).items():
            listed = as_listed(snapshot, own.assign(day=own["event_date"]))
            request.listing.parts.append(pd.DataFrame({"item": item}, listed.index).join(listed))
    for item, (among, found) in items.items() if request.listing else ():
        grid.lists(
            ("item",),
            count=among.where(np.asarray(found)).labelled(item=item),
            out_of=among.labelled(item=item),
        )
    rows = pd.concat(
        [pd.DataFrame({"item": list(counts), "count": list(counts.values())}), rows], ignore_index=True
    )
    return grid.labelled(
        rows.assign(
            percent=ratio(rows["count"], rows["out_of"], 100), out_of=rows["out_of"].astype("Int64"), cell=0
        )
    )
