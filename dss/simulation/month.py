"""One month of a simulated site's life."""

import numpy as np

from dss.methods.days import NEONATAL_DAYS, YEAR, Array, first_of
from dss.simulation import schedules
from dss.simulation.people import AWAY, DIVORCED, GONE, HERE, MARRIED, SINGLE, WIDOWED, People

LIVE, STILLBORN = 0, 1
IN, OUT, INTERNAL = range(3)
_SHORTEST_INTERVAL = 330


class Month:
    """Each step takes people who have had no event this month, which keeps every history consistent."""

    def __init__(self, people: People, month: int, famine: range, size: int, contraception: float) -> None:
        self.people, self.rng, self.month, self.contraception = people, people.rng, month, contraception
        self.famine, self.conceived_in_famine = month in famine, month - schedules.GESTATION_MONTHS in famine
        self.first, self.end = first_of([month, month + 1]).tolist()
        self.here = np.flatnonzero(people.where[: people.count] == HERE)
        self.crowding = len(self.here) / size

    def run(self) -> None:
        for step in (
            self.deaths,
            self.births,
            self.divorces,
            self.weddings,
            self.departures,
            self.arrivals,
            self.moves,
            self.visits,
        ):
            step()

    def free(self, who: Array) -> Array:
        return who[(self.people.busy[who] != self.month) & (self.people.doomed[who] == 0)]

    def chance(self, name: str, who: Array, yearly: Array | float) -> Array:
        level = schedules.season(name, self.month) * self.rng.lognormal(0, schedules.NOISE)
        is_struck = self.conceived_in_famine if name == "births" else self.famine
        level *= schedules.FAMINE.get(name, 1) if is_struck else 1
        return who[self.rng.random(len(who)) < yearly * level * (self.end - self.first) / YEAR]

    def rate(self, name: str, who: Array) -> Array:
        return schedules.rate(name, self.people.age(who, self.first))

    def days(self, who: Array) -> Array:
        self.people.busy[who] = self.month
        return self.rng.integers(self.first, self.end, len(who))

    def deaths(self) -> None:
        people = self.people
        older = self.free(self.here)
        dying = self.chance("deaths", older, self.rate("deaths", older) * people.frailty(older, self.first))
        # Deaths in the first four weeks are drawn at birth.
        day = self.days(dying)
        late = day >= people.born[dying] + NEONATAL_DAYS
        doomed = self.here[people.doomed[self.here] > 0]
        self.bury(
            np.append(dying[late], doomed), np.append(day[late], people.born[doomed] + people.doomed[doomed])
        )

    def bury(self, dead: Array, day: Array) -> None:
        people = self.people
        dead, day = dead[day < self.end], day[day < self.end]
        people.where[dead], people.busy[dead] = GONE, self.month
        np.subtract.at(people.living, people.mother[dead][people.mother[dead] >= 0], 1)
        orphaned = dead[
            (people.mother[dead] >= 0) & (people.born[dead] == people.delivered[people.mother[dead]])
        ]
        people.weans[people.mother[orphaned]] = self.first
        widows = self.here[np.isin(people.husband[self.here], dead)]
        self.part(np.append(widows, dead[people.husband[dead] >= 0]), WIDOWED)
        people.write("deaths", death_date=day, person_id=dead, cause=self._causes(dead, day))

    def _causes(self, dead: Array, day: Array) -> Array:
        people = self.people
        by_age = schedules.DIAGNOSES if people.circumstances else schedules.CAUSES
        band = np.searchsorted(list(by_age), day - people.born[dead], side="right") - 1
        cause = np.empty(len(dead), object)
        for number, shares in enumerate(by_age.values()):
            cause[band == number] = people.pick(shares, int((band == number).sum()))
        if (is_maternal := people.doomed[dead] > NEONATAL_DAYS).any():
            cause[is_maternal] = people.pick(schedules.MATERNAL_CAUSES, int(is_maternal.sum()))
        return cause

    def part(self, wives: Array, status: int) -> None:
        people = self.people
        husbands = people.husband[wives][people.husband[wives] >= 0]
        people.husband[wives], people.status[wives] = -1, status
        people.status[husbands[~np.isin(husbands, people.husband[self.here])]] = status
        people.busy[wives] = people.busy[husbands] = self.month

    def wives(self) -> Array:
        people = self.people
        return self.free(self.here[(people.status[self.here] == MARRIED) & (people.female[self.here] == 1)])

    def are_using(self, wives: Array) -> Array:
        return self.people.reluctance[wives] < 1000 * self.contraception * self.rate("contraception", wives)

    def births(self) -> None:
        people, rng, wives = self.people, self.rng, self.wives()
        wives = wives[
            (self.first - people.delivered[wives] > _SHORTEST_INTERVAL)
            & (self.first - people.married_on[wives] > 270)
        ]
        unprotected = 1 - schedules.EFFECTIVENESS * self.are_using(wives)
        mothers = self.chance("births", wives, 1.45 * self.rate("pregnancies", wives) * unprotected)
        day = self.days(mothers)
        shares = [schedules.STILLBIRTHS, schedules.MISCARRIAGES, schedules.ABORTIONS]
        outcome = rng.choice(4, len(mothers), p=[1 - sum(shares), *shares])
        twins = np.flatnonzero((outcome == LIVE) & (rng.random(len(mothers)) < schedules.TWINS))
        mother, day = np.append(mothers, mothers[twins]), np.append(day, day[twins])
        outcome = np.append(outcome, np.where(rng.random(len(twins)) < 0.12, STILLBORN, LIVE))
        female, live, child = (
            (rng.random(len(mother)) < 0.488).astype(int),
            outcome == LIVE,
            np.full(len(mother), -1),
        )
        home = {name: getattr(people, name)[mother[live]] for name in ("village", "household")}
        child[live] = people.add(
            day[live], female[live], mother=mother[live], father=people.husband[mother[live]], **home
        )
        people.write(
            "births",
            outcome_date=day,
            outcome=outcome,
            mother_id=mother,
            child_id=child,
            sex=np.where(outcome <= STILLBORN, female, -1),
            father_id=people.husband[mother],
            previous_pregnancies=people.pregnancies[mother],
            living_children=people.living[mother],
            home=people.household[mother],
        )
        people.pregnancies[mothers] += 1
        people.delivered[mother] = day
        people.weans[mother[live]] = day[live] + rng.gamma(8, schedules.BREASTFEEDING_DAYS / 8, live.sum())
        for counts in (people.children, people.living):
            np.add.at(counts, mother[live], 1)
        frail = self._dying(child[live], schedules.NEONATAL_RISK * (1.3 if self.famine else 1))
        people.doomed[frail] = NEONATAL_DAYS * rng.random(len(frail)) ** 2.5
        self.bury(frail, people.born[frail] + people.doomed[frail])
        if people.circumstances:
            lost = self._dying(mothers, schedules.MATERNAL_RISK)
            after = (schedules.MATERNAL_DAYS * rng.random(len(lost)) ** 3).astype(int)
            people.doomed[lost] = people.delivered[lost] + after - people.born[lost]
            self.bury(lost, people.delivered[lost] + after)

    def _dying(self, who: Array, risk: float) -> Array:
        """Frailty multiplies the hazard, not the risk, so that the ratios of rates are the stated ones."""
        survival = (1 - risk) ** self.people.frailty(who, self.first)
        return who[self.rng.random(len(who)) < 1 - survival]

    def divorces(self) -> None:
        people, wives = self.people, self.wives()
        wives = self.chance("divorces", wives, self.rate("divorces", wives))
        husbands = people.husband[wives]
        wives = wives[
            (husbands < 0) | ((people.where[husbands] != GONE) & (people.busy[husbands] != self.month))
        ]
        husbands = people.husband[wives]
        ages = np.where(
            husbands < 0, people.age(wives, self.first) + self.rng.integers(4, 14, len(wives)), -1
        )
        couple = {"husband_id": husbands, "wife_id": wives, "husband_age": ages}
        people.write(
            "divorces", divorce_date=self.days(wives), **couple, marriage_date=people.married_on[wives]
        )
        self.part(wives, DIVORCED)

    def weddings(self) -> None:
        """Some brides marry out, as many come from outside, and each joins her husband's household."""
        people, rng, free = self.people, self.rng, self.free(self.here)
        women = free[(people.female[free] == 1) & (people.status[free] != MARRIED)]
        first = people.status[women] == SINGLE
        brides = self.chance(
            "weddings",
            women,
            np.where(first, self.rate("first_marriages", women), self.rate("remarriages", women)),
        )
        men = free[(people.female[free] == 0) & (people.age(free, self.first) >= 18)]
        age = people.age(men, self.first)
        keen = np.where(people.status[men] == MARRIED, 0.006, np.minimum(age - 17, 9) / 9) * np.where(
            age < 45, 1, 0.15
        )
        grooms = men[np.argsort(rng.exponential(size=len(men)) / keen)[: len(brides)]]
        grooms, brides = (
            each[np.argsort(people.born[each] + rng.normal(0, 900, len(each)))] for each in (grooms, brides)
        )
        leaves = (rng.random(len(brides)) < 0.35) | (np.arange(len(brides)) >= len(grooms))
        self._marry_out(brides[leaves])
        brides, strangers = brides[: len(grooms)].copy(), leaves[: len(grooms)]
        day = self.days(grooms)
        ages = np.maximum(
            0.45 * people.age(grooms[strangers], self.first) + rng.normal(6, 1.5, strangers.sum()), 13.5
        )
        brides[strangers] = people.add(people.years_ago(day[strangers], ages), 1)
        people.educate(brides[strangers], day[strangers])
        statuses = {"groom_status": people.status[grooms], "bride_status": people.status[brides]}
        people.write("marriages", marriage_date=day, groom_id=grooms, bride_id=brides, **statuses)
        people.status[grooms] = people.status[brides] = MARRIED
        people.husband[brides], people.married_on[brides], people.busy[brides] = grooms, day, self.month
        moves = ~strangers & (people.household[brides] != people.household[grooms])
        people.village[brides], people.household[brides] = people.village[grooms], people.household[grooms]
        self.migrate(brides[strangers], day[strangers], IN, "marriage", **people.described(brides[strangers]))
        self.migrate(brides[moves], day[moves], INTERNAL, "marriage")

    def _marry_out(self, brides: Array) -> None:
        people, day = self.people, self.days(brides)
        age = people.age(brides, day) + self.rng.integers(3, 14, len(brides))
        status = np.where(
            self.rng.random(len(brides)) < (age - 20) / 40, self.rng.integers(1, 4, len(brides)), SINGLE
        )
        statuses = {"groom_status": status, "bride_status": people.status[brides]}
        people.write("marriages", marriage_date=day, bride_id=brides, groom_age=age, **statuses)
        people.where[brides] = GONE
        self.migrate(brides, day, OUT, "marriage")

    def migrate(self, who: Array, day: Array, direction: int, reason: Array | str, **columns: Array) -> None:
        home = (
            {}
            if direction == OUT
            else {"village": self.people.village[who], "household": self.people.household[who]}
        )
        reasons = np.broadcast_to(np.array(reason, object), len(who))
        self.people.write(
            "migrations",
            migration_date=day,
            person_id=who,
            direction=direction,
            reason=reasons,
            **(home | columns),
        )

    def departures(self) -> None:
        """More leave as the site fills, which holds it near its first size."""
        people, free = self.people, self.free(self.here)
        pressure = float(np.clip(1.35 * self.crowding**6, 0.5, 3))
        leaving = self.chance("departures", free, pressure * self.rate("departures", free))
        day = self.days(leaving)
        people.where[leaving] = np.where(self.rng.random(len(leaving)) < 0.3, AWAY, GONE)
        reason = np.where(
            people.age(leaving, day) < 15, "dependent", people.pick(schedules.REASONS, len(leaving))
        )
        self.migrate(leaving, day, OUT, reason)
        refusing = self.chance("exits", self.free(self.here), 0.0002)
        people.where[refusing] = GONE
        people.write(
            "exits", exit_date=self.days(refusing), person_id=refusing, reason=np.array("refusal", object)
        )

    def arrivals(self) -> None:
        people, rng = self.people, self.rng
        back = self.chance("returns", self.free(np.flatnonzero(people.where[: people.count] == AWAY)), 0.5)
        people.where[back] = HERE
        self.migrate(back, self.days(back), IN, "return home")
        hosts = self.chance("arrivals", self.free(self.here), 0.003)
        home = {"village": people.village[hosts], "household": people.household[hosts]}
        new = people.add(
            people.years_ago(self.first, rng.uniform(0.2, 22, len(hosts))),
            rng.random(len(hosts)) < 0.45,
            **home,
        )
        people.educate(new, self.first)
        self.migrate(new, self.days(new), IN, "join relatives", **people.described(new))

    def moves(self) -> None:
        """A couple sets up a household of its own, with its children."""
        people = self.people
        wives = self.chance("moves", self.wives(), 0.008)
        homes = people.new_households(len(wives))
        free = self.free(self.here)
        family = np.full(people.count + 1, -1)
        family[wives] = family[people.husband[wives]] = np.arange(len(wives))
        family[-1] = -1
        member = np.where(people.status[free] == SINGLE, family[people.mother[free]], family[free])
        moving, member = free[member >= 0], member[member >= 0]
        villages = np.where(
            self.rng.random(len(wives)) < 0.3,
            self.rng.integers(people.villages, size=len(wives)),
            people.village[wives],
        )
        people.village[moving], people.household[moving], people.busy[moving] = (
            villages[member],
            homes[member],
            self.month,
        )
        self.migrate(moving, self.days(wives)[member], INTERNAL, "new household")

    def visits(self) -> None:
        people, wives = self.people, self.wives()
        wives = wives[(people.age(wives, self.first) >= 15) & (people.age(wives, self.end) < 50)]
        wives = self.rng.choice(wives, min(schedules.VISITS_A_MONTH, len(wives) // 12), replace=False)
        day, using = self.days(wives), self.are_using(wives)
        method = np.where(using, people.pick(schedules.METHODS, len(wives)), "none")
        people.write(
            "contraception",
            visit_date=day,
            person_id=wives,
            method=method,
            breastfeeding=(day >= people.weans[wives]).astype(int),
        )
