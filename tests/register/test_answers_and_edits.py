"""Answers to queries, and edits of submissions, meeting each other and the office's own changes."""

import pytest

import dss
from tests.reading.test_files import xlsx
from tests.reading.test_odk_and_kobo import odk
from tests.support import fates, values

DEATHS = "SELECT death_date, person_id, cause FROM deaths ORDER BY 2"


def answering(site, form, header, *answers):
    """Each answer is a query id and the row's cells."""
    lines = [f"{cells},{form},{query_id}," for query_id, cells in answers]
    return site.load(queries="\n".join([f"{header},form,query_id,as_typed", *lines]))


def queries(site):
    return site.register.held()["query_id"].tolist()


def test_a_second_answer_to_one_query_is_not_a_second_event(site):
    site.family().load(deaths="2001-01-10,Z")
    (query,) = queries(site)
    for person, expected, held in (
        ("Y", {"held": 1}, ["Y"]),
        ("O", {"stored": 1}, []),
        ("O", {"already_stored": 1}, []),
        ("M", {"held": 1}, ["M"]),
    ):
        assert (
            fates(answering(site, "deaths", "death_date,person_id", (query, f"2001-01-10,{person}")))
            == expected
        )
        assert values(site.register.held(), "person_id") == held
    assert (site.sql("SELECT person_id FROM deaths"), site.rules()) == (["O"], ["late_answer"])


def test_twins_answered_in_different_rounds_are_still_two(site):
    site.family().load(births="2001-02-31,W,,,stillbirth\n2001-02-31,W,,,stillbirth")
    for query in queries(site):
        answering(site, "births", "outcome_date,mother_id,outcome", (query, "2001-02-28,W,stillbirth"))
    assert site.sql("SELECT plurality FROM pregnancies") == [2]


@pytest.mark.parametrize("cells", ["2001-01-10,W,C,female", "2001-01-12,G,D,"])
def test_no_answer_takes_a_waiting_rejection_away(site, cells):
    def export(review):
        return odk(("a", "2001-01-10,W,C", review, 0), fields="outcome_date,mother_id,child_id")

    site.family().load(export=export(""))
    site.load(deaths="2001-01-20,C")
    leaving = site.load(migrations="2002-01-01,W,out")
    site.load(export=export("rejected"))
    (query,) = queries(site)
    with pytest.raises(dss.Refused) as refusal:
        site.register.answer(query, {"sex": "female"})
    assert refusal.value.code == "answer_to_rejection"
    reply = answering(site, "births", "outcome_date,mother_id,child_id,sex", (query, cells))
    assert (fates(reply), site.rules()) == ({"held": 1}, ["submission", "late_answer"])
    site.register.dismiss(reply.queries[0].query_id, reason="too late")
    site.register.undo(leaving.batch)
    assert values(site.register.held(), "query_id", "person_id") == [(query, "C")]
    change = site.register.void("deaths", "C", reason="no such child")
    assert change.notes == (
        "The pregnancy outcome of C and W on 2001-01-10 goes too, since its submission was rejected.",
    )
    assert (site.sql("SELECT count(*) FROM births"), site.rules()) == ([0], [])


@pytest.mark.parametrize("in_one_import", [False, True])
@pytest.mark.parametrize(("reply", "held"), [("O", ["late_answer"]), ("Z", [])])
@pytest.mark.parametrize(
    ("later", "dead"), [(("2001-01-10,M,", "edited", 1), ["M"]), (("2001-01-10,Z,", "rejected", 0), [])]
)
def test_an_old_query_list_takes_back_no_edit_or_rejection(site, later, dead, reply, held, in_one_import):
    site.family().load(export=odk(("a", "2001-01-10,Z,", "", 0)))
    line = f"2001-01-10,{reply},deaths,{queries(site)[0]},"
    files = {
        "export": odk(("a", *later)),
        "queries": f"death_date,person_id,form,query_id,as_typed\n{line}",
    }
    for names in [files] if in_one_import else [["export"], ["queries"], ["queries"]]:
        site.load(**{name: files[name] for name in names})
    assert (site.sql("SELECT person_id FROM deaths"), site.rules()) == (dead, held)


def test_a_list_that_was_taken_in_before_an_edit_changes_nothing_when_it_comes_again(site):
    site.family().load(export=odk(("a", "2001-01-10,Z,", "", 0)))
    answer = (*queries(site), "2001-01-10,O")
    answering(site, "deaths", "death_date,person_id", answer)
    site.load(export=odk(("a", "2001-01-10,M,", "edited", 1)))
    assert fates(answering(site, "deaths", "death_date,person_id", answer)) == {"skipped": 1}
    assert (site.sql("SELECT person_id FROM deaths"), site.rules()) == (["M"], [])


def test_a_late_answer_counts_once_the_edit_is_undone(site):
    site.family().load(export=odk(("a", "2001-01-10,Z,", "", 0)))
    answer = (*queries(site), "2001-01-10,O")
    edit = site.load(export=odk(("a", "2001-01-10,M,", "edited", 1)))
    answering(site, "deaths", "death_date,person_id", answer)
    site.register.undo(edit.batch)
    assert (site.sql("SELECT person_id FROM deaths"), site.rules()) == (["O"], [])


