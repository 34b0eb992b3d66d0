"""What the register has outside its villages' coverage, which no table counts."""

from collections.abc import Callable

import numpy as np

from dss.methods.days import YEAR, Array
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot


def uncovered_events(snapshot: Snapshot) -> dict[str, Events]:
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
    kinds |= {name: events.couples(snapshot, f"{name}s") for name in ("marriage", "divorce")}
    return {
        name: each.where(~snapshot.coverage.includes(each["village"], each["day"]))
        for name, each in kinds.items()
    }


def outside_coverage(snapshot: Snapshot, period: Period, place: Callable[[Events], Array]) -> list[str]:
    """A note for a table, or none. `place` gives -1 for an event outside the table's villages."""
    homes, parts = snapshot.residencies, []
    for name, each in snapshot.once("uncovered events", lambda: uncovered_events(snapshot)).items():
        if count := int(
            ((each["day"] >= period.start) & (each["day"] < period.end) & (place(each) >= 0)).sum()
        ):
            parts.append(f"{count:,} {name}{'s' * (count > 1)}")

    # After a village's end nobody is observed, so only the time before its start is a loss.
    until = np.minimum(np.minimum(homes.end, snapshot.coverage.start[homes.village]), period.end)
    chosen = place(Events.of(day=homes.start, village=homes.village)) >= 0
    if days := np.maximum(until - np.maximum(homes.start, period.start), 0)[chosen].sum(dtype=float):
        parts.append(f"{days / YEAR:,.1f} person-years")
    return [f"left out, being outside a village's coverage, in the whole table: {', '.join(parts)}"] * bool(
        parts
    )
