"""Random visits, edits, rejections and undos, against a model: an event counts while any visit states it."""

import random

import pytest

from tests.collecting.conftest import visit_xml

PEOPLE = {"0101": "2024-02-10", "0102": "2024-03-01", "0104": "2024-04-01"}


def expected(log):
    """`log` has each standing batch's visit, and its deaths; or None for a rejection."""
    latest = dict(log.values())
    causes = {}
    for died in filter(None, latest.values()):
        for person, cause in died.items():
            causes[person] = causes.get(person) or cause
    return sorted(causes.items()), sum(died is not None for died in latest.values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 6])
def test_the_register_has_what_the_standing_visits_state(office, seed):
    draw, register = random.Random(seed), office.register
    log, versions = {}, {visit: [] for visit in (1, 2, 3)}
    for step in range(14):
        visit, action = draw.choice(list(versions)), draw.choice(["send", "send", "review", "undo"])
        if action == "undo" and log:
            register.undo(batch := draw.choice(list(log)))
            del log[batch]
        elif action == "review" and versions[visit]:
            number, _, died = versions[visit][-1]
            is_standing = dict(log.values()).get(visit) is not None
            review = register.reject_visit if is_standing else register.accept_visit
            log[review(number, reason="a test").batch] = visit, None if is_standing else died
        else:
            died = {person: draw.choice(["stroke", None]) for person in PEOPLE if draw.random() < 0.5}
            said = {person: f"{PEOPLE[person]} {cause or ''}" for person, cause in died.items()}
            last = versions[visit][-1][1] if versions[visit] else None
            office.send(visit_xml(f"s{step}", replaces=last, died=said, visit_date=f"2024-05-0{visit}"))
            versions[visit].append((sum(map(len, versions.values())) + 1, f"s{step}", died))
            log[register.last_batch()] = visit, died
        found = (
            office.sql("SELECT person_id, cause FROM deaths ORDER BY 1"),
            len(office.sql("SELECT * FROM visits")),
        )
        assert (found, office.rules()) == (expected(log), []), (step, action, log)
    assert "integrity" not in set(register.check()["check"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [20, 21])
def test_a_correction_lasts_through_edits_and_rejections(office, seed):
    """The worker never changes the death itself, though an edit may leave it out. Another death stays."""
    draw, register, done = random.Random(seed), office.register, []
    typed = cause = ["cuogh", None][seed % 2]
    versions, has_death, is_rejected = 0, True, False
    for step in range(14):
        action = draw.choice(["edit", "edit", "leave out", "review", "review", "correct"]) if step else "edit"
        if action == "review":
            (register.accept_visit if is_rejected else register.reject_visit)(versions, reason="a test")
            is_rejected = not is_rejected
        elif action == "correct" and has_death and not is_rejected:
            register.correct("deaths", "0101", {"cause": (cause := f"cause {'x' * step}")}, reason="a test")
        elif action != "correct":
            has_death, is_rejected = action == "edit", False
            died = {"0104": "2024-04-01"} | ({"0101": f"2024-02-10 {typed or ''}"} if has_death else {})
            office.send(visit_xml(f"s{versions + 1}", replaces=versions and f"s{versions}", died=died))
            versions += 1
        done.append(action)
        expected = [] if is_rejected else [*[("0101", cause)] * has_death, ("0104", None)]
        found = office.sql("SELECT person_id, cause FROM deaths ORDER BY 1")
        assert (found, office.rules()) == (expected, []), done
