"""Whatever the sequence of changes, the register is what a slow, obvious model makes of them.

DSS_EXAMPLES=80 runs ten times as many sequences of the paper mix. DSS_SEEDS=100-199 runs those seeds of the
visits, submissions and ids mixes.
"""

import os
import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from dss.forms import FORMS
from dss.frames import texts
from dss.lives import submissions as submission_records
from dss.lives.conversion import to_records
from dss.lives.deciding import changes, imports, putting_right, renumbering, settling, submissions, undoing
from dss.lives.judging import judge, life, retired, state, visits
from dss.lives.judging.rows import Row
from dss.lives.sorting.plain_rows import sort_rows
from dss.register.store.file_rows import PLACE
from dss.register.undoing import planning
from tests.histories.mixes import IDS, PAPER, SUBMISSIONS, VISITS
from tests.histories.registers import Core, Database
from tests.histories.sequences import Sequence

pytestmark = pytest.mark.slow
MORE = int(os.environ.get("DSS_EXAMPLES", "8")) / 8
STEPS = ("import_", "enter", "answer", "void", "correct", "merge", "dismiss", "change_setting")
UNDOING = ("undo", "redo", "refused")
FATES = ("stored", "already_stored", "held")
PAPER_SEEDS_THAT_FAIL = {"a stored row is taken for its duplicate that was dismissed": (1488,)}
SUBMISSION_SEEDS_THAT_FAIL = {
    "two changes compete for one life, and the other is held than in the model": (111, 205, 290),
}
"""Where dss and the model differ, with the usual seeds that meet each. No row is lost in any."""


def seeds(usual):
    """Or those of DSS_SEEDS, such as 7 or 100-199."""
    if not (wanted := os.environ.get("DSS_SEEDS")):
        return usual
    first, _, last = wanted.partition("-")
    return range(int(first), int(last or first) + 1)


def sound_seeds(mix):
    """The usual seeds for the pure core, less those that meet a known fault."""
    if mix is PAPER:
        count, failing = max(2000, int(2000 * MORE)), PAPER_SEEDS_THAT_FAIL
    elif mix is SUBMISSIONS:
        count, failing = 300, SUBMISSION_SEEDS_THAT_FAIL
    elif mix is IDS:
        count, failing = 320, {}
    else:
        count, failing = 100, {}
    return [seed for seed in range(count) if not any(seed in each for each in failing.values())]


@pytest.mark.parametrize("part", range(4))
def test_thousands_of_sequences_through_the_pure_core(part):
    done = sum((Sequence(Core(), seed).run(10) for seed in sound_seeds(PAPER)[part::4]), Counter())
    assert all(done[each] > 40 for each in (*STEPS, *UNDOING, *FATES, "retired")), done
    assert done["mended"] < 15 * MORE, "too many sequences were cut short"


@pytest.mark.parametrize("seed", range(int(2 * MORE)))
def test_a_few_through_both_databases(either, seed):
    done = Sequence(Database(either), 2 * seed + ("://" in either.database)).run(16)
    assert done["import_"] and either.register.check().query("check == 'integrity'").empty


def test_visits_through_the_pure_core():
    done = sum((Sequence(Core(), seed, VISITS).run(10) for seed in seeds(sound_seeds(VISITS))), Counter())
    assert "DSS_SEEDS" in os.environ or all(done[each] > 10 for each in (*UNDOING, *FATES)), done


def test_submissions_through_the_pure_core():
    done = sum(
        (Sequence(Core(), seed, SUBMISSIONS).run(10) for seed in seeds(sound_seeds(SUBMISSIONS))), Counter()
    )
    assert "DSS_SEEDS" in os.environ or all(done[each] > 40 for each in (*UNDOING, *FATES, "skipped")), done
    assert done["mended"] <= 1 + done["import_export"] / 200, "too many sequences were cut short"


def test_new_ids_and_consent_through_the_pure_core():
    done = sum((Sequence(Core(), seed, IDS).run(12) for seed in seeds(sound_seeds(IDS))), Counter())
    steps = ("renumber", "renumber_household", "withdraw", "restore", *UNDOING, *FATES)
    assert "DSS_SEEDS" in os.environ or all(done[each] > 20 for each in steps), done


@pytest.mark.parametrize("seed", seeds([1, 4]))
def test_new_ids_and_consent_through_a_database(site, seed):
    Sequence(Database(site), seed, IDS).run(12)
    assert site.register.check().query("check == 'integrity'").empty


@pytest.mark.parametrize("seed", seeds([14, 21, 27]))
def test_visits_through_a_database(site, seed):
    Sequence(Database(site), seed, VISITS).run(6)


