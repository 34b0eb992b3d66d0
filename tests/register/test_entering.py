"""Typed forms, answers, and who acts."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

import dss
from tests.support import ROOT, fates, values

DEATH = ("deaths", {"person_id": "O", "death_date": "2001-01-01"})
LOSS = ("births", {"mother_id": "W", "outcome_date": "2001-01-01", "outcome": "stillbirth"})
NEWCOMER = {"census_date": "2001-01-01", "person_id": "N", "village": "A", "sex": "female"}


def held_query(site, form, **cells):
    (query,) = site.register.enter([(form, cells)]).queries
    return site.register.query(query.query_id)


def test_each_threads_batches_carry_its_own_name(either):
    register = either.family().register

    def work(clerk):
        mine = register.acting_as(f"clerk {clerk}")
        cells = {"census_date": "2000-01-01", "village": "A", "sex": "male", "age": 30}
        return [mine.enter([("census", cells | {"person_id": f"P{clerk}-{n}"})]).batch for n in range(2)]

    with ThreadPoolExecutor(4) as threads:
        made = list(threads.map(work, range(4)))
    names = register.batches().set_index("batch")["made_by"]
    assert [names[batches].tolist() for batches in made] == [[f"clerk {n}"] * 2 for n in range(4)]
    assert register.batches(after=register.enter([DEATH]).batch - 1)["made_by"].tolist() == ["tester"]
    with pytest.raises(dss.UsageError):
        register.acting_as(" ")


def test_forms_of_several_kinds_are_one_batch_in_any_order(either):
    birth = {"outcome_date": date(2001, 1, 1), "mother_id": "W", "child_id": "C", "name": None}
    summary = either.family().register.enter(
        [("death", {"person_id": "C", "death_date": "2001-01-03"}), ("births", birth)]
    )
    assert values(summary.row_fates, "row", "form", "fate") == [
        (1, "deaths", "stored"),
        (2, "births", "stored"),
    ]
    assert either.sql("SELECT age_days FROM deaths") == [2]
    either.register.undo(summary.batch)
    assert either.sql("SELECT count(*) FROM births") == [0]


def test_an_entry_made_twice_is_stored_once_and_twins_are_entered_together(site):
    register = site.family().register
    assert fates(register.enter([LOSS, LOSS])) == {"stored": 2}
    again = register.enter([LOSS, LOSS])
    assert (again.batch, fates(again)) == (None, {"already_stored": 2})
    assert fates(register.enter([LOSS])) == {"already_stored": 1}
    assert site.sql("SELECT plurality FROM pregnancies") == [2]


def test_an_entry_that_repeats_a_file_keeps_the_record_when_the_file_goes(site):
    imported = site.family().load(deaths="2001-01-01,O")
    assert site.register.enter([DEATH]).batch
    site.register.undo(imported.batch)
    assert site.sql("SELECT person_id FROM deaths") == ["O"]


def test_a_file_is_no_edition_of_an_entry(site):
    site.family().register.enter([DEATH, ("deaths", {"person_id": "M", "death_date": "2001-01-01"})])
    site.register.enter([("deaths", {"person_id": "G", "death_date": "2001-01-01"})])
    assert site.load(deaths="2001-01-01,O").dropped == []
    with pytest.raises(dss.NotFound):
        site.register.import_files(site.write("deaths", "2001-01-01,O"), replaces=4)


def test_nothing_is_guessed(site):
    register = site.family().register
    with pytest.raises(dss.UsageError, match="Did you mean cause"):
        register.enter([("deaths", DEATH[1] | {"caus": "fever"})])
    with pytest.raises(dss.UsageError, match="Date of death"):
        register.enter([("deaths", {"person_id": "O", "Date of death": "2001-01-01"})])
    with pytest.raises(dss.DssError, match="more than one date"):
        register.enter([("deaths", {"person_id": "O", "death_date": "03/04/2001"})])
    assert held_query(site, "deaths", person_id="O", death_date="36892").problem.columns == ("death_date",)
    register.change_settings({"dates": "dmy"})
    assert held_query(site, "deaths", person_id="M", death_date="04/25/2001").problem.rule == "unreadable"
    register.enter([("deaths", {"person_id": "G", "death_date": "03/04/2001"})])
    assert site.sql("SELECT death_date FROM deaths") == ["2001-04-03"]


def test_the_command_has_an_imports_exit_statuses(site):
    enter = ("enter", "deaths", "--set", "person_id=O", "--set")
    assert site.family().run(*enter, "death_date=2001-02-30", "--strict").status == 1
    assert site.run(*enter, "death_date=2001-02-30").status == 3
    (query_id,) = site.register.held()["query_id"]
    assert site.run("answer", query_id, "--set", "death_date=2001-02-31").status == 3
    (query_id,) = site.register.held()["query_id"]
    assert site.run("answer", query_id, "--set", "death_date=2001-02-28").status == 0
    assert site.run(*enter, "person_id=M").status == 2
    twins = "births --set mother_id=W --set outcome_date=2001-01-01 --set child_id=C --set child_id=D"
    assert site.run("enter", *twins.split(), "--format", "csv").frame()["stored"].tolist() == [2]


@pytest.mark.parametrize(
    ("form", "cells", "rule", "columns"),
    [
        ("deaths", {"death_date": "2001-02-30"}, "unreadable", "death_date person_id"),
        (
            "census",
            {"census_date": "2999-01-01", "person_id": "N", "sex": "7"},
            "unreadable",
            "sex village census_date",
        ),
        ("births", {"outcome_date": "2001-01-01"}, "missing", "child_id mother_id village"),
        (
            "marriages",
            {"marriage_date": "2001-01-01", "bride_id": "X", "groom_id": "Y"},
            "unknown_person",
            "bride_id groom_id",
        ),
        (
            "births",
            {"outcome_date": "2001-01-01", "mother_id": "M", "child_id": "C"},
            "wrong_sex",
            "mother_id",
        ),
        (
            "visits",
            {"visit_date": "2001-01-01", "household": "H9", "head_id": "X"},
            "unknown_household",
            "household head_id",
        ),
        ("deaths", DEATH[1] | {"sex": "female", "age": "3"}, "someone_else", "sex age"),
        (
            "visits",
            {"visit_date": "2001-01-01", "household": "H9", "village": "A", "head_id": "X"},
            "unknown_household",
            "household village head_id",
        ),
    ],
)
def test_a_problem_has_every_column_at_fault(site, form, cells, rule, columns):
    query = held_query(site.family(), form, **cells)
    assert (query.problem.rule, query.at_fault) == (rule, {name: cells.get(name) for name in columns.split()})
    assert site.register.held()["columns"].tolist() == [", ".join(columns.split())]


def test_a_problem_names_the_record_that_blocks_it_as_it_is_now(either):
    register = either.family(deaths="2001-01-01,O").register
    query = held_query(either, "exits", person_id="O", exit_date="2002-01-01")
    register.enter([("deaths", DEATH[1] | {"cause": "fever"})])
    blocking = register.query(query.query_id).blocked_by
    assert (query.problem.rule, blocking.form, blocking.values["cause"]) == ("after_death", "deaths", "fever")
    assert register.void("deaths", record=blocking.number, reason="alive").released == 1


def test_an_answer_keeps_the_rest_of_the_row_and_is_not_undone_by_its_file(either):
    rows = "death_date,person_id,cause,clerk\n2001-02-30,O,fever,Rina"
    either.family().load(deaths=rows)
    (query_id,) = either.register.held()["query_id"]
    unchanged = either.register.answer(query_id, {"cause": "fever"})
    assert (unchanged.batch, fates(unchanged)) == (None, {"held": 1})
    with pytest.raises(dss.UsageError) as refusal:
        either.register.answer(query_id, {"clerk": "Mariam"})
    assert refusal.value.code == "only_extra_columns"
    answered = either.register.acting_as("Mariam").answer(query_id, {"death_date": "2001-02-20"})
    assert either.sql("SELECT death_date, cause, extra FROM deaths") == [
        ("2001-02-20", "fever", '{"clerk": "Rina"}')
    ]
    assert either.load(deaths=rows).retired == 1
    with pytest.raises(dss.Stale) as error:
        either.register.answer(query_id, {"death_date": "2001-02-21"})
    assert (error.value.details["made_by"], error.value.details["batch"]) == ("Mariam", answered.batch)
    either.register.undo(answered.batch)
    assert either.register.held()["query_id"].tolist() == [query_id]


def test_a_record_can_be_read_back_and_sent_again(site):
    site.load(
        census="census_date,person_id,village,sex,birth_date,Bari\n2000-01-01,P,A,f,1970-03,Mia\n2000-01-01,Q,A,f,1970,"
    )
    record = site.register.record("census", "P")
    filled = {
        "census_date": "2000-01-01",
        "person_id": "P",
        "village": "A",
        "sex": "female",
        "birth_date": "1970-03",
        "Bari": "Mia",
    }
    assert {name: value for name, value in record.values.items() if value} == filled
    assert site.register.correct("census", "P", record.values, reason="no change").batch is None
    change = site.register.correct(
        "census", "P", record.values | {"name": "Rina", "Bari": None}, reason="card"
    )
    assert change.summary == "census of P on 2000-01-01: name, Bari"
    site.register.undo(change.batch)
    assert site.register.record("census", "P").values == record.values
    site.register.correct("census", "Q", {"Bari": "Gazi"}, reason="left blank")
    assert site.register.record("census", "Q").values["Bari"] == "Gazi"


def stated_birth(site):
    cells = site.register.record("census", "N").values
    return {name: cells[name] for name in ("birth_date", "age", "age_months", "age_days") if cells[name]}


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ({"age": "30", "age_months": "0"}, {"age": "30"}),
        ({"age": "2", "age_months": "6"}, {"age_months": "30"}),
        ({"age": "2", "age_months": "30"}, {"age_months": "30"}),
        ({"age": "0", "age_months": "0", "age_days": "9"}, {"age_days": "9"}),
        ({"age_months": "3", "age_days": "10"}, {"age_days": "101"}),
        ({"age": "", "age_months": "7"}, {"age_months": "7"}),
        ({"age_days": "0"}, {"age_days": "0"}),
    ],
)
def test_years_months_and_days_are_one_age_as_in_a_file(new_site, typed, stored):
    entered, imported, cells = new_site(), new_site(), NEWCOMER | typed
    entered.register.enter([("census", cells)])
    imported.load(census=f"{','.join(cells)}\n{','.join(cells.values())}")
    assert stated_birth(entered) == stated_birth(imported) == stored


def test_an_age_in_months_is_checked_against_the_birth_date(site):
    query = held_query(site, "census", **NEWCOMER, birth_date="1970-01-01", age_months="3")
    assert query.problem.rule == "contradictory"


@pytest.mark.parametrize(
    ("typed", "answer"),
    [("30 months", {"age": "30"}), ("30", {"age_months": "30"}), ("9 days", {"age_months": "9"})],
)
def test_an_answered_age_takes_the_place_of_one_in_any_unit(site, typed, answer):
    query = held_query(site, "census", **NEWCOMER | {"sex": "Q", "age": typed})
    site.register.answer(query.query_id, {"sex": "female", **answer})
    assert stated_birth(site) == answer


def test_a_new_age_never_clears_a_birth_date_in_silence(site):
    site.register.enter([("census", NEWCOMER | {"birth_date": "1970-06-01"})])
    shown = site.register.record("census", "N").values
    with pytest.raises(dss.Refused, match="would make the person 30"):
        site.register.correct("census", "N", shown | {"age": "60"}, reason="card")
    site.register.correct("census", "N", shown | {"age": "31"}, reason="card")
    assert stated_birth(site) == {"birth_date": "1970-06-01", "age": "31"}
    change = site.register.correct("census", "N", {"age": "60"}, reason="card")
    assert change.summary == "census of N on 2001-01-01: age = 60, birth_date = blank"
    assert stated_birth(site) == {"age": "60"}


@pytest.mark.parametrize(("first_order", "plurality"), [(1, 2), (2, 1)])
def test_a_second_twin_waits_until_someone_says_which_the_stored_loss_is(site, first_order, plurality):
    site.family().register.enter([LOSS])
    query = held_query(site, "births", **LOSS[1], twin_order="2")
    assert (query.problem.rule, query.at_fault) == ("same_delivery", {"twin_order": "2"})
    site.register.correct("births", "W", {"twin_order": first_order}, reason="asked her")
    assert (site.rules(), site.sql("SELECT plurality FROM pregnancies")) == ([], [plurality])


@pytest.mark.parametrize(
    "batches", ["loss second first", "loss first second", "loss first,second", "second loss first"]
)
def test_a_second_twin_repeats_the_stored_loss_once_the_first_is_known(site, batches):
    forms = {
        "loss": LOSS[1],
        "second": LOSS[1] | {"twin_order": "2"},
        "first": LOSS[1] | {"outcome": "live_birth", "child_id": "C"},
    }
    site.family()
    for batch in batches.split():
        site.register.enter([("births", forms[name]) for name in batch.split(",")])
    assert (site.rules(), site.sql("SELECT plurality, live_births FROM pregnancies")) == ([], [(2, 1)])


@pytest.mark.parametrize(
    ("first", "second", "held"),
    [
        ([{}, {}], [{"twin_order": 3}], 1),
        ([{}, {}], [{"twin_order": 2}], 0),
        ([{}], [{"twin_order": 2}, {"twin_order": 3}], 2),
        ([{}], [{"twin_order": 2}, {"twin_order": 1}], 0),
        ([{"twin_order": 2}], [{"sex": "male"}], 1),
        ([{"twin_order": 1}], [{"sex": "male"}], 0),
    ],
)
def test_two_losses_are_taken_for_one_only_if_the_orders_leave_no_foetus_out(site, first, second, held):
    site.family()
    for rows in (first, second):
        site.register.enter([("births", LOSS[1] | cells) for cells in rows])
    assert site.rules() == ["same_delivery"] * held


def test_a_correction_reads_marks_for_missing_as_an_entry_does(site):
    birth = {
        "outcome_date": "2001-01-01",
        "mother_id": "W",
        "child_id": "C",
        "father_id": "M",
        "living_children": 2,
    }
    use = {"visit_date": "2001-06-01", "person_id": "W", "method": "pill"}
    register = site.family().register
    register.enter([("births", birth), ("contraception", use)])
    change = register.correct("births", "C", {"living_children": 99, "father_id": "unknown"}, reason="card")
    assert change.summary.endswith("living_children = blank, father_id = blank")
    stored = register.record("births", "C").values
    assert (stored["living_children"], stored["father_id"]) == (None, None)
    register.correct("contraception", "W", {"method": "DK"}, reason="card")
    assert register.record("contraception", "W").values["method"] == "unknown"


@pytest.mark.parametrize(("reason", "warnings"), [("died", 1), ("out-migration", 1), ("refused", 0)])
def test_an_exit_that_reads_like_a_death_or_departure_is_stored_with_a_warning(site, reason, warnings):
    done = site.family().register.enter(
        [("exits", {"person_id": "O", "exit_date": "2001-01-01", "reason": reason})]
    )
    assert (done.stored, sum("neither a death nor a departure" in note for note in done.notes)) == (
        1,
        warnings,
    )


def test_a_form_that_two_clerks_entered_stays_when_one_takes_it_back(either):
    first = either.family().register.acting_as("Rina").enter([DEATH])
    assert fates(either.register.acting_as("Mariam").enter([DEATH])) == {"already_stored": 1}
    either.register.undo(first.batch)
    assert either.sql("SELECT person_id FROM deaths") == ["O"]


def test_a_program_is_given_the_query_id_of_a_held_form(site):
    done = site.run(
        "enter", "deaths", "--set", "person_id=Z", "--set", "death_date=2001-01-01", "--format", "json"
    )
    assert (done.status, [json.loads(done.out)["query_ids"]]) == (
        3,
        site.register.held()["query_id"].tolist(),
    )


def test_a_persons_held_rows_are_all_that_name_them(either):
    visit = {"visit_date": "2001-01-01", "village": "A", "household": "H1"}
    either.family().register.enter(
        [
            ("visits", visit | {"head_id": "X_1"}),
            ("births", LOSS[1] | {"mother_id": "Z", "father_id": "X_1"}),
            ("deaths", {"death_date": "2001-01-01", "person_id": "x_1", "cause": "X_1"}),
        ]
    )
    assert sorted(either.register.held(person_id="X_1")["form"]) == ["births", "visits"]


def test_a_number_beyond_any_batch_or_record_is_no_crash(either):
    register, huge = either.family().register, 10**20
    assert [len(register.batches(**{name: huge})) for name in ("after", "offset", "limit")] == [0, 0, 3]
    assert len(register.batches(after=-huge)) == 3
    with pytest.raises(dss.NotFound):
        register.record("census", record=-huge)


def test_held_rows_and_batches_are_paged_and_filtered(either):
    register = either.family().register
    either.load(deaths="\n".join(f"2001-01-01,N{n}" for n in range(5)), exits="2001-13-01,O")
    register.acting_as("Mariam").enter([DEATH])
    page = register.held(rule="unknown_person", limit=2, offset=3)
    assert (values(page, "person_id"), page.attrs["matches"]) == (["N3", "N4"], 5)
    assert values(register.held(form="exit", file="exits.csv", person_id="O", village="B"), "rule") == [
        "unreadable"
    ]
    last = register.batches(newest_first=True, limit=2, offset=1)
    assert (values(last, "batch", "files"), last.attrs["matches"]) == (
        [(4, "deaths.csv, exits.csv"), (3, None)],
        5,
    )
    assert values(register.batches(kind="enter,import", made_by="Mariam", after=2), "batch") == [5]
    for wrong in ({"rule": "unknown"}, {"file": "death.csv"}, {"limit": -1}):
        with pytest.raises(dss.UsageError):
            register.held(**wrong)


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "programs.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert dss.open("study.db").batches()["made_by"].tolist() == ["tester", "Rina", "Mariam", "Mariam"]