@pytest.mark.parametrize("way", ["void", "undo"])
def test_a_postponed_edit_is_released_when_the_record_of_a_child_it_no_longer_names_goes(either, way):
    fields = "outcome_date,mother_id,child_id"
    either.family().load(export=odk(("a", "2001-01-10,W,C", "", 0), fields=fields))
    death = either.load(deaths="2001-01-20,C")
    assert either.load(export=odk(("a", "2001-01-10,W,D", "edited", 1), fields=fields)).held == 1
    if way == "void":
        either.register.void("deaths", "C", reason="no such child")
    else:
        either.register.undo(death.batch)
    assert (either.sql("SELECT person_id FROM births"), either.rules()) == (["D"], [])


def test_an_answered_submission_stays_answered_until_that_is_undone(site):
    export = odk(("a", "2001-01-10,Z,fever", "", 0))
    site.family().load(export=export)
    answer = answering(site, "deaths", "death_date,person_id", (*queries(site), "2001-01-10,O"))
    assert (site.load(again=export).retired, site.rules()) == (1, [])
    site.register.undo(answer.batch)
    assert (site.sql(DEATHS), site.rules()) == ([], ["unknown_person"])


def test_a_death_on_paper_outlasts_its_rejected_submission(site):
    site.family(export=odk(("a", "2001-01-10,O,fever", "", 0)))
    paper = site.load(deaths="2001-01-10,O")
    site.load(export=odk(("a", "2001-01-10,O,fever", "rejected", 0)))
    assert site.sql(DEATHS) == [("2001-01-10", "O", None)]
    site.register.undo(paper.batch)
    assert site.sql(DEATHS) == []


def test_a_submission_comes_back_from_rejection_with_its_correction(site):
    site.family(export=odk(("a", "2001-01-10,O,fever", "", 0)))
    site.register.correct("deaths", "O", {"cause": "stroke"}, reason="review")
    for review in ("rejected", "approved", "approved"):
        site.load(export=odk(("a", "2001-01-10,O,fever", review, 0)))
    assert (site.sql(DEATHS), site.rules()) == ([("2001-01-10", "O", "stroke")], [])


def test_an_edit_does_not_reverse_a_void_or_a_correction(site):
    site.family(export=odk(("a", "2001-01-10,O,fever", "", 0), ("b", "2001-01-10,M,fever", "", 0)))
    site.register.void("deaths", "O", reason="alive")
    site.register.correct("deaths", "M", {"death_date": "2001-01-15"}, reason="burial book")
    site.load(export=odk(("a", "2001-01-10,O,cough", "", 1), ("b", "2001-01-10,M,cough", "", 1)))
    assert (site.sql(DEATHS), site.rules()) == ([("2001-01-15", "M", "fever")], ["taken_back"] * 2)


def test_a_dismissed_edit_leaves_the_record_however_often_the_export_comes(site):
    site.family(export=odk(("a", "2001-01-10,O,fever", "", 0)))
    site.register.correct("deaths", "O", {"death_date": "2001-01-15"}, reason="burial book")
    edited = ("a", "2001-01-10,O,cough", "", 1)
    site.load(export=odk(edited))
    site.register.dismiss(site.register.held()["query_id"].tolist(), reason="the book is right")
    site.load(export=odk(edited, ("b", "2001-01-10,M,fever", "", 0)))
    assert (sorted(site.sql(DEATHS)), site.rules()) == (
        [("2001-01-10", "M", "fever"), ("2001-01-15", "O", "fever")],
        [],
    )


def test_a_held_edit_is_stored_once_it_is_answered_with_the_corrected_value(site):
    site.family(export=odk(("a", "2001-01-10,O,", "", 0)))
    site.register.correct("deaths", "O", {"death_date": "2001-01-15"}, reason="burial book")
    site.load(export=odk(("a", "2001-01-10,O,cough", "", 1)))
    site.register.answer(site.register.held()["query_id"][0], {"death_date": "2001-01-15"})
    assert (site.sql(DEATHS), site.rules()) == ([("2001-01-15", "O", "cough")], [])


def test_a_held_rejection_is_carried_out_once_nothing_rests_on_the_record(site):
    def export(review):
        fields = "migration_date,person_id,direction,village,sex,age"
        return odk(("a", "2001-01-10,N,in,A,female,20", review, 0), fields=fields)

    site.family(export=export(""), deaths="2001-02-01,N")
    assert fates(site.load(export=export("rejected"))) == {"held": 1}
    site.register.void("deaths", "N", reason="no such person")
    assert (site.sql("SELECT * FROM migrations"), site.rules()) == ([], [])


def test_a_workbook_that_has_lost_a_sheet_names_its_records(site):
    deaths, exits = (
        [["death_date", "person_id"], ["2001-01-10", "O"]],
        [["exit_date", "person_id"], ["2001-01-10", "G"]],
    )
    path = site.family().folder / "march.xlsx"
    for sheets in ({"deaths": deaths, "exits": exits}, {"deaths": deaths}):
        path.write_bytes(xlsx(**sheets))
        summary = site.register.import_files(path)
    assert [each.title for each in summary.dropped] == ["exit of G on 2001-01-10"]
