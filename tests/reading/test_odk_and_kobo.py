"""ODK Central, KoboToolbox and InterVA exports, and our own blank forms."""

import openpyxl
import pytest
from pyxform.xls2xform import convert

from dss.formats.columns.headers import Headers
from dss.forms import FORMS
from tests.reading.test_files import CLEAN, read, text, xlsx, zipped
from tests.support import fates, run, shared, values


def odk(*submissions, fields="event-death_date,event-person_id,event-cause"):
    """Each submission is its key, answers, review and number of edits."""
    header = f"SubmissionDate,{fields},meta-instanceID,KEY,SubmitterID,SubmitterName,"
    header += "Status,ReviewState,DeviceID,Edits,FormVersion"
    lines = [
        f"2005-01-01T10:00:00.000Z,{answers},uuid:{key}{edits},uuid:{key},5,Clerk,,{review},x,{edits},1"
        for key, answers, review, edits in submissions
    ]
    return "\n".join([header, *lines]) + "\n"


def deliveries(site, submissions, babies):
    repeat = "\n".join(
        [
            "outcome,child_id,sex,PARENT_KEY,KEY",
            *(f"{baby},uuid:{key},uuid:{key}/baby[{n}]" for n, (key, baby) in enumerate(babies)),
        ]
    )
    path = site.folder / "births.zip"
    path.write_bytes(
        zipped(
            **{
                "births.csv": odk(*submissions, fields="g-outcome_date,g-mother_id"),
                "births-baby.csv": repeat + "\n",
                "media/a.jpg": b"\0",
            }
        )
    )
    return fates(site.register.import_files(path))


def test_a_submission_with_no_event_of_its_own_or_in_its_repeats_is_skipped(site):
    # The first has a death, the second a birth in its repeat, and the third neither.
    answers = {"a": "yes,2001-01-01,O", "b": "no,,", "c": "no,,"}
    tables = {
        "visit.csv": odk(
            *((key, each, "", 0) for key, each in answers.items()),
            fields="any_death,death-death_date,death-person_id",
        ),
        "visit-births.csv": "outcome_date,mother_id,child_id,sex,PARENT_KEY,KEY\n"
        "2001-02-01,W,C1,male,uuid:b,uuid:b/births[1]\n",
    }
    path = site.folder / "visit.zip"
    path.write_bytes(zipped(**tables))
    assert fates(site.family().register.import_files(path)) == {"stored": 2, "skipped": 1}
    assert site.register.import_files(path).batch is None


def test_each_days_full_export_stores_only_what_is_new(either):
    either.family()
    first, second = ("a", "2001-01-01,O,fever", "", 0), ("b", "2001-02-01,M,", "approved", 0)
    assert fates(either.load(export=odk(first, ("c", "2001-03-01,G,", "rejected", 0)))) == {
        "stored": 1,
        "skipped": 1,
    }
    assert fates(either.load(export=odk(first, second))) == {"stored": 1, "already_stored": 1}
    assert either.load(export=odk(first, second)).batch is None


def test_an_edit_replaces_its_earlier_version_which_never_comes_back(either):
    old, new = odk(("a", "2001-01-01,O,fever", "", 0)), odk(("a", "2001-01-05,M,", "edited", 1))
    either.family(export=old)
    assert fates(either.load(export=new)) == {"stored": 1}
    assert fates(either.load(export=old)) == {"already_stored": 1}
    assert either.sql("SELECT death_date, person_id, cause FROM deaths") == [("2001-01-05", "M", None)]
    assert values(either.register.history("O"), "state") == ["current", "edited"]


@pytest.mark.parametrize(("name", "review"), [("day3", ""), ("day1", "hasIssues")])
def test_a_rejection_stands_until_a_new_export_lifts_it(site, name, review):
    def export(**reviews):
        summary = site.load(**{name: odk(("a", "2001-01-01,O,", each, 0)) for name, each in reviews.items()})
        notes = [note for note in summary.notes if "Read by a guess" not in note]
        return site.register.status()["deaths_rows"], " ".join(notes)

    site.family()
    assert [export(day1=""), export(day2="rejected"), export(day1="")] == [(1, ""), (0, ""), (0, "")]
    assert export(day1="", day2="rejected") == (0, "")
    assert export(**{name: review}) == (
        1,
        "The rejection of submission uuid:a is lifted, so the death of O on 2001-01-01 is back.",
    )
    deaths, note = export(day2="rejected")
    assert deaths == 1 and "lifted since" in note