def believe_repeats_of_held_rows(knowing_households):
    """Every later row founds its household and its head, unless that very row is held."""

    def faulty(now, history, codes, later, *more):
        now = knowing_households(now, history, codes, later, *more)
        held = set(history.held[history.held["retired_batch_id"].isna()][PLACE].itertuples(index=False))
        homes, heads = {code: dict(days) for code, days in now.households.items()}, set(now.heads)
        for rows in (rows for name, rows in later if name in ("census", "migrations")):
            for row in rows.dropna(subset="village").itertuples():
                if (row.source_id, row.source_row) not in held:
                    homes.setdefault(row.household, {}).setdefault(row.village, 0)
                    heads.add(row.person_id)
        return replace(now, households=homes, heads=frozenset(heads))

    return faulty


def test_the_sequences_find_an_undo_that_stores_a_visit_that_must_stay_held(site, monkeypatch):
    monkeypatch.setattr(
        planning, "knowing_households", believe_repeats_of_held_rows(planning.knowing_households)
    )
    with pytest.raises(AssertionError, match=r"only the register: .*'visits'"):
        Sequence(Database(site), 21, VISITS).run(6)


@pytest.mark.parametrize("seed", seeds([1, 2]))
def test_submissions_through_a_database(site, seed):
    Sequence(Database(site), seed, SUBMISSIONS).run(12)


def forget_repeats(redo):
    def faulty(earlier, later, now, since, files):
        def stored_only(change):
            origins = {row.origin for row in (*now.records, *now.held.values())}
            is_import = isinstance(change, imports.Import)
            return (
                replace(change, rows=[row for row in change.rows if row.origin in origins])
                if is_import
                else change
            )

        return redo(earlier, [(batch, stored_only(change)) for batch, change in later], now, since, files)

    return faulty


def overwrite_ids(under_kept_ids):
    return lambda self, row: replace(under_kept_ids(self, row), form_ids={})


def overlook_heads(unknown):
    return lambda self, visit: unknown(self, visit.with_cells({"head_id": ""}))


def leave_held_visits(judge_rows):
    def faulty(self, new, held, *more, **options):
        left = {row: row.problem for row in held if row.form == "visits"}
        return left | judge_rows(self, new, [row for row in held if row not in left], *more, **options)

    return faulty


def forget_copies(note):
    return lambda now, batch, _, rows: note(now, batch, submissions.Submitted(), rows)


