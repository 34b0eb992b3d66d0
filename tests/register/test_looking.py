"""What the screens ask of the register: new ids, likely matches, a kept search, and accepted findings."""

import shutil

import pytest

import dss
from tests.support import values

PEOPLE = """
    census_date,person_id,village,household,name,sex,birth_date,mother_id
    2019-12-31,A,V1,H1,Fatema Begum,female,1990-01-01,X
    2019-12-31,B,V1,H1,Rokeya,female,1991-01-01,
    2019-12-31,C,V2,H2,Fatema Begum,female,1960-01-01,
    2019-12-31,D,V2,H2,Fatema Begum,female,1990-05-05,
    2019-12-31,E,V2,H3,Fatema Begum,female,1990-01-01,
    2019-12-31,F,V2,H3,Hasan,male,1900-01-01,
"""


@pytest.fixture
def people(site):
    site.load(
        census=PEOPLE,
        migrations="2021-01-01,A,out\n2021-01-01,B,out\n2021-01-01,C,out",
        deaths="2021-01-01,E",
    )
    return site


@pytest.mark.parametrize(
    ("newcomer", "offered"),
    [
        ({"name": "Fatima Begom", "sex": "F", "age": "33"}, ["A"]),
        ({"name": "ফাতেমা বেগম"}, ["A", "C"]),
        ({"name": "Fatema Begum", "birth_date": "1990-05-05"}, ["D", "A"]),
        ({"name": "Fatema Begum", "age": "33", "mother_id": "Y"}, []),
        ({"name": "Fatema Begum", "sex": "M"}, []),
        ({"name": "Fatema", "sex": "F", "age": "33", "village": "V1", "household": "H1"}, ["A", "B"]),
        ({"birth_date": "no date"}, []),
    ],
)
def test_a_newcomer_is_offered_those_who_fit(people, newcomer, offered):
    assert values(people.register.lookalikes("2024-01-01", newcomer), "person_id") == offered


def test_a_search_that_is_kept_follows_every_kind_of_change(people):
    register = people.register

    def found(text):
        kept, fresh = (values(each.find(text), "person_id") for each in (register, dss.open(people.database)))
        assert kept == fresh
        return kept

    before = shutil.copy(people.database, people.folder / "before.db")
    assert found("Rokeya") == ["B"]
    register.correct("person", "B", {"name": "Sufia"}, reason="card")
    assert (found("Rokeya"), found("Sufia")) == ([], ["B"])
    born = people.load(births="outcome_date,mother_id,child_id,name\n2020-01-01,D,K07,Rokeya").batch
    assert (found("Rokeya"), found("k7")) == (["K07"], ["K07"])
    register.undo(born)
    register.void("census", "F", reason="nobody")
    assert (found("Rokeya"), found("k7"), found("Hasan")) == ([], [], [])
    register = dss.open(people.database)
    assert found("Sufia") == ["B"]
    shutil.copy(before, people.database)
    assert (found("Sufia"), found("Hasan")) == ([], ["F"])


def test_a_ticket_always_stands_for_one_id_and_a_dry_run_issues_none(either):
    def birth(**terms):
        baby = {"outcome_date": "2001-01-01", "mother_id": "W", "child_id": dss.NewId("page 1")}
        return either.register.enter([("births", baby)], **terms)

    either.family()
    assert (birth(dry_run=True).stored, either.sql("SELECT * FROM issued_id")) == (1, [])
    first, again = birth(), birth()
    assert (first.stored, again.already_stored, again.new_ids) == (1, 1, first.new_ids)
    either.register.undo(first.batch)
    assert either.sql("SELECT person_id FROM issued_id") == [first.new_ids["page 1"]]


@pytest.mark.parametrize(
    ("order", "typed", "day"),
    [("dmy", "030424", "2024-04-03"), ("mdy", "030424", "2024-03-04"), ("dmy", "০৩/০৪/২০২৪", "2024-04-03")],
)
def test_a_typed_day_is_read_in_the_sites_order(site, order, typed, day):
    site.register.change_settings({"dates": order})
    assert site.register.read_day(typed).isoformat() == day


@pytest.mark.parametrize("typed", ["", "2024", "200312", "45000", "31/02/2024"])
def test_what_is_no_sure_day_is_refused(site, typed):
    site.register.change_settings({"dates": "dmy"})
    with pytest.raises(dss.UsageError, match="not a whole date"):
        site.register.read_day(typed)


def test_a_finding_is_accepted_for_good_until_that_is_undone(people):
    def very_old(**options):
        return people.register.check(**options).query("check == 'very_old'")

    (finding,) = very_old()["finding"]
    assert finding in people.run("check").out
    assert people.run("accept", finding, "--reason", "his card").status == 0
    people.register.change_settings({"complete_through": "2024-12-31"})
    people.register.undo(people.load(deaths="2022-01-01,D").batch)
    assert (len(very_old()), values(very_old(accepted=True), "accepted_by")) == (0, [3])
    people.register.undo(3)
    assert values(very_old(), "finding") == [finding]
    assert "There is no finding F1" in people.run("accept", "F1", "--reason", "a slip").err


def test_an_undo_of_an_earlier_batch_passes_over_an_acceptance(people):
    death = people.load(deaths="2022-01-01,D").batch
    people.register.accept(people.register.check(), reason="all seen")
    people.register.undo(death)
    assert people.sql("SELECT person_id FROM deaths") == ["E"]


@pytest.mark.parametrize("first", ["7,1,F,40", "7,1,2,40", "7,1,F,"])
def test_a_first_row_of_small_numbers_is_not_taken_for_a_header(site, first):
    said = {
        "form": "census",
        "columns": {"Jinsia": "sex", "Umri": "age"},
        "codes": {"sex": {"2": "female"}},
        "combine": {"person_id": "{Kaya}-{Mstari}"},
        "constants": {"village": "A", "census_date": "2024-02-01"},
    }
    assert (
        site.register.import_files(
            site.write("x", f"Kaya,Mstari,Jinsia,Umri\n{first}\n7,2,F,35"), map=said
        ).rows
        == 2
    )
