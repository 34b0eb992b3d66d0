"""Exports, and the files that import again."""

import pandas as pd
import pytest
from hypothesis import given, settings

import dss
from tests import lives
from tests.support import Site, fates, values

NAMED = (
    "census_date,person_id,village,household,sex,birth_date,name,informant\n"
    "1999-12-31,007,A,H7,female,1970-01-01,Rahima,Karim"
)


def figures(site, period="2021..2024"):
    asked = {"balance": "sex,age,village,year", "mortality": "sex,age,year", "fertility": "age,year"}
    return {name: values(site.table(name, period, by=by).drop(columns="note")) for name, by in asked.items()}


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("indepth", "a.csv"),
        ("indepth", "a.dta"),
        ("episodes", "a.csv"),
        ("episodes", "a.dta"),
        ("episodes", "a.parquet"),
    ],
)
def test_histories_import_again_to_the_same_figures(simulated, site, kind, name):
    done = simulated.register.export(kind, site.folder / name, pseudonymise=name == "a.csv")
    summary = site.register.import_files(done.files, strict=True)
    assert summary.rows == done.rows
    assert kind == "episodes" or "complete_through 2024-12-31" in " ".join(summary.notes)
    assert figures(site) == figures(simulated)


@settings(max_examples=4)
@given(lives.worlds())
def test_any_lives_survive_both_round_trips(new_site, world):
    site = new_site()
    site.load(**lives.as_forms(world.rows))
    site.register.change_settings({"complete_through": lives.LAST})
    for kind in ("indepth", "episodes"):
        again = new_site()
        again.register.change_settings({"complete_through": lives.LAST})
        again.register.import_files(site.register.export(kind, again.folder / "out.csv").files, strict=True)
        assert figures(again, None) == figures(site, None)


@pytest.mark.parametrize("name", ["forms", "forms.zip", "forms.xlsx", "forms.dta"])
def test_forms_import_to_the_same_register_and_formulas_stay_text(site, new_site, name):
    site.family(
        named=NAMED,
        villages="village,area\nA,@north\nB,",
        deaths="2001-01-01,O,=1+1\n2001-01-01,M,'-quoted\n2002-02-02,G,fever",
        va="ID,CAUSE1\nG,Stroke",
        births="2001-01-01,007,,,stillbirth\n2001-01-01,007,,,stillbirth",
        migrations="2001-01-01,N,in,B,,,male,1980",
    )
    done = site.register.export("forms", site.folder / name, names=True)
    again = new_site()
    again.register.import_files(done.files, strict=True)
    assert again.contents() == site.contents()
    assert "complete_through 2005-12-31" in done.notes[0]
    if name == "forms":
        assert ",'=1+1" in (site.folder / "forms" / "deaths.csv").read_text()


def test_the_simulated_site_is_not_locked_in(simulated, site):
    done = simulated.register.export("forms", site.folder / "all.zip", names=True)
    site.register.import_files(done.files, strict=True)
    assert site.contents() == simulated.contents()


@pytest.mark.parametrize("kind", ["forms", "episodes", "indepth"])
def test_names_are_left_out_and_pseudonyms_hide_ids(site, tmp_path, kind):
    def exported(source, name, *options):
        assert source.run("export", kind, "-o", source.folder / name / "x.csv", *options).status == 0
        return "".join(file.read_text() for file in sorted((source.folder / name).iterdir()))

    other = Site(dss.create(tmp_path / "other.db").name, tmp_path)
    for each in (site, other):
        each.load(named=NAMED, births="2001-01-01,007,KID,male")
    plain, hidden = exported(site, "plain"), exported(site, "hidden", "--pseudonymise")
    assert "KID" in plain and "Rahima" not in plain and "Karim" not in plain
    assert not any(word in hidden for word in (",007", "KID", "H7,", "Rahima"))
    assert hidden == exported(site, "again", "--pseudonymise") != exported(other, "other", "--pseudonymise")
    assert kind == "indepth" or "Rahima" in exported(site, "named", "--names")


