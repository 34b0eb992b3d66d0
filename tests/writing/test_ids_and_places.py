"""Second ids, compounds, positions and withdrawals in exports."""

import pandas as pd
import pytest

from tests.support import fates, values

FORMS = {
    "villages": "village,name,latitude,longitude\nA,Alipur,23.35,90.5\nB,Baripur,,",
    "census": """
        census_date,person_id,village,household,sex,birth_date,other_id,compound
        1999-12-31,W,A,H1,female,1975-06-15,NID0071,Miabari
        1999-12-31,M,A,H1,male,1970-03-01,0072,Miabari
        1999-12-31,X,B,H2,female,1980-01-01,,
        1999-12-31,Y,B,H2,male,1980-01-01,,
    """,
    "births": """
        outcome_date,mother_id,child_id,sex,outcome,other_id,mother_name,mother_age
        2001-01-01,W,K,male,live_birth,NID0073,Rina Das,25
    """,
    "migrations": """
        migration_date,person_id,direction,village,household,other_id,compound
        2002-01-01,M,internal,A,H3,NID0074,Khanbari
    """,
    "visits": "visit_date,village,household,result,compound\n2002-06-01,A,H1,completed,Dasbari",
    "exits": """
        exit_date,person_id,withdrew_consent,restored_date
        2003-01-01,X,yes,
        2003-01-01,Y,yes,2004-01-01
    """,
}
IDENTIFYING, COMPOUNDS = ("NID007", "0072", "Rina"), ("Miabari", "Khanbari", "Dasbari")


@pytest.fixture(scope="module")
def placed(new_site):
    site = new_site()
    assert site.load(**FORMS).held == 0
    site.register.change_settings({"complete_through": "2005-12-31"})
    return site


def text_of(export):
    return "".join(path.read_text("utf-8") for path in export.files)


@pytest.mark.parametrize("name", ["forms", "forms.xlsx", "forms.dta"])
def test_exported_forms_import_to_the_same_register(placed, site, tmp_path, name):
    files = placed.register.export("forms", tmp_path / name, names=True).files
    assert fates(site.register.import_files(files)) == {"stored": 11}
    assert site.contents() == placed.contents()
    assert site.sql("SELECT mother_name, mother_age FROM pregnancy_outcome") == [("Rina Das", 25)]
    assert site.sql("SELECT person_id FROM people WHERE withdrew_on IS NOT NULL") == ["X"]
    assert fates(placed.register.import_files(files, dry_run=True)) == {"already_stored": 11}


@pytest.mark.parametrize("kind", ["forms", "episodes", "indepth", "person-years"])
def test_second_ids_go_only_with_names_and_compounds_get_pseudonyms(placed, tmp_path, kind):
    by = {"by": "compound"} if kind == "person-years" else {}
    plain = text_of(placed.register.export(kind, tmp_path / "plain.csv", **by))
    hidden = text_of(placed.register.export(kind, tmp_path / "hidden.csv", pseudonymise=True, **by))
    assert not any(word in plain for word in IDENTIFYING)
    assert ("Khanbari" in plain) == (kind != "indepth")
    assert not any(word in hidden for word in ("NID007", "Rina", *COMPOUNDS))
    assert ("23.35,90.5" in plain) == ("23.35,90.5" in hidden) == (kind == "forms")


def test_a_pseudonymised_copy_has_the_same_compounds(placed, site, tmp_path):
    site.register.import_files(placed.register.export("forms", tmp_path / "forms", pseudonymise=True).files)
    placed.register.export("person-years", tmp_path / "years.csv", by="compound", pseudonymise=True)
    in_table = pd.read_csv(tmp_path / "years.csv")["compound"]
    assert set(in_table) == set(site.sql("SELECT coalesce(compound, 'unknown') FROM households"))
    assert len(set(in_table)) == 3


def test_each_episode_has_its_households_compound(placed, tmp_path):
    placed.register.export("episodes", tmp_path / "episodes.csv")
    rows = pd.read_csv(tmp_path / "episodes.csv")
    assert list(rows.columns[-3:]) == ["mother_id", "father_id", "compound"]
    assert values(rows, "person_id", "compound") == [
        *(("K", "Dasbari"), ("M", "Dasbari"), ("M", "Khanbari")),
        *(("W", "Dasbari"), ("X", None), ("Y", None)),
    ]


def test_a_table_by_compound_is_about_particular_people(placed):
    assert placed.register.view("population", by="compound").may_name_people
    assert not placed.register.view("population", by="village").may_name_people
    assert not placed.register.reports_may_name_people()


def test_a_common_text_with_a_second_id_is_no_category(site, tmp_path):
    moves = "".join(f"\n200{year}-01-01,W,internal,A,H{year + 3},to join 0072" for year in range(1, 7))
    site.load(
        census=FORMS["census"],
        migrations="migration_date,person_id,direction,village,household,reason" + moves,
    )
    assert "to join" not in text_of(site.register.export("forms", tmp_path / "forms", pseudonymise=True))
