"""Erasing a person's text. Everyone here is invented."""

import shutil
import sqlite3
from contextlib import closing

import openpyxl
import pytest
from sqlalchemy import LargeBinary, Text

import dss
from dss.forms import FORMS
from dss.models import FACT_TABLES, Base
from tests.erasing import anywhere, in_bytes, in_tables
from tests.support import ROOT, Site, fates, values
from tests.tablet import site as tablet_site

FILES = {
    "census": """
        census_date,person_id,village,household,sex,birth_date,name,other_id,mother_id,phone,Carer,religion
        1999-12-31,W,A,H1,female,1975-06-15,Zoë Quillfeather,NID-778812,,01700123456,,Islam
        1999-12-31,M,A,H1,male,1970-03-01,Nurul Islam,NID-100200,,01700999999,,Islam
        1999-12-31,K,A,H1,male,1995-03-01,Kamal Islam,,W,,Zoe QUILLFEATHER,Islam
        1999-12-31,G,B,H2,female,1984-01-01,Gita Das,,,,Uma Das,Hindu
        1999-12-31,O,B,H2,male,1930-01-01,Omar Das,,,,,Hindu
    """,
    "births": """
        outcome_date,mother_id,child_id,sex,name,mother_name,midwife
        2001-02-03,W,B,female,Bina Islam,জোয়ি কুইলফেদার,at Marigoldtown clinic
        2001-05-06,G,C,male,Chand Das,Gita Das,at home
    """,
    "migrations": """
        migration_date,person_id,direction,reason,place,village,household
        2002-01-05,W,out,fled from the moneylender,Farawayville,,
        2002-09-05,W,in,work,Farawayville,A,H1
        2002-03-05,M,out,to look for Zoë,Dhaka,,
        2002-10-05,M,in,work,Dhaka,A,H1
        2002-11-31,W,out,shunned by neighbours,Nowhereton,,
    """,
    "visits": """
        visit_date,household,village,respondent_id,latitude,longitude,note
        2000-05-01,H1,A,W,23.45678,90.12345,has a goitre
        2000-08-01,H1,A,M,,,Zoë was at the market
        2000-11-01,H1,A,M,,,the roof leaks
        2000-05-02,H2,B,G,,,visited by Zoë Quillfeather
    """,
    "Zoë Quillfeather deaths": """
        death_date,person_id,cause,name
        2004-04-04,W,A09 bad well water,Zoë Quillfeather
    """,
}
HERS = (
    *("Zoë", "Quillfeather", "Quilfether", "জোয়ি", "কুইলফেদার", "778812", "01700123456", "Marigoldtown"),
    *(
        "moneylender",
        "Farawayville",
        "Otherburg",
        "shunned",
        "Nowhereton",
        "goitre",
        "23.45678",
        "well water",
    ),
    *("ask her uncle", "her card says", "sings at weddings"),
)


def load(site, rename=str, **options):
    paths = [site.write(rename(name), text) for name, text in FILES.items()]
    return site.register.import_files(paths, **options)


def with_a_history(site):
    """Her text is in corrected and undone records, a held row with a comment, an entry and a layout."""
    register = site.register
    register.change_settings({"characteristics": "religion", "complete_through": "2005-12-31"})
    assert fates(load(site, confirm=True)) == {"stored": 16, "held": 1}
    register.correct("person", "W", {"name": "Zoë Quilfether"}, reason="her card says so")
    register.undo(4, reason="her card says otherwise")
    register.correct("migrations", "W", {"place": "Otherburg"}, direction="in", reason="told by Nurul")
    register.enter([("contraception", {"visit_date": "2003-01-01", "person_id": "W", "method": "pill"})])
    register.correct("census", "O", {"name": "Omar Dass"}, reason="as Zoë Quillfeather told us")
    site.load(marriages="marriage_date,groom_id,bride_id,note\n2003-06-01,M,W,sings at weddings")
    comment_on(site, "ask her uncle")
    return site