def test_episodes_are_ready_for_survival_analysis(site):
    site.family(births="2001-01-01,W,C,male", deaths="2001-01-01,C,asphyxia")
    site.register.export("episodes", site.folder / "e.dta", period=2001)
    with pd.read_stata(site.folder / "e.dta", iterator=True) as reader:
        rows, labels = reader.read().set_index("person_id"), reader.variable_labels()
    assert (rows["exit_age"] > rows["entry_age"]).all() and labels[
        "died"
    ] == "1 if the episode ended in death"
    assert values(rows.loc[["C", "W"]], "died", "person_days", "end_event", "cause") == [
        (1, 0, "death", "asphyxia"),
        (0, 365, "ongoing", ""),
    ]
    assert rows["end_date"]["W"] == pd.Timestamp("2002-01-01") and rows["sex"].dtype == "category"


def test_person_years_put_births_in_the_mothers_cell(site):
    site.family(births="2001-01-01,W,C,male", deaths="2001-01-11,C")
    site.register.export("person-years", site.folder / "p.parquet", period=2001, by="sex,age", ages="0,1")
    rows = pd.read_parquet(site.folder / "p.parquet")
    assert values(rows, "sex", "age", "deaths", "births", "person_days") == [
        ("female", "1+", 0, 1, 730),
        ("male", "0", 1, 0, 10),
        ("male", "1+", 0, 0, 730),
    ]


def test_a_form_with_the_times_of_its_interview_is_no_episode_file(site):
    header = "start,end,census_date,person_id,village,sex,birth_date"
    site.load(a=f"{header}\n2005-01-01T10:00,2005-01-01T10:20,2000-01-01,A,V,male,1970-01-01")
    assert site.sql("SELECT start_date, end_date FROM residencies") == [("2000-01-01", None)]


def test_an_indepth_file_whose_numbers_gained_a_decimal_keeps_its_links(site):
    site.load(
        core="""
        IndividualId,Sex,DoB,EventCode,EventDate,MotherId,DeliveryId
        1,2.0,1970-01-01,ENU,2000-01-01,,
        1,2.0,1970-01-01,DLV,2001-01-01,1.0,7.0
        2,1.0,2001-01-01,BTH,2001-01-01,1.0,7.0
        """
    )
    assert site.sql("SELECT mother_id, outcome FROM pregnancies") == [("1", "live_birth")]


def test_an_old_sites_episode_file_with_no_event_columns(site):
    summary = site.load(
        old="""
        ID,Sex,DOB,Village,Entry date,Exit date,Died
        1,F,1970-01-01,A,2000-01-01,2001-01-01,0
        1,F,1970-01-01,A,2001-01-01,2002-01-01,0
        1,F,1970-01-01,B,2002-01-01,2003-01-01,1
        2,M,2001-05-05,A,2001-05-05,2004-01-01,0
        3,M,1960-01-01,A,2000-01-01,,
        4,M,1960-01-01,A,2000-01-01,1999-01-01,1
        5,M,1960-01-01,A,2000-01-01,2001-01-01,maybe
        """
    )
    assert fates(summary) == {"stored": 4, "skipped": 1, "held": 2}
    assert site.sql(
        "SELECT person_id, village, start_event, end_event FROM residencies WHERE person_id < '4' ORDER BY "
        "1, number"
    ) == [
        ("1", "A", "enumeration", "internal_move"),
        ("1", "B", "internal_move", "death"),
        ("2", "A", "birth", "exit"),
        ("3", "A", "enumeration", None),
    ]


def test_an_extra_column_is_marked_once_however_often_it_is_exported(site, new_site):
    site.family(deaths="death_date,person_id,ward\n2001-01-01,O,4")
    for _ in range(2):
        files, site = site.register.export("forms", site.folder / "all.zip", names=True).files, new_site()
        site.register.import_files(files, strict=True)
        assert site.sql("SELECT extra FROM deaths") == ['{"extra ward": "4"}']