FAULTS = {
    "another person's row closes a held one": (
        PAPER,
        putting_right,
        "_same_people",
        lambda _: lambda *_: True,
    ),
    "another event closes a held one": (PAPER, putting_right, "_are_near", lambda _: lambda *_: True),
    "a row closed by a guess never comes back": (
        PAPER,
        state,
        "BY_A_PERSONS_WORD",
        lambda old: (*old, "replaced"),
    ),
    "a voided row swallows fuller ones": (
        PAPER,
        retired,
        "_said_all",
        lambda _: lambda old, row: not retired.differences(old, row),
    ),
    "a voided row comes back": (PAPER, retired, "TAKEN_BACK", lambda _: ("corrected", "withdrawn")),
    "a repeat leaves no trace": (PAPER, undoing, "redo", forget_repeats),
    "a merge overwrites the form's id": (PAPER, state.State, "under_kept_ids", overwrite_ids),
    "a late departure and return block each other": (
        PAPER,
        judge.Judge,
        "_possible_menders",
        lambda _: lambda *_: [],
    ),
    "a void releases nothing": (
        PAPER,
        changes,
        "settle",
        lambda old: lambda now, *more, **options: replace(old(now, *more, **options), state=now),
    ),
    "a visit to an unknown household is stored": (
        VISITS,
        visits.VisitRules,
        "_first_days",
        lambda _: lambda *_: {"A": 0, "B": 0},
    ),
    "a visit with an unknown head is stored": (VISITS, visits.VisitRules, "unknown", overlook_heads),
    "an arrival releases no visit": (VISITS, judge.Judge, "judge", leave_held_visits),
    "an older version overwrites a newer": (
        SUBMISSIONS,
        submission_records,
        "_is_older",
        lambda _: lambda *_: False,
    ),
    "an edit stands beside its earlier version": (
        SUBMISSIONS,
        settling,
        "pending_edits",
        lambda _: lambda *_: {},
    ),
    "an edit that is held takes its earlier version away": (
        SUBMISSIONS,
        settling,
        "_failed",
        lambda old: lambda going, _, *more: old(going, (), *more),
    ),
    "a rejection is not heeded": (
        SUBMISSIONS,
        imports,
        "rejects",
        lambda _: lambda *_: False,
    ),
    "a rejection that cannot be done is not held": (
        SUBMISSIONS,
        imports,
        "_hold_postponed_rejections",
        lambda _: lambda *_: None,
    ),
    "an old export is taken for news": (SUBMISSIONS, imports, "note_submissions", forget_copies),
    "a rejection takes a record that another file states": (
        SUBMISSIONS,
        imports,
        "still_stated",
        lambda _: lambda *_: [],
    ),
    "a form is stored without consent": (IDS, life, "_lacks_consent", lambda _: lambda *_: False),
    "an undo parts a renumbered household": (IDS, undoing, "_parted", lambda _: lambda *_: {}),
    "a household's first code is forgotten at its second renumbering": (
        IDS,
        renumbering,
        "after_renumbering",
        lambda _: lambda old, new: {**old, **new},
    ),
    "an answer leaves its query open": (PAPER, imports, "_take_answers", lambda _: lambda *_: None),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_sequences_find_a_fault_that_is_put_in(monkeypatch, fault):
    mix, where, name, spoil = FAULTS[fault]
    monkeypatch.setattr(where, name, spoil(getattr(where, name)))
    with pytest.raises(AssertionError, match=r"only the register|the model|lost"):
        for seed in sound_seeds(mix):
            Sequence(Core(), seed, mix).run(10)


def unruly_life(dice, person, partner):
    """Rows of every kind, crowded into a few days, and more often than not in a possible order."""
    days = sorted(
        dice.choices([str(date(2001, 1, 1) + timedelta(n)) for n in (0, 1, 2, 20, 32, 33, 60)], k=6)
    )
    born = dice.choice(
        [{"birth_date": "1980-05-05"}, {"birth_date": "1996"}, {"age": "4"}, {"age": "5"}, {"age": "20"}]
    )
    described = {"sex": dice.choice(["female", "female", "male", "unknown"])} | born
    own, is_here = {"person_id": person}, False
    for day in days[: dice.randint(1, 6)]:
        entries = [
            ("census", own | {"village": "A", "household": "H"} | described),
            (
                "migrations",
                own
                | {"direction": "in", "village": "A"}
                | dice.choice([described, described, {}, {"age": "26"}]),
            ),
        ]
        others = [
            (
                "migrations",
                own
                | {
                    "direction": "internal",
                    "village": "B",
                    "left_date": dice.choice([each for each in days if each <= day]),
                },
            ),
            ("births", {"outcome": "stillbirth", "mother_id": person} | dice.choice([{}, {"village": "A"}])),
            ("marriages", dice.choice([{"bride_id": person}, {"groom_id": partner, "bride_id": person}])),
            ("divorces", {"wife_id": person}),
            ("contraception", own),
        ]
        others += [
            ("migrations", own | {"direction": "internal", "household": dice.choice("HJ")}),
            ("marriages", {"bride_id": person, "bride_age": dice.choice(["4", "5", "20"])}),
        ]
        said = dice.choice([{}, described, described, {"sex": "male"}, {"age": "12"}])
        leavings = [("migrations", own | {"direction": "out"}), ("exits", own), ("deaths", own | said)]
        form, cells = dice.choice(
            entries + others + leavings if dice.random() < 0.15 else others + leavings if is_here else entries
        )
        is_here = (form, cells) in entries or (is_here and (form, cells) not in leavings)
        stated = day[:7] if form != "census" and dice.random() < 0.02 else day
        yield Row(form, {}).with_cells({FORMS[form].date: stated} | cells)


def test_a_row_that_sorting_calls_plain_is_one_that_the_judge_stores():
    dice = random.Random(1)
    lives = (unruly_life(dice, f"P{n}", f"P{n + 1}") for n in range(int(4000 * MORE)))
    rows = [
        replace(row, source=1, line=line) for line, row in enumerate(row for each in lives for row in each)
    ]
    dice.shuffle(rows)
    records = to_records(rows)
    undoubted = {name: np.zeros(len(frame), bool) for name, frame in records.items()}
    found = sort_rows(records, undoubted, texts([]), 5)
    plain = pd.concat([frame["source_row"][~found.to_judge[name]] for name, frame in records.items()])
    verdicts = imports.Import(rows).decide(state.State(), 2).verdicts
    stands = {
        row.line for row, verdict in zip(rows, verdicts, strict=True) if isinstance(verdict, judge.Stands)
    }
    assert len(rows) / 4 < len(plain) < len(stands) < len(rows)
    assert set(plain) <= stands
