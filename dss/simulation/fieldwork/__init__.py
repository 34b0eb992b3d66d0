"""What workers see of the simulated lives. Nothing here changes a life."""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array
from dss.simulation.fieldwork.arrival import arrived_by
from dss.simulation.fieldwork.careless import miss_births
from dss.simulation.fieldwork.heads import Holders, heads, respondents
from dss.simulation.fieldwork.names import names
from dss.simulation.fieldwork.pregnancies import pregnancy_reports
from dss.simulation.fieldwork.relations import relations
from dss.simulation.fieldwork.stays import stays_in
from dss.simulation.fieldwork.visits import calls, interviews, quarters, workers_of
from dss.simulation.month import IN
from dss.simulation.people import People
from dss.simulation.rows import Rows, gathered


@dataclass(frozen=True)
class Fieldwork:
    forms: dict[str, Rows]
    worker_of: Array
    """By village."""
    careless_worker: int | None


def fieldwork(
    people: People,
    forms: dict[str, Rows],
    later_births: Rows,
    rng: np.random.Generator,
    *,
    years: range,
    careless: bool,
    until: int | None,
) -> Fieldwork:
    """All the years are worked before `until` cuts them short, so the cut changes no draw.

    `later_births` end the pregnancies that are under way at the close of the last year.
    """
    for_births, for_calls, for_heads, for_interviews, for_reports, for_names = rng.spawn(6)
    rounds, worker_of, village_of = (
        quarters(years[0], years[-1]),
        workers_of(people.villages),
        _villages(forms),
    )
    births, worker = forms["births"], None
    if careless:
        worker = int(for_births.integers(worker_of[-1] + 1))
        theirs = worker_of[village_of[births["home"]]] == worker
        in_rounds = births["outcome_date"] >= rounds["start_date"][0]
        forms = miss_births(forms, theirs & in_rounds, people.count, for_births)
    stays = stays_in(forms)
    head = heads(people, stays, for_heads)
    visits = calls(rounds, village_of, worker_of, stays, for_calls)
    visits |= interviews(visits, village_of, head, respondents(people, stays), for_interviews)
    reports = pregnancy_reports(gathered([births, later_births]), visits, stays, for_reports)
    forms = _introduced(people, forms, head, names(people, stays, for_names))
    forms |= {"rounds": rounds, "visits": visits, "pregnancy_reports": reports}
    if until is not None:
        forms = arrived_by(until, forms, stays, people.count)
    return Fieldwork(forms, worker_of, worker)


def _villages(forms: dict[str, Rows]) -> Array:
    """The village of each household number, or -1 where no household has it."""
    home, village = (
        np.append(forms["census"][column], forms["migrations"][column]) for column in ("household", "village")
    )
    found = np.full(home.max() + 1, -1)
    found[home[home >= 0]] = village[home >= 0]
    return found


def _introduced(people: People, forms: dict[str, Rows], head: Holders, name: Array) -> dict[str, Rows]:
    """The forms with the names of those who enter the site, and the relations of those who enter a home."""

    def related(rows: Rows, day: Array) -> Rows:
        its_head = head.on(rows["household"], day)
        return rows | {"relation": relations(people, forms, rows["person_id"], its_head, day)}

    census, births, moves = forms["census"], forms["births"], forms["migrations"]
    arriving = np.where(moves["direction"] == IN, moves["person_id"], -1)
    return forms | {
        "census": related(census, census["census_date"]) | {"name": name[census["person_id"]]},
        "births": births | {"name": name[births["child_id"]]},
        "migrations": related(moves, moves["migration_date"]) | {"name": name[arriving]},
    }