def test_a_submission_that_a_later_export_lacks_is_named_with_its_key(site):
    rows = [(key, f"2001-01-01,{person},", "", 0) for key, person in zip("abc", "OMG", strict=True)]
    batch = site.family().load(monday=odk(*rows)).batch
    later = site.write("tuesday", odk(rows[0]))
    told = site.run("import", later).out
    assert all(each in told for each in ("uuid:b", "uuid:c", "filtered export", f"--replaces {batch}"))
    assert site.register.status()["deaths_rows"] == 3
    assert site.register.import_files(later, replaces=batch).withdrawn == 2
    assert site.sql("SELECT person_id FROM deaths") == ["O"]


@pytest.mark.parametrize("order", [("old", "new"), ("new", "old"), ("old new",)])
def test_kobo_keys_survive_the_coming_of_root_uuid(site, order):
    header = "death_date,person_id,_id,_uuid,_submission_time"
    exports = {
        "old": f"{header}\n2001-01-01,O,17,u1,2005-01-01T09:00:00",
        "new": f"{header},rootUuid\n2001-01-09,M,17,u2,2005-01-01T09:00:00,uuid:u1",
    }
    site.family()
    for names in order:
        site.load(**{f"export{list(exports).index(name)}": exports[name] for name in names.split()})
    assert (site.sql("SELECT person_id FROM deaths"), site.rules()) == (["M"], [])


def test_an_edit_clears_the_held_row_that_it_corrects(site):
    site.family().load(export=odk(("a", "2001-01-01,NOBODY,", "", 0)))
    assert fates(site.load(export=odk(("a", "2001-01-01,O,", "", 1)))) == {"stored": 1}
    assert site.rules() == []


def test_an_edit_that_does_not_fit_is_held_and_the_earlier_version_stays(site):
    site.family(export=odk(("a", "2001-01-01,O,", "", 0)))
    assert fates(site.load(export=odk(("a", "2001-01-01,NOBODY,", "", 1)))) == {"held": 1}
    assert (site.rules(), site.sql("SELECT person_id FROM deaths")) == (["unknown_person"], ["O"])


def test_a_rejection_that_later_facts_depend_on_is_held(site):
    site.family()
    deliveries(site, [("a", "2001-01-01,W", "", 0)], [("a", "live_birth,C,male")])
    site.load(deaths="2001-02-01,C")
    for _ in range(2):
        assert deliveries(site, [("a", "2001-01-01,W", "rejected", 0)], [("a", "live_birth,C,male")]) == {
            "held": 1
        }
    assert ["death on 2001-02-01 of C" in message for message in site.register.held()["message"]] == [True]
    site.register.void("deaths", "C", reason="no such child")
    assert deliveries(site, [("a", "2001-01-01,W", "rejected", 0)], [("a", "live_birth,C,male")]) == {
        "skipped": 1
    }
    assert (site.rules(), site.sql("SELECT child_id FROM births")) == ([], [])


def test_babies_in_a_repeat_join_their_delivery(site):
    site.family()
    submissions = [
        ("a", "2001-01-01,W", "", 0),
        ("b", "2002-01-01,G", "rejected", 0),
        ("c", "2003-01-01,W", "", 0),
    ]
    babies = [
        ("a", "live_birth,C,male"),
        ("a", "stillbirth,,female"),
        ("b", "live_birth,D,male"),
        ("z", "live_birth,E,male"),
    ]
    assert deliveries(site, submissions, babies) == {"stored": 2, "skipped": 1, "held": 2}
    assert site.sql("SELECT mother_id, plurality, live_births FROM pregnancies") == [("W", 2, 1)]
    orphan, babyless = site.register.held()["message"]
    assert "no parent" in orphan and "left out this delivery's babies" in babyless
    submissions.append(("z", "2004-01-01,W", "", 0))
    assert deliveries(site, submissions, [*babies, ("c", "miscarriage,,")]) == {
        "stored": 2,
        "already_stored": 2,
        "skipped": 1,
    }
    assert site.rules() == []


def test_two_contents_under_one_key_are_held(site):
    site.family()
    assert fates(
        site.load(
            export=odk(
                ("a", "2001-01-01,O,", "", 0), ("a", "2001-01-01,M,", "", 0), ("b", "2001-01-01,G,", "", 0)
            )
        )
    ) == {"stored": 1, "held": 2}
    assert fates(site.load(export=odk(("b", "2001-01-01,W,", "", 0)))) == {"held": 1}
    assert (
        site.register.held()["message"].str.contains("Two different contents have the key uuid:").tolist()
        == [True] * 3
    )


