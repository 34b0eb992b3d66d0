"""What the register has, but a table does not count: outside a village's coverage, or after a last visit."""

from collections.abc import Callable

import numpy as np

from dss.methods.days import YEAR, Array
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot

OUTSIDE = "left out, being outside a village's coverage"
SET_ASIDE = "registered, but set aside until their households are visited again"


def _registered_events(snapshot: Snapshot) -> dict[str, Events]:
    """By what each kind is called. Each has its `person`, who for a couple or a loss is the woman."""
    homes, ended = snapshot.residencies, events.pregnancies(snapshot)
    of_residents = {
        "birth": events.entries(snapshot, "birth"),
        "death": events.deaths(snapshot),
        "arrival": events.migrants(snapshot, "in"),
        "departure": events.migrants(snapshot, "out"),
    }
    kinds = {name: each.plus(person=homes.person[each["residency"]]) for name, each in of_residents.items()}
    kinds["other pregnancy outcome"] = ended.plus(person=ended["mother"]).where(
        ended["outcome"] != "live_birth"
    )
    return kinds | {name: events.couples(snapshot, f"{name}s") for name in ("marriage", "divorce")}


def uncovered_events(snapshot: Snapshot) -> dict[str, Events]:
    """Those of each kind that are outside their village's coverage."""
    return {
        name: each.where(~snapshot.coverage.includes(each["village"], each["day"]))
        for name, each in _registered_events(snapshot).items()
    }


def _counts_in_words(kinds: dict[str, Events], period: Period, place: Callable[[Events], Array]) -> list[str]:
    """Such as "2 deaths", for each kind that has any in a table's period and places."""
    parts = []
    for name, each in kinds.items():
        is_inside = (each["day"] >= period.start) & (each["day"] < period.end) & (place(each) >= 0)
        if count := int(is_inside.sum()):
            parts.append(f"{count:,} {name}{'s' * (count > 1)}")
    return parts


def after_last_visit(snapshot: Snapshot, period: Period, place: Callable[[Events], Array]) -> list[str]:
    """A note for a provisional table, or none."""
    until, kinds = snapshot.observed_until, {}
    assert until is not None
    for name, each in snapshot.once("registered events", lambda: _registered_events(snapshot)).items():
        each = each.where((each["day"] >= period.start) & (each["day"] < period.end))
        is_covered = snapshot.coverage.includes(each["village"], each["day"])
        kinds[name] = each.where(is_covered & (each["day"] >= until[each["residency"]]))
    parts = _counts_in_words(kinds, period, place)
    return [f"{SET_ASIDE}, in the whole table: {', '.join(parts)}"] if parts else []


def outside_coverage(snapshot: Snapshot, period: Period, place: Callable[[Events], Array]) -> list[str]:
    """A note for a table, or none. `place` gives -1 for an event outside the table's villages."""
    homes = snapshot.residencies
    parts = _counts_in_words(
        snapshot.once("uncovered events", lambda: uncovered_events(snapshot)), period, place
    )

    # After a village's end nobody is observed, so only the time before its start is a loss.
    until = np.minimum(np.minimum(homes.end, snapshot.coverage.start[homes.village]), period.end)
    chosen = place(Events.of(day=homes.start, village=homes.village)) >= 0
    if days := np.maximum(until - np.maximum(homes.start, period.start), 0)[chosen].sum(dtype=float):
        parts.append(f"{days / YEAR:,.1f} person-years")
    return [f"{OUTSIDE}, in the whole table: {', '.join(parts)}"] * bool(parts)