def comment_on(site, comment):
    site.register.write_queries(path := site.folder / "queries.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["migrations"]
    sheet.cell(2, [cell.value for cell in sheet[1]].index("comment") + 1, comment)
    book.save(path)
    assert "1 held row has a new comment." in site.register.import_files(path).notes


def erase(site, person="W", **terms):
    return site.register.erase(person, reason="Zoë Quillfeather asked for it", **terms)


def copy_of(site, folder):
    return Site(shutil.copy(site.database, folder), folder)


def figures(site, **options):
    asked = [("population", {"by": "sex,religion"}), ("mortality", {"by": "sex"}), ("causes", {})]
    asked += [("migration", {"by": "direction"}), ("fertility", {})]
    return [site.table(name, "2000..2005", **own, **options).to_csv() for name, own in asked]


def versions(site):
    return [site.sql(f"SELECT count(*) FROM {table.name}") for table in FACT_TABLES.values()] + site.sql(
        "SELECT count(*) FROM held_row"
    )


@pytest.fixture(scope="module")
def original(new_site):
    return with_a_history(new_site())


@pytest.fixture(scope="module")
def once_erased(original, tmp_path_factory):
    site = copy_of(original, tmp_path_factory.mktemp("erased"))
    site.erasure = erase(site)
    return site


@pytest.fixture
def lived_in(original, tmp_path_factory):
    return copy_of(original, tmp_path_factory.mktemp("lived_in"))


@pytest.fixture
def erased(once_erased, tmp_path):
    return copy_of(once_erased, tmp_path)


def test_none_of_the_text_is_left(original, once_erased):
    before = in_tables(original, HERS)
    assert {text for _, text in before} == set(HERS)
    assert {column for column, _ in before} >= {
        *("batch.reason", "batch.summary", "batch.request", "source.file", "source_rows.others"),
        *("held_row.cells", "held_row.typed", "category.label", "layout_confirmation.terms", "person.name"),
    }
    assert anywhere(once_erased, HERS) == set()
    assert once_erased.erasure.unfinished is None
    assert once_erased.sql("SELECT reason FROM batch WHERE kind = 'erase'") == ["[erased] asked for it"]


@pytest.mark.slow
def test_no_table_has_the_text_on_postgresql(postgresql_site):
    site = with_a_history(postgresql_site)
    before = figures(site)
    assert "write-ahead log" in erase(site).notes[-1]
    assert fates(load(site)) == {"already_stored": 16, "held": 1}
    site.register.undo(6)
    assert in_tables(site, HERS) == set()
    assert figures(site) == before


def test_other_people_keep_their_own_text(once_erased):
    site = once_erased
    assert site.sql("SELECT name FROM person WHERE name IS NOT NULL ORDER BY person_id") == [
        *("Bina Islam", "Chand Das", "Gita Das", "Kamal Islam", "Nurul Islam", "Omar Dass")
    ]
    kept = ("01700999999", "NID-100200", "Uma Das", "the roof leaks", "at home", "Dhaka")
    assert {text for _, text in in_tables(site, kept)} == set(kept)
    assert site.sql("SELECT reason FROM batch WHERE id = 8") == ["as [erased] told us"]
    assert values(site.erasure.others) == [
        ("census of K on 1999-12-31", "Carer"),
        ("migration of M on 2002-03-05", "reason"),
        ("visit to household H1 on 2000-08-01", "note"),
        ("visit to household H2 on 2000-05-02", "note"),
    ]


def test_counts_hold_now_and_as_known_before(original, once_erased):
    assert figures(once_erased) == figures(original)
    assert figures(once_erased, as_known_at=4) == figures(original, as_known_at=4)
    assert once_erased.sql("SELECT cause FROM deaths") == ["A09"]
    reasons = "SELECT reason FROM migrations WHERE person_id = 'W' ORDER BY migration_date"
    assert once_erased.sql(reasons) == ["[erased]", "work"]
    assert "integrity" not in set(once_erased.register.check()["check"])


@pytest.mark.parametrize("rename", [str, "new {}".format], ids=["same names", "other names"])
def test_the_same_files_again_change_nothing(erased, rename):
    before = versions(erased)
    again = load(erased, rename, confirm=True)
    assert fates(again) == {"already_stored": 16, "held": 1}
    assert [group.batch for group in again.retired_by_batch] == [8]  # Omar's name was corrected.
    assert versions(erased) == before
    assert anywhere(erased, HERS) == set()


def test_an_old_query_list_brings_nothing_back(original, erased):
    before = versions(erased)
    erased.register.import_files(original.folder / "queries.xlsx")
    assert versions(erased) == before
    assert anywhere(erased, HERS) == set()


def test_new_rows_lose_the_text_too(erased):
    erased.load(
        census="census_date,person_id,village,household,sex,birth_date,name,mother_id,Carer\n"
        "2003-12-31,W,A,H1,female,1975-06-15,Zoë Quillfeather,,\n"
        "2003-12-31,B,A,H1,female,2001-02-03,Bina Islam,W,Zoë Quillfeather",
        exits="exit_date,person_id,reason,note\n2004-02-30,W,shunned again,has a goitre",
    )
    moved = {"migration_date": "2003-12-31", "person_id": "W", "direction": "internal", "household": "H9"}
    erased.register.enter([("migrations", moved | {"reason": "marriage", "name": "Zoë Quillfeather"})])
    (query,) = erased.register.held(form="migrations")["query_id"]
    erased.register.answer(query, {"migration_date": "2006-11-30", "place": "Nowhereton"})
    assert erased.sql("SELECT count(*) FROM enumeration WHERE census_date = '2003-12-31'") == [2]
    assert erased.sql("SELECT reason FROM migrations WHERE direction = 'internal'") == ["marriage"]
    assert anywhere(erased, HERS) == set()


@pytest.mark.parametrize("batch", [5, 6, 10])
def test_an_earlier_batch_is_undone_as_it_would_have_been(lived_in, erased, batch):
    for site in (lived_in, erased):
        site.register.undo(batch)
    assert events(erased) == events(lived_in)
    assert anywhere(erased, HERS) == set()


def test_the_first_import_is_undone_and_brought_back(lived_in, erased):
    for batch in (9, 8, 7, 6, 3):
        undo = erased.register.undo(batch).batch
    assert erased.sql("SELECT count(*) FROM people") == [0]
    for batch in (undo, undo - 2, undo - 4):
        erased.register.undo(batch)
    assert events(erased) == events(lived_in)
    assert anywhere(erased, HERS) == set()


def test_a_correction_cannot_bring_the_text_back(erased):
    erased.register.correct("census", "W", {"religion": "Hindu"}, reason="a slip")
    with pytest.raises(dss.Refused, match="value for: name"):
        erased.register.correct("person", "W", {"name": "Zoë"}, reason="a slip")


def test_a_record_with_text_is_not_given_to_an_erased_person(erased):
    erased.load(contraception="visit_date,person_id,method,note\n2003-02-01,G,pill,has a goitre")
    with pytest.raises(dss.Refused, match=r"text in: note\. Make that blank"):
        erased.register.correct("contraception", "G", {"person_id": "W"}, reason="a slip")
    erased.register.correct("contraception", "G", {"person_id": "W", "note": ""}, reason="a slip")
    erase(erased)
    assert anywhere(erased, HERS) == set()


def test_a_cell_stays_erased_under_new_ids_and_codes(erased):
    erased.register.renumber("M", "M9", reason="r")
    erased.register.renumber("H2", "H7", reason="r")
    again = erased.load(
        migrations="migration_date,person_id,direction,reason\n2002-03-05,M9,out,to look for Zoë",
        visits="visit_date,household,village,note\n2000-05-02,H7,B,visited by Zoë Quillfeather",
    )
    assert "Some text was left out of 2 rows, because it is about someone who is erased." in again.notes
    assert anywhere(erased, HERS) == set()


def test_a_name_is_found_in_either_order_and_a_baby_is_no_namesake(site):
    site.load(
        census="""
            census_date,person_id,village,household,sex,birth_date,name,note
            2000-01-01,W,A,H1,female,1975-06-15,Zoë Quillfeather,
            2000-01-01,B,A,H1,female,1999-06-15,Baby of Zoë Quillfeather,
            2000-01-01,G,B,H2,female,1984-01-01,Gita Das,"cousin of Quillfeather, Zoe"
            2000-01-01,O,B,H2,male,1930-01-01,Omar Das,
        """,
        deaths="death_date,person_id,informant\n2001-01-01,O,Zoë Quillfeather",
    )
    erasure = erase(site)
    assert values(erasure.others) == [
        ("census of G on 2000-01-01", "note"),
        ("death of O on 2001-01-01", "informant"),
    ]
    assert values(erasure.left) == [("census of B on 2000-01-01", "name")]
    site.load(deaths="death_date,person_id,informant\n2001-01-09,O,Zoë Quillfeather")
    assert "Zoë" not in site.register.held().to_csv()


def test_a_search_that_was_made_before_forgets_the_name(lived_in):
    assert lived_in.register.find("Quillfeather")["person_id"].tolist() == ["W"]
    erase(lived_in)
    assert lived_in.register.find("Quillfeather").empty and lived_in.register.find("NID-778812").empty


def events(site):
    return [
        site.sql(f"SELECT {', '.join(form.subjects)}, {form.date} FROM {FACT_TABLES[name].name} "
                 "WHERE retired_batch_id IS NULL ORDER BY 1, 2")
        for name, form in FORMS.items() if form.date
    ] + [site.rules()]  # fmt: skip


def test_the_erasure_is_for_good(erased):
    with pytest.raises(dss.DssError) as refusal:
        erased.register.undo(11)
    assert refusal.value.code == "erased_for_good"
    assert (erased.register.erased_by("W"), erased.register.erased_by("M")) == (11, None)
    again = erase(erased)
    assert (again.batch, again.removed) == (None, {})
    assert anywhere(erased, HERS) == set()


def test_a_dry_run_changes_nothing_and_names_the_copies(lived_in):
    lived_in.register.back_up(lived_in.folder / "monday.db")
    (lived_in.folder / "dss-format-0002-20240101-101010-1.db").touch()
    before = in_tables(lived_in, HERS)
    result = lived_in.run("erase", "W", "--reason", "asked", "--dry-run")
    assert result.status == 0
    for said in ("cannot be undone", "monday.db", "dss-format-0002", "census.csv", "exports", "cause = A09"):
        assert said in result.out
    assert in_tables(lived_in, HERS) == before
    assert lived_in.register.erased_by("W") is None


def test_an_open_reader_leaves_it_unfinished_until_it_is_run_again(lived_in, monkeypatch):
    monkeypatch.setenv("DSS_WAIT", "0.05")
    with closing(sqlite3.connect(lived_in.database, isolation_level=None)) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM person").fetchone()
        result = lived_in.run("erase", "W", "--reason", "asked")
        assert (result.status, "run the same command again" in result.err) == (3, True)
        assert in_tables(lived_in, HERS) == set()
        # It stays open, as an analyst's program does between two queries.
        reader.execute("COMMIT")
        assert lived_in.run("erase", "W", "--reason", "Zoë asked").status == 0
        assert in_bytes(lived_in, HERS) == set()


@pytest.mark.parametrize(
    ("words", "said"), [(("X", "--reason", "asked"), "X"), (("W", "--reason", " "), "reason")]
)
def test_bad_input_is_refused(lived_in, words, said):
    result = lived_in.run("erase", *words)
    assert result.status in (1, 2) and said in result.err
    assert lived_in.sql("SELECT count(*) FROM erasure") == [0]


PEOPLE = """
    census_date,person_id,village,household,sex,birth_date,name,note
    1999-12-31,P1,A,H1,female,1975-06-15,Amina Sultana,has a goitre
    1999-12-31,P2,A,H1,female,1975-06-15,Ameena Soltana,has a limp
    1999-12-31,P3,B,H2,female,1990-01-01,Amina Sultana,Amina Sultana is at school
    1999-12-31,P4,A,H1,male,1970-01-01,Karim Mia,calls her Tuntuni
"""


def names(site):
    return site.sql("SELECT name FROM person WHERE retired_batch_id IS NULL ORDER BY person_id")


def test_a_namesake_keeps_her_name_and_a_nickname_can_be_given(site):
    site.load(census=PEOPLE)
    erasure = site.register.erase("P1", reason="asked", also="Tuntuni")
    assert names(site) == [None, "Ameena Soltana", "Amina Sultana", "Karim Mia"]
    assert in_tables(site, ["at school"]) and "1 other person has the same name" in erasure.stays[-1]
    site.load(census=PEOPLE)
    assert anywhere(site, ["goitre", "Tuntuni"]) == set()


def test_old_ids_are_erased_too(site):
    site.load(census=PEOPLE)
    site.register.merge("P1", "P2", reason="one woman")
    site.register.renumber("P1", "N1", reason="new ids")
    assert site.register.erase("P2", reason="asked").ids == ("N1", "P1", "P2")
    site.register.renumber("N1", "N2", reason="newer ids")
    site.load(census=PEOPLE, deaths="death_date,person_id,name\n2001-01-01,N2,Ameena Soltana")
    for batch in (7, 6, 4, 3):
        site.register.undo(batch)
    assert names(site) == [None, None, "Amina Sultana", "Karim Mia"]
    assert anywhere(site, ["goitre", "a limp", "Soltana"]) == set()


def test_after_a_merge_is_undone_the_other_person_is_not_erased(site):
    site.load(census=PEOPLE.replace("Amina Sultana,has a goitre", ","))
    site.register.undo(site.register.merge("P1", "P2", reason="one woman").batch)
    site.register.correct("person", "P1", {"name": "Rokeya Banu"}, reason="asked her")
    site.register.erase("P2", reason="asked")
    assert names(site) == ["Rokeya Banu", None, "Amina Sultana", "Karim Mia"]
    assert anywhere(site, ["a limp", "Soltana"]) == set()


def test_rows_that_came_under_a_wrong_id_or_in_a_wrong_column(site):
    site.load(census=PEOPLE)
    wrong = {
        "exits": "exit_date,person_id,note\n2001-01-01,P4,sold the cow",
        "deaths": "death_date,person_id,cause\n2002-01-01,P9,a witch's curse",
        "contraception": "visit_date,person_id,breastfeeding\n2000-01-01,P2,Ameena Soltana",
    }
    site.load(**wrong)
    site.register.correct("exits", "P4", {"person_id": "P2"}, reason="wrong id")
    site.register.answer(site.register.held(form="deaths")["query_id"][0], {"person_id": "P2"})
    site.register.erase("P2", reason="asked")
    before = versions(site)
    site.load(**wrong)
    assert versions(site) == before
    assert anywhere(site, ["the cow", "curse", "Soltana"]) == set()


def test_an_undone_entry_under_another_id_is_cleared_and_that_id_stays_free(site):
    site.load(census=PEOPLE)
    birth = "outcome_date,mother_id,child_id,sex,name,note\n2001-01-01,P1,{},female,Mina,{}"
    site.register.undo(site.load(births=birth.format("B1", "has a squint")).batch)
    site.load(births=birth.format("B2", ""))
    site.register.erase("B2", reason="asked")
    site.load(census="census_date,person_id,village,sex,age,name\n2002-01-01,B1,B,male,30,Babul Sheikh")
    assert names(site)[:2] == ["Babul Sheikh", None]
    assert anywhere(site, ["squint", '"Mina"']) == set()
    assert site.sql("SELECT name FROM pregnancy_outcome") == [None, None]


def test_an_export_with_a_rejected_visit_comes_again(site):
    site.load(**tablet_site.FORMS)
    site.register.import_files(export := ROOT / "tests/tablet/exported/central-split.zip")
    (newcomer,) = site.sql("SELECT person_id FROM people WHERE name = 'Rina Das'")
    site.register.erase(newcomer, reason="asked")
    before = versions(site)
    site.register.import_files(shutil.copy(export, site.folder / "tuesday.zip"))
    assert versions(site) == before
    assert anywhere(site, ["Rina Das"]) == set()


def test_a_dismissed_row_stays_dismissed_through_an_undo(site):
    site.load(census=PEOPLE)
    site.load(villages="village\nA\nB")
    twice = "death_date,person_id,name\n1960-01-01,P2,Ameena Soltana\n1960-01-01,P2,Ameena S."
    site.load(deaths=twice)
    site.register.dismiss(site.register.held()["query_id"][1], reason="Ameena is alive")
    site.register.erase("P2", reason="asked")
    site.register.undo(site.register.undo(3).batch)
    again = site.load(deaths=twice)
    assert (again.held, again.retired) == (1, 1)
    assert site.rules() == ["before_birth"]
    assert anywhere(site, ["Ameena"]) == set()


def test_an_edition_with_other_extra_columns_is_cleared(site):
    site.load(census=PEOPLE)
    site.load(census=PEOPLE.replace("a limp", "a stammer") + "1999-12-31,P5,B,H2,male,1980-01-01,Anis,")
    assert ("source_rows.repeats", "stammer") in in_tables(site, ["stammer"])
    site.register.erase("P2", reason="asked")
    site.register.undo(2)
    assert names(site)[:2] == ["Amina Sultana", None]
    assert anywhere(site, ["stammer", "a limp", "Soltana"]) == set()


def test_someone_who_is_only_in_a_held_row_can_be_erased(site):
    site.family()
    site.load(deaths="death_date,person_id,name\n2001-01-01,X,Xenia Vole")
    site.register.erase("X", reason="asked")
    assert (site.rules(), anywhere(site, ["Xenia"])) == (["unknown_person"], set())


CLEARED = """
    batch: reason summary request; source: file digest; source_rows: repeats others; setting: value;
    held_row: query_id message typed cells problem; category: label; person: name other_id;
    layout_plan: plan; layout_confirmation: terms; received_form: failure; received_file: name content;
    roster_file: md5 content
"""
NOT_THE_PERSONS_TEXT = """
    account: key name role password_hash state changed_by; secret: value; central_project: address;
    tablet: key name worker address secret_hash added_by revoked_by; backup: made_by file;
    publication: round version made_by xform wording; roster: key worker form_id title villages villages_ever;
    roster_file: roster_key name; fetched_submission: form key state; submission: key version review forms;
    received_form: digest instance key tablet worker village household visit_date result fault;
    batch: kind made_by; source: form kind; setting: name retired_as; category: field; layout_plan: layout;
    held_row: form person_id other_id rule submission retired_as; alias: old_id person_id kind retired_as;
    household_alias: village old_code household; erasure: person_id; issued_id: person_id ticket;
    accepted_finding: finding; area: area; village: village name area; household: village household;
    person: person_id sex birth_precision mother_id father_id; marital_status: person_id status;
    residency: person_id sex village household start_event end_event
"""
OF_EVERY_RECORD = (
    "extra remark submission submission_version form_ids retired_as birth_precision date_precision"
)


def test_every_text_column_has_a_decision():
    """A new one must be cleared by dss/register/erasing, or be unable to say who someone is."""
    lines = (line.split(":") for line in f"{CLEARED};{NOT_THE_PERSONS_TEXT}".split(";"))
    decided = {(table.strip(), column) for table, columns in lines for column in columns.split()}
    for name, table in FACT_TABLES.items():
        # A form's field is decided by what it `reveals`.
        decided |= {(table.name, column) for column in (*FORMS[name].names, *OF_EVERY_RECORD.split())}
    columns = {
        (table.name, column.name)
        for table in Base.metadata.tables.values()
        for column in table.c
        if isinstance(column.type, Text | LargeBinary)
    }
    assert columns - decided == set()
    typed = [each for form in FORMS.values() if form.people for each in form.fields if each.kind == "text"]
    assert all(each.reveals for each in typed)
