"""Putting it right: queries, corrections, voids, merges, undo, and looking back."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dss import DssError, Refused
from tests import lives
from tests.support import FAMILY, fates, values


def answer(path, sheet, row, **cells):
    book = openpyxl.load_workbook(path)
    headers = [cell.value for cell in book[sheet][1]]
    for name, value in cells.items():
        book[sheet].cell(row, headers.index(name) + 1, value)
    book.save(path)


def test_the_query_list_corrected_and_imported_clears_its_rows(either):
    field = {
        "deaths": "death_date,person_id,cause,clerk\n2001-02-30,O,=1+1,Z\n2001-03-01,MM,,Z\n2001-13-01,G,,Z",
        "births": "2001-01-01,M,C,male",
    }
    either.family().load(**field)
    queries = either.folder / "queries.xlsx"
    assert either.run("held", "-o", queries).status == 0
    first = {
        cell.value: below for cell, below in zip(*openpyxl.load_workbook(queries)["deaths"][1:2], strict=True)
    }
    assert (first["death_date"].value, first["cause"].data_type, first["as_typed"].value[-8:]) == (
        "2001-02-30",
        "s",
        "clerk: Z",
    )
    assert either.register.import_files(queries).batch is None
    answer(queries, "deaths", 2, death_date="2001-02-28")
    answer(queries, "deaths", 3, person_id="M")
    answer(queries, "births", 2, mother_id="WW")
    assert fates(either.register.import_files(queries)) == {"stored": 2, "held": 2}
    assert sorted(either.rules()) == ["unknown_person", "unreadable"]
    assert fates(either.register.import_files(queries)) == {"already_stored": 2, "held": 2}
    assert fates(either.load(**field)) == {"already_stored": 3, "held": 1}
    assert either.sql("SELECT extra FROM deaths") == ['{"clerk": "Z"}'] * 2


def test_an_answer_that_was_corrected_later_never_comes_back(site):
    site.family().load(births="2001-02-31,W,,,stillbirth")
    assert "one is held" in site.run("void", "births", "W", "--reason", "x").err
    queries = site.folder / "queries.xlsx"
    site.register.write_queries(queries)
    answer(queries, "births", 2, outcome_date="2001-02-21")
    site.register.import_files(queries)
    site.register.correct("births", "W", {"outcome_date": "2001-02-11"}, reason="midwife")
    assert fates(site.register.import_files(queries)) == {"already_stored": 1}
    assert site.sql("SELECT outcome_date FROM pregnancies") == ["2001-02-11"]


def test_the_field_file_corrected_and_imported_again_clears_the_rows_of_the_same_people(site):
    first = site.family().load(exits="2001-01-01,O\n2001-01-01,W\n2001-02-30,G\n2001-03-01,MM")
    again = site.write("exits", "2001-01-01,O\n2001-01-01,W\n2001-02-28,G\n2001-03-01,M")
    summary = site.register.import_files(again)
    assert (fates(summary), summary.replaced) == ({"stored": 2, "already_stored": 2}, 1)
    assert values(site.register.held(), "person_id") == ["MM"]
    assert (site.register.import_files(again, replaces=first.batch).replaced, site.rules()) == (1, [])


def test_next_months_file_of_the_same_name_does_not_clear_a_held_row(site):
    site.family().load(deaths="2001-03-01,NOBODY")
    site.load(deaths="2001-03-01,O")
    assert site.rules() == ["unknown_person"]


def test_a_dismissed_row_never_comes_back_unless_that_is_undone(site):
    site.family().load(deaths="2001-03-01,NOBODY")
    assert site.run("dismiss", "--file", "deaths.csv", "--row", 2).status == 2
    change = site.register.dismiss(site.register.held()["query_id"], reason="a visitor")
    assert fates(site.load(deaths="2001-03-01,NOBODY")) == {"already_stored": 1}
    site.register.undo(change.batch)
    assert site.rules() == ["unknown_person"]


def test_a_correction_is_recorded_and_the_old_row_never_comes_back(either):
    either.family(deaths="2001-03-01,O,fever")
    assert (
        either.run(
            "correct",
            "deaths",
            "O",
            "--set",
            "death_date=2001-04-01",
            "--set",
            "cause=",
            "--reason",
            "burial book",
        ).status
        == 0
    )
    assert fates(either.load(deaths="2001-03-01,O,FEVER")) == {"already_stored": 1}
    assert either.sql("SELECT death_date, cause FROM deaths") == [("2001-04-01", None)]
    history = either.register.history("O").query("form == 'deaths'")
    assert values(history, "date", "state", "made_by", "reason") == [
        ("2001-03-01", "corrected", "tester", None),
        ("2001-04-01", "current", "tester", "burial book"),
    ]
    assert "burial book" in either.run("history", "O").out


def test_correcting_one_stillborn_twin_keeps_the_other(site):
    site.family(births="2001-01-01,W,,,stillbirth\n2001-01-01,W,,,stillbirth")
    with pytest.raises(Refused, match="--record 2"):
        site.register.correct("births", "W", {"sex": "male"}, reason="midwife")
    change = site.register.correct("births", "W", {"sex": "male"}, record=2, reason="midwife")
    assert site.sql("SELECT plurality FROM pregnancies") == [2]
    site.register.undo(change.batch)
    assert site.sql("SELECT plurality FROM pregnancies") == [2]


def test_correcting_a_person_changes_every_form_that_describes_them(site):
    site.family(migrations="2001-01-01,G,out\n2002-01-01,G,in,A,,,female,1984-01-01")
    with pytest.raises(Refused, match="dss correct person"):
        site.register.correct("census", "G", {"birth_date": "1985-05-05"}, reason="card")
    site.register.correct("person", "G", {"birth_date": "1985-05-05"}, reason="card")
    assert site.sql("SELECT DISTINCT birth_date FROM residencies WHERE person_id = 'G'") == ["1985-05-05"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("void births C", "death on 2002-01-01 of C"),
        ("void migrations G --on 2001-01-01", "arrival on 2002-01-01 of G"),
        ("correct births C --set outcome_date=2003-01-01", "death on 2002-01-01"),
        ("correct person W --set sex=male", "delivery on 2001-01-01"),
        ("correct deaths C --set death_date=2999-01-01", "in the future"),
        ("correct deaths C --set death_date=soon", "not a whole date"),
        ("merge W M", "two people"),
        ("undo 2", "of O"),
        ("undo 99", "does not exist"),
    ],
)
def test_a_change_that_would_break_other_facts_is_refused_and_names_them(site, arguments, named):
    site.family(
        births="2001-01-01,W,C,male", deaths="2002-01-01,C", migrations="2001-01-01,G,out\n2002-01-01,G,in,A"
    ).load(exits="2003-01-01,O")
    before = site.contents(), site.register.status()
    result = site.run(*arguments.split(), "--reason", "test")
    assert result.status == 1 and named in result.err
    assert (site.contents(), site.register.status()) == before


def test_a_void_releases_the_row_that_it_blocked_and_says_so(either):
    either.family(deaths="2001-03-01,O").load(deaths="2001-05-01,O")
    assert "released: 1 row" in either.run("void", "deaths", "O", "--reason", "wrong month").out
    assert fates(either.load(deaths="2001-03-01,O")) == {"already_stored": 1}
    assert (fates(either.load(deaths="2001-03-01,O,fever")), either.rules()) == ({"held": 1}, ["taken_back"])
    assert either.sql("SELECT death_date FROM deaths") == ["2001-05-01"]


def test_a_merge_joins_two_lives_and_redirects_later_forms(either):
    forms = {
        "migrations": "2001-01-01,G,out\n2002-01-01,G2,in,A,,,female,1984-02-02",
        "births": "2003-01-01,G2,C,male",
    }
    before = either.family(**forms).contents()
    change = either.register.merge("G", "G2", reason="new id on return")
    assert either.sql(
        "SELECT person_id, birth_date, number FROM residencies WHERE person_id LIKE 'G%' ORDER BY number"
    ) == [("G", "1984-01-01", 1), ("G", "1984-01-01", 2)]
    assert either.sql("SELECT mother_id FROM people WHERE person_id = 'C'") == ["G"]
    assert fates(either.load(**forms)) == {"already_stored": 3}
    late = either.load(deaths="2004-01-01,G2")
    assert either.sql("SELECT person_id FROM deaths") == ["G"]
    either.register.undo(late.batch)
    either.register.undo(change.batch)
    assert either.contents() == before


def test_someone_counted_twice_in_one_census_merges_into_one(site):
    site.load(census="2000-01-01,A,V,male,,30\n2000-01-01,B,W,male,1969-05-05")
    site.register.merge("A", "B", reason="counted at both homes")
    assert site.sql("SELECT person_id, village, birth_date FROM residencies") == [("A", "V", "1969-05-05")]


def test_an_undone_import_can_be_imported_again_and_an_undo_undone(either):
    either.family()
    forms = {"deaths": "2001-03-01,O\n2001-03-01,NOBODY"}
    undo = either.register.undo(either.load(**forms).batch)
    assert (either.sql("SELECT * FROM deaths"), either.rules()) == ([], [])
    again = either.register.undo(undo.batch)
    assert (either.sql("SELECT person_id FROM deaths"), either.rules()) == (["O"], ["unknown_person"])
    either.register.undo(again.batch)
    assert fates(either.load(**forms)) == {"stored": 1, "held": 1}


def test_an_undo_waits_for_later_changes_to_the_same_record(site):
    first = site.family().load(deaths="2001-03-01,O")
    later = site.register.correct("deaths", "O", {"cause": "fever"}, reason="late")
    with pytest.raises(Refused, match=f"Batch {later.batch} .correct."):
        site.register.undo(first.batch)
    site.register.undo(later.batch)
    site.register.undo(first.batch)
    assert site.sql("SELECT * FROM deaths") == []


def test_settings_and_areas_are_undone_and_looked_back_on(site):
    site.family(villages="village,area\nA,north\nB,south")
    changes = [
        site.register.correct("villages", "B", {"area": "north"}, reason="redrawn").batch,
        site.register.change_settings({"complete_through": "2003-12-31"}),
    ]
    assert values(site.table("population", by="area"), "area", "population") == [("north", 4)]
    then = site.table("mortality", by="area", as_known_at=3)
    for batch in changes:
        site.register.undo(batch)
    assert then.equals(site.table("mortality", by="area")) and len(then) == 2


def test_a_published_report_can_be_made_again(site):
    site.load(census=FAMILY, deaths="2001-03-01,O,fever\n2001-04-01,N")
    published = site.register.report("annual", 2001, site.folder / "then.html").read_bytes()
    site.load(census="2000-01-01,N,C,male,1950-01-01", births="2002-01-01,W,C,male")
    site.register.correct("deaths", "O", {"cause": "stroke"}, reason="review")
    site.register.change_settings({"site": "Renamed"})
    assert (
        site.register.report("annual", 2001, site.folder / "now.html", as_known_at=2).read_bytes()
        == published
    )


def test_as_known_at_takes_a_time(site):
    site.family()
    assert site.row("population", as_known_at=site.register.batches()["made_at"].iloc[-1])["population"] == 4
    with pytest.raises(DssError, match="no batch"):
        site.table("population", as_known_at="2001-01-01")


def figures(site, **options):
    asked = {
        "balance": "sex,age,village,month",
        "mortality": "cause,area",
        "pregnancies": "outcome,age",
        "marriages": "sex",
        "data-quality": "",
    }
    try:
        return {name: values(site.table(name, by=by, **options)) for name, by in asked.items()}
    except DssError as error:
        return str(error)


@settings(max_examples=4)
@given(lives.worlds(), st.data())
def test_undo_restores_and_as_known_at_recalls_every_figure(new_site, world, data):
    site, rows = new_site(), data.draw(st.permutations(world.rows))
    cuts = sorted(data.draw(st.sets(st.integers(1, len(rows) - 1), min_size=2, max_size=2)))
    moments = []
    for first, last in zip([0, *cuts], [*cuts, len(rows)], strict=True):
        before = site.register.status()["latest_batch"], figures(site), site.contents(), sorted(site.rules())
        if batch := site.load(**lives.as_forms(rows[first:last])).batch:
            moments.append((batch, *before))
    for batch, earlier, tables, contents, held in reversed(moments):
        assert figures(site, as_known_at=earlier) == tables
        site.register.undo(batch)
        assert (figures(site), site.contents(), sorted(site.rules())) == (tables, contents, held)


def test_the_history_of_a_merged_id_opens_with_the_kept_person(site):
    site.load(census=f"{FAMILY}    1999-12-31,G2,B,H2,female,1984-01-01,single,")
    site.register.merge("G", "G2", reason="listed twice")
    assert site.run("history", "G2").out.startswith("G2 was merged into G.\nG: female, born 1984-01-01")
