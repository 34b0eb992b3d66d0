"""Whatever the sequence of changes, the register is what a slow, obvious model makes of them."""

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
from dss.lives.conversion import to_records
from dss.lives.deciding import changes, imports, putting_right, undoing
from dss.lives.judging import judge, retired, state
from dss.lives.judging.rows import Row
from dss.lives.sorting.plain_rows import sort_rows
from tests.histories.registers import Core, Database
from tests.histories.sequences import Sequence

pytestmark = pytest.mark.slow
MORE = int(os.environ.get("DSS_EXAMPLES", "8")) / 8
STEPS = ("import_", "void", "correct", "merge", "dismiss", "change_setting", "undo", "redo", "refused")


@pytest.mark.parametrize("part", range(4))
def test_thousands_of_sequences_through_the_pure_core(part):
    done = sum((Sequence(Core(), 4 * n + part).run(10) for n in range(int(500 * MORE))), Counter())
    assert all(done[each] > 40 for each in (*STEPS, "stored", "already_stored", "retired", "held")), done
    assert done["mended"] < 15 * MORE, "too many sequences were cut short"


@pytest.mark.parametrize("seed", range(int(2 * MORE)))
def test_a_few_through_both_databases(either, seed):
    done = Sequence(Database(either), 2 * seed + ("://" in either.database)).run(16)
    assert done["import_"] and either.register.check().query("check == 'integrity'").empty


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


FAULTS = {
    "another person's row closes a held one": (putting_right, "_same_people", lambda _: lambda *_: True),
    "another event closes a held one": (putting_right, "_are_near", lambda _: lambda *_: True),
    "a row closed by a guess never comes back": (
        imports,
        "BY_A_PERSONS_WORD",
        lambda old: (*old, "replaced"),
    ),
    "a voided row swallows fuller ones": (
        retired,
        "_said_all",
        lambda _: lambda old, row: not retired.differences(old, row),
    ),
    "a voided row comes back": (retired, "TAKEN_BACK", lambda _: ("corrected", "withdrawn")),
    "a repeat leaves no trace": (undoing, "redo", forget_repeats),
    "a merge overwrites the form's id": (state.State, "under_kept_ids", overwrite_ids),
    "a late departure and return block each other": (
        judge.Judge,
        "_possible_menders",
        lambda _: lambda *_: [],
    ),
    "a void releases nothing": (
        changes,
        "settle",
        lambda old: lambda now, *more, **options: replace(old(now, *more, **options), state=now),
    ),
}


@pytest.mark.parametrize(("where", "name", "spoil"), FAULTS.values(), ids=FAULTS)
def test_the_sequences_find_a_fault_that_is_put_in(monkeypatch, where, name, spoil):
    monkeypatch.setattr(where, name, spoil(getattr(where, name)))
    with pytest.raises(AssertionError, match=r"only the register|the model|lost|assert"):
        for seed in range(2000):
            Sequence(Core(), seed).run(10)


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