def test_kobo_csv_with_labels_edits_and_rejections(site):
    def export(*rows):
        header = (
            "start;Death/Death date;Death/Person "
            "id;Cause;_id;_uuid;_submission_time;_validation_status;_submitted_by;_index"
        )
        return fates(
            site.load(
                export="\n".join(
                    [
                        header,
                        *(
                            f"2005-01-01;{row};2005-01-01T09:00:00;{review};clerk;{n}"
                            for n, (row, review) in enumerate(rows)
                        ),
                    ]
                )
            )
        )

    site.family()
    assert export(("2001-01-01;O;fever;17;u1", ""), ("2001-01-01;M;;18;u2", "Not Approved")) == {
        "stored": 1,
        "skipped": 1,
    }
    assert export(("2001-01-09;O;stroke;17;u3", "Approved")) == {"stored": 1}
    assert export(("2001-01-01;O;fever;17;u1", "")) == {"already_stored": 1}
    assert site.sql("SELECT death_date, cause FROM deaths") == [("2001-01-09", "stroke")]


def test_a_kobo_workbook_joins_its_repeat_by_an_index_that_changes(site):
    site.family()
    for index, expected in ((1, {"stored": 2}), (7, {"already_stored": 2})):
        root = [
            ["Outcome date", "Mother id", "_id", "_uuid", "rootUuid", "_index"],
            ["2001-01-01", "W", 5, "u1", "uuid:u1", index],
        ]
        babies = [
            ["Outcome", "Child id", "Sex", "_index", "_parent_index"],
            ["Live birth", "C", "Male", 1, index],
            ["Live birth", "D", "Female", 2, index],
        ]
        (site.folder / "kobo.xlsx").write_bytes(xlsx(births=root, babies=babies))
        assert fates(site.register.import_files(site.folder / "kobo.xlsx")) == expected


def test_interva_sets_the_causes_of_registered_deaths_in_any_order(either):
    output = "ID,MALPREV,PREGSTAT,CAUSE1,LIK1,CAUSE2\nO,l,n/a,01.10,98, \nM,l,n/a, , , "
    either.family(deaths="2001-01-01,O,fever")
    assert fates(either.load(va=output)) == {"stored": 1, "held": 1}
    assert either.load(deaths="2002-01-01,M").released == 1
    assert either.sql("SELECT cause, reported_cause FROM deaths ORDER BY death_date") == [
        ("01.10", "fever"),
        ("Indeterminate", None),
    ]
    either.register.correct("deaths", "O", {"cause": "stroke"}, reason="physician's review")
    assert values(either.table("mortality", by="cause"), "cause") == ["Indeterminate", "stroke"]


def test_intervas_own_sample_output_is_recognised():
    ((form, rows, problems),) = read(shared("textbook/VA5_result.csv"))
    assert (form, len(rows), rows[0], problems) == ("autopsies", 200, ("d1", "Stroke"), [])


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blank")
    assert run("forms", folder).status == 0
    return folder


def test_blank_forms_import_as_nothing_and_are_never_overwritten(blank, site):
    assert site.register.import_files(blank).rows == 0
    assert "Wrote 0 files" in run("forms", blank).out
    sheet = openpyxl.load_workbook(blank / "migrations.xlsx").active
    assert '"in,out,internal"' in [rule.formula1 for rule in sheet.data_validations.dataValidation]


@pytest.mark.parametrize("name", CLEAN)
def test_an_xlsform_passes_pyxform_and_its_exports_need_no_mapping(blank, tmp_path, name):
    path = blank / "xlsform" / f"{name}.xlsx"
    assert "<h:html" in convert(str(path)).xform
    questions = [
        row
        for row in openpyxl.load_workbook(path)["survey"].iter_rows(min_row=2, values_only=True)
        if "repeat" not in row[0]
    ]
    for headers in (
        [*(row[1] for row in questions), "meta-instanceID", "KEY"],
        [*(row[2] for row in questions), "_id", "_uuid"],
    ):
        (tmp_path / "export.csv").write_bytes(text([headers]))
        assert read(tmp_path / "export.csv") == [(name, [], [])]
        assert {
            str(found.target).replace(".", "_")
            for found in Headers(name, tuple(headers[:-2]), grouped=True).meanings(name).values()
        } == set(FORMS[name].names)
