"""OpenHDS's pregnancies and their outcomes, and the residencies that begin with a birth."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import UNKNOWN_CODE, Faults, Ledger, holds, marks
from dss.formats.openhds.stays import Stays, or_never
from dss.formats.openhds.tables import taken
from dss.frames import take_or
from dss.methods.days import NEVER, Array


def add_pregnancy_reports(ledger: Ledger, stays: Stays) -> None:
    table = ledger.tables["pregnancyobservation"]
    mother = stays.people.find(table["mother_uuid"])
    ledger.add(
        "pregnancyobservation",
        "pregnancy_reports",
        table.places,
        ledger.live("pregnancyobservation"),
        stays.people.faults(mother),
        table.own_columns(table.places),
        report_date=table["recordedDate"],
        mother_id=stays.people.id_of(mother),
        expected_date=table["expectedDeliveryDate"],
    )


class Births:
    """`extra` has the columns to keep with the start of each stay."""

    def __init__(self, ledger: Ledger, stays: Stays, extra: dict[str, pd.Series]) -> None:
        self._ledger, self._stays, self._people, self._extra = ledger, stays, stays.people, extra
        self._is_birth = holds(stays.began, "birth")
        self._mother = np.full(len(stays), -1)
        """For each stay that begins with a birth, the mother that its form names."""

    def add(self) -> None:
        self._add_outcomes()
        self._add_births_with_no_outcome()
        self._add_first_moves()

    def _add_outcomes(self) -> None:
        ledger, stays, people = self._ledger, self._stays, self._people
        table, pregnancies = ledger.tables["outcome"], ledger.tables["pregnancyoutcome"]
        link, pregnancy = self._links()
        mothers = people.find(pregnancies["mother_uuid"])
        days = or_never(pregnancies.days("outcomeDate"))
        mother, day = take_or(mothers, pregnancy, -1), take_or(days, pregnancy, NEVER)
        kind = ledger.decoded("outcome", "type", "outcome").fillna("unknown")
        is_live, child = holds(kind, "live_birth"), people.find(table["child_uuid"])
        is_named = is_live & ~people.is_unknown(table["child_uuid"], child)
        stay = np.where(is_named, take_or(stays.of_each_person(self._is_birth), child, -1), -1)

        moving_to = self._moving_to(mothers, days)
        is_elsewhere = self._is_before_a_stay(mothers, days) & (moving_to < 0)
        placed_by = np.where(stay >= 0, stay, take_or(moving_to, pregnancy, -1))
        is_history = take_or(is_elsewhere, pregnancy, False) & (stay < 0)
        ledger.leave_out("outcome", is_history, "birth_history")
        ledger.leave_out(
            "pregnancyoutcome_outcome",
            marks(len(ledger.tables["pregnancyoutcome_outcome"]), link[is_history]),
            "birth_history",
        )
        ledger.leave_out("pregnancyoutcome", is_elsewhere, "birth_history")
        is_made = ledger.live("outcome") & ~is_history
        # A child who lives in the site is born there, whatever is known of the mother.
        is_outsider = (stay >= 0) & (people.if_sound(mother) >= 0) & ~stays.has_any(mother)
        fathers = people.if_sound(people.find(pregnancies["father_uuid"]))
        father = take_or(fathers, pregnancy, -1)
        father = np.where(father >= 0, father, take_or(people.father, child, -1))
        faults: Faults = [
            (pregnancy < 0, "no_pregnancy"),
            *people.faults(mother),
            *((marked & is_named, key) for marked, key in people.faults(child)),
            (is_live & ~is_named, "no_child"),
            (is_named & (stay < 0), "child_not_resident"),
            (take_or(stays.start, stay, NEVER) != np.where(stay >= 0, day, NEVER), "birth_dates"),
            *((take_or(marked, stay, False), key) for marked, key in self._faults_of_stays()),
            (holds(kind, UNKNOWN_CODE), "outcome_code"),
        ]
        events = ledger.add(
            "outcome",
            "births",
            table.places,
            is_made,
            faults,
            {name: taken(cells, stay) for name, cells in self._extra.items()}
            | pregnancies.own_columns(pregnancy)
            | table.own_columns(table.places)
            | {"mother": people.id_of(mother).where(is_outsider)},
            outcome_date=pregnancies.at("outcomeDate", pregnancy),
            outcome=kind.mask(kind == UNKNOWN_CODE, table["type"]),
            mother_id=people.id_of(mother).mask(is_outsider),
            father_id=people.id_of(father),
            child_id=people.id_of(child).where(is_named),
            sex=taken(people.sex, people.if_sound(child)),
            name=taken(people.name, people.if_sound(child)),
            **stays.houses.home(take_or(stays.house, placed_by, -1)),
        )
        ledger.note("outcome", np.flatnonzero(is_made & is_outsider), "mother_outside")
        is_dated = ledger.live("pregnancyoutcome") & (mothers >= 0) & ~is_elsewhere
        is_repeat = pd.DataFrame({"mother": mothers, "day": days})[is_dated].duplicated()
        ledger.note("pregnancyoutcome", is_repeat.index[is_repeat].to_numpy(), "same_day")
        stated = take_or(people.mother, child, -1)
        ledger.note("outcome", np.flatnonzero(is_made & (stated >= 0) & (stated != mother)), "two_mothers")
        ledger.states("pregnancyoutcome", pregnancy, events)
        ledger.states("pregnancyoutcome_outcome", link, events)
        ledger.states("residency", take_or(stays.place, stay, -1), events)
        # Of two outcomes with one child, the register holds or repeats the second.
        own = np.flatnonzero(is_made & (stay >= 0))[::-1]
        stays.entry[stay[own]], self._mother[stay[own]] = events[own], mother[own]
        is_empty = ledger.live("pregnancyoutcome") & ~marks(len(pregnancies), pregnancy) & ~is_elsewhere
        self._add_pregnancies_with_no_outcome(is_empty, mothers, fathers, moving_to)

    def _links(self) -> tuple[Array, Array]:
        """For each outcome, its row of the table between, and its pregnancy. They are void with that."""
        ledger = self._ledger
        between, pregnancies = ledger.tables["pregnancyoutcome_outcome"], ledger.tables["pregnancyoutcome"]
        link = between.find(ledger.tables["outcome"]["uuid"])
        linked = pregnancies.find(between["pregnancyoutcome_uuid"])
        ledger.is_void[between.name] = take_or(pregnancies.is_void, linked, False)
        ledger.is_void["outcome"] = take_or(ledger.is_void[between.name], link, False)
        return link, take_or(linked, link, -1)

    def _is_before_a_stay(self, mother: Array, day: Array) -> Array:
        """Marks what a woman told of her life elsewhere, when she came."""
        stays = self._stays
        comes_later = stays.latest(mother, np.full(len(mother), NEVER - 1)) > stays.latest(mother, day)
        return (stays.on(mother, day) < 0) & comes_later

    def _moving_to(self, mother: Array, day: Array) -> Array:
        """For a woman who is between two homes in the site, the stay that she is about to begin; or -1."""
        stays = self._stays
        before = stays.latest(mother, day)
        following = np.where((before >= 0) & self._is_before_a_stay(mother, day), before + 1, -1)
        return np.where(take_or(stays.is_move, following, False), following, -1)

    def _faults_of_stays(self) -> Faults:
        stays, people = self._stays, self._people
        exact = take_or(np.where(people.is_approximate, np.nan, people.born), stays.person, np.nan)
        differs = ~np.isnan(exact) & (exact != stays.start) & (stays.start != NEVER)
        return [*stays.faults, (differs, "birth_dates"), *stays.houses.faults(stays.house)]

    def _add_pregnancies_with_no_outcome(
        self, chosen: Array, mother: Array, father: Array, moving_to: Array
    ) -> None:
        table = self._ledger.tables["pregnancyoutcome"]
        self._ledger.note(table.name, np.flatnonzero(chosen), "no_outcome")
        self._ledger.add(
            table.name,
            "births",
            table.places,
            chosen,
            self._people.faults(mother),
            table.own_columns(table.places),
            outcome_date=table["outcomeDate"],
            outcome="unknown",
            mother_id=self._people.id_of(mother),
            father_id=self._people.id_of(father),
            **self._stays.houses.home(take_or(self._stays.house, moving_to, -1)),
        )

    def _add_births_with_no_outcome(self) -> None:
        stays, people = self._stays, self._people
        chosen = self._is_birth & (stays.entry < 0)
        if not chosen.any():
            return
        mother = take_or(people.mother, stays.person, -1)
        is_known = stays.has_any(mother)
        stays.note(chosen, "birth_with_no_outcome")
        events = self._ledger.add(
            "residency",
            "births",
            stays.place,
            chosen,
            self._faults_of_stays(),
            self._extra | {"mother": people.id_of(mother).mask(is_known)},
            outcome_date=stays.start_date,
            outcome="live_birth",
            mother_id=people.id_of(mother).where(is_known),
            father_id=people.id_of(take_or(people.father, stays.person, -1)),
            child_id=people.id_of(stays.person),
            sex=taken(people.sex, stays.person),
            name=taken(people.name, stays.person),
            **stays.houses.home(stays.house),
        )
        stays.entry[chosen], self._mother[chosen] = events[chosen], mother[chosen]

    def _add_first_moves(self) -> None:
        """dss puts a child in its mother's home of that day, and OpenHDS in her home at the time of entry."""
        stays = self._stays
        mothers_house = take_or(stays.house, stays.on(self._mother, stays.start), -1)
        is_apart = stays.is_sound & (mothers_house >= 0) & (stays.house >= 0) & (mothers_house != stays.house)
        stays.note(is_apart, "born_apart", "residency move")
        self._ledger.add(
            "residency move",
            "migrations",
            stays.place,
            is_apart,
            stays.houses.faults(stays.house),
            migration_date=stays.start_date,
            person_id=self._people.id_of(stays.person),
            direction="internal",
            left_date=stays.start_date,
            **stays.houses.home(stays.house),
        )
