"""A person confirms a layout once, and later files are read by that plan."""

import random

import pytest

import dss
from dss.formats.columns import headers
from dss.formats.writing.blank_forms import write_blank_forms
from dss.forms import FORMS
from tests.reading.random_maps import TABLES, random_map
from tests.reading.test_odk_and_kobo import odk
from tests.support import FAMILY, values

JANUARY = "Mother ID,Date of delivery,Matokeo,Child ID,Sex\nW,2001-01-18,Hai,K1,F"
MARCH = "SEX,childid,Mother  ID,matokeo,Date of Delivery\nM,,G,Mfu,2001-03-15"
OUTCOMES = '[columns]\nMatokeo = "outcome"\n[codes.outcome]\nHai = "live_birth"\nMfu = "stillbirth"'
MOVES = "Namba,Tarehe,Kijiji\n"
OF_MOVES = (
    'form = "migrations"\n[columns]\nNamba = "person_id"\nTarehe = "migration_date"\nKijiji = "village"\n'
)


@pytest.fixture
def careful(site):
    site.family().register.change_settings({"layouts": "confirm"})
    return site


def load(site, text, name="file", map=None, **options):
    map = map and site.write("site.toml", map)
    return site.register.import_files(site.write(name, text), map=map, **options)


def refusal(site, *arguments, **options):
    with pytest.raises(dss.DssError) as caught:
        load(site, *arguments, **options)
    return caught.value


def outcomes(site):
    return site.sql("SELECT outcome FROM pregnancies ORDER BY outcome_date")


def directions(site):
    return site.sql("SELECT direction FROM migrations ORDER BY migration_date")


def findings(site):
    found = site.register.check()
    return values(found[found["check"] == "unconfirmed_layout"], "value", "message")


def test_a_later_file_needs_no_map_whatever_the_order_case_and_spacing(either):
    either.family().register.change_settings({"layouts": "confirm"})
    confirming = either.register.acting_as("Mariam").import_files(
        either.write("january", JANUARY), map=either.write("site.toml", OUTCOMES), confirm=True
    )
    assert confirming.reading.confirmed == ["january.csv"]
    assert load(either, MARCH).reading.assumptions == []
    assert outcomes(either) == ["live_birth", "stillbirth"]
    assert values(either.register.layouts(), "read_as", "confirmed", "by", "batch", "unconfirmed_rows") == [
        ("births", "yes", "Mariam", confirming.batch, 0)
    ]
    plan = values(either.register.layout(1), "column", "field", "values")
    assert ("Matokeo", "outcome", "Hai = live_birth; Mfu = stillbirth") in plan


def test_the_stop_shows_the_plan_and_a_line_that_works(careful, monkeypatch):
    monkeypatch.chdir(careful.write("new births.csv", JANUARY.replace("2001-01-18", "03/04/2001")).parent)
    stopped = careful.run("import", "new births.csv", "--dates", "dmy")
    lines = [" ".join(line.split()) for line in stopped.err.splitlines()]
    assert stopped.status == 1 and outcomes(careful) == []
    assert "Date of delivery outcome_date 03/04/2001 = 2001-04-03" in lines
    assert "Matokeo not read Hai" in lines
    assert 'dss import "new births.csv" --dates dmy --confirm' in lines
    assert careful.run("import", "new births.csv", "--dates", "dmy", "--confirm").status == 0
    load(careful, JANUARY.replace("W,2001-01-18,Hai,K1", "G,05/06/2002,Hai,K2"))
    assert careful.sql("SELECT birth_date FROM births ORDER BY 1") == ["2001-04-03", "2002-06-05"]


def test_the_stop_is_data_too(careful):
    error = refusal(careful, JANUARY)
    (table,) = error.details["tables"]
    assert (error.code, table["forms"]) == ("unconfirmed_layout", ["births"])
    assert [each["field"] for each in table["columns"]] == [
        "mother_id",
        "outcome_date",
        "extra",
        "child_id",
        "sex",
    ]


def test_a_later_release_that_guesses_otherwise_reads_by_the_confirmed_plan(careful, monkeypatch):
    load(careful, JANUARY, map=OUTCOMES, confirm=True)
    original = headers.meaning
    monkeypatch.setattr(
        headers, "meaning", lambda header, *rest: original("Father ID" if header else "", *rest)
    )
    load(careful, MARCH)
    assert careful.sql("SELECT mother_id, sex, outcome FROM pregnancy_outcome WHERE child_id IS NULL") == [
        ("G", "male", "stillbirth")
    ]


def test_confirming_is_undone_and_redone_with_its_batch(careful):
    batch = load(careful, JANUARY, map=OUTCOMES, confirm=True).batch
    undo = careful.register.undo(batch).batch
    assert refusal(careful, MARCH).code == "unconfirmed_layout"
    assert careful.register.layouts().empty
    careful.register.undo(undo)
    assert load(careful, MARCH).stored == 1


def test_a_dry_run_or_a_refusal_confirms_nothing_and_a_repeat_makes_no_batch(careful):
    assert load(careful, JANUARY, confirm=True, dry_run=True).reading.confirmed == ["file.csv"]
    assert (
        refusal(careful, JANUARY.replace("W,", "X,"), confirm=True, strict=True).code == "would_be_held_rows"
    )
    assert careful.register.layouts().empty
    assert [bool(load(careful, JANUARY, map=OUTCOMES, confirm=True).batch) for _ in range(2)] == [True, False]


def test_a_guess_is_counted_until_it_is_confirmed_and_again_if_that_is_undone(site):
    first = load(site.family(), JANUARY).batch
    load(site, MARCH)  # It is held: a live birth with no id.
    assert site.register.status()["unconfirmed_rows"] == 2 == findings(site)[0][0]
    confirming = load(site, JANUARY, confirm=True)
    assert (confirming.stored, findings(site), site.register.status()["unconfirmed_rows"]) == (0, [], 0)

    def counted(**options):
        gaps = site.table("data-quality", 2001, **options).set_index("item")["count"]
        return gaps["rows of unconfirmed layouts, whole site"]

    assert (counted(), counted(as_known_at=first)) == (0, 1)
    site.register.undo(confirming.batch)
    assert (counted(), outcomes(site)) == (2, ["live_birth"])


def test_a_file_that_was_guessed_wrongly_stays_listed_until_it_is_read_again(site):
    wrong = load(site.family(), JANUARY.replace("Hai", "Mfu"), "january").batch
    load(site, MARCH, "march", OUTCOMES, confirm=True)
    ((rows, message),) = findings(site)
    assert rows == 1 and f"january.csv --replaces {wrong}" in message
    assert load(site, JANUARY.replace("Hai", "Mfu"), "january").held == 1
    assert len(findings(site)) == 1
    load(site, JANUARY.replace("Hai", "Mfu"), "january", replaces=wrong)
    assert (findings(site), outcomes(site), site.rules()) == ([], ["stillbirth", "stillbirth"], [])


def test_a_file_whose_guess_only_lacked_something_needs_no_replacing(site):
    deaths = "ID,Date of death,Ugonjwa\nO,2001-01-14,Malaria"
    load(site.family(), deaths)
    assert load(site, deaths, map='[columns]\nUgonjwa = "cause"', confirm=True).filled == 1
    assert findings(site) == []


def test_our_own_columns_need_no_confirming_but_their_codes_are_remembered(careful):
    assert load(careful, "Death date,PERSON_ID,cause\n2001-01-14,O,fever").stored == 1
    assert careful.register.layouts().empty
    assert refusal(careful, "death_date,person_id,note\n2001-01-14,M,x").code == "unconfirmed_layout"
    census = "census_date,person_id,village,sex,age\n2001-01-14,{},A,{},30"
    load(careful, census.format("N1", 1), map='[codes.sex]\n1 = "male"\n2 = "female"', confirm=True)
    load(careful, census.format("N2", 2))
    assert careful.sql("SELECT sex FROM people WHERE person_id LIKE 'N%' ORDER BY person_id") == [
        "male",
        "female",
    ]


def test_a_query_list_needs_no_confirming(careful):
    careful.load(deaths="2001-02-30,O")
    careful.register.write_queries(careful.folder / "queries.xlsx")
    assert careful.register.import_files(careful.folder / "queries.xlsx").held == 1


def test_set_decides_each_time_and_is_not_remembered(careful):
    load(careful, f"{MOVES}O,2001-01-14,B", map=OF_MOVES, constants={"direction": "out"}, confirm=True)
    assert "--set direction" in str(refusal(careful, f"{MOVES}O,2001-03-14,B"))
    load(careful, f"{MOVES}O,2001-03-14,B", constants={"direction": "in"})
    assert directions(careful) == ["out", "in"]


def test_an_outcome_that_set_gave_is_asked_for_again(careful):
    losses = "Mother ID,Date of delivery,Child ID\n{}"
    load(careful, losses.format("W,2001-01-14,K1"), constants={"outcome": "stillbirth"}, confirm=True)
    assert "--set outcome" in str(refusal(careful, losses.format("G,2001-03-14,K2")))
    load(careful, "Births\n" + losses.format("G,2001-03-14,K2"))
    assert outcomes(careful) == ["stillbirth", "live_birth"]


def test_a_title_goes_before_a_remembered_direction_and_a_files_name_raises_a_question(careful):
    load(careful, f"{MOVES}O,2001-01-14,B", map=f'{OF_MOVES}[constants]\ndirection = "out"', confirm=True)
    assert "called 'arrivals'" in str(refusal(careful, f"{MOVES}O,2001-03-14,B", "arrivals"))
    load(careful, f"In-migrations\n{MOVES}O,2001-03-14,B")
    assert "direction out" in load(careful, f"{MOVES}O,2001-05-14,B").notes[-1]
    assert directions(careful) == ["out", "in", "out"]


def test_titles_that_dss_does_not_know_are_told_apart_once(careful):
    gone, come = f"Waliohama, Januari\n{MOVES}O,2001-01-14,B", f"Waliohamia\n{MOVES}O,2001-03-14,B"
    load(careful, gone.replace(",", "", 1), map=f'{OF_MOVES}[constants]\ndirection = "out"', confirm=True)
    assert "called 'Waliohamia'" in str(refusal(careful, come))
    load(careful, come, map='[constants]\ndirection = "in"', confirm=True)
    load(careful, f"Waliohama Mei\n{MOVES}O,2001-05-14,B")
    load(careful, f"WALIOHAMIA 2001\n{MOVES}O,2001-07-14,B")
    assert directions(careful) == ["out", "in", "out", "in"]
    assert "more than one way" in str(refusal(careful, f"{MOVES}O,2001-09-14,B"))


def test_the_same_headers_under_another_forms_title_are_another_plan(careful):
    load(careful, "Deaths\nID,Date\nO,2001-01-14", "a", confirm=True)
    assert refusal(careful, "Out-migrations\nID,Date\nG,2001-01-14", "b").code == "unconfirmed_layout"
    load(careful, "Out-migrations\nID,Date\nG,2001-01-14", "b", confirm=True)
    load(careful, "Deaths in May\nID,Date\nM,2001-05-14", "c")
    load(careful, "ID,Date\nW,2001-06-14", "d", constants={"direction": "out"})
    assert careful.sql("SELECT end_event FROM residencies ORDER BY person_id") == [
        "out_migration",
        "death",
        "death",
        "out_migration",
    ]


def test_a_kind_of_event_that_is_new_to_a_register_is_confirmed_in_its_turn(careful):
    events = "ID,Date,Event\n{}"
    load(careful, events.format("O,2001-01-14,Death"), "a", confirm=True)
    assert refusal(careful, events.format("G,2001-02-14,Out-migration"), "b").code == "unconfirmed_layout"
    load(careful, events.format("G,2001-02-14,Out-migration"), "b", confirm=True)
    assert load(careful, events.format("W,2001-03-14,Died\nM,2001-03-15,Departure"), "c").stored == 2


def test_a_column_that_was_confirmed_empty_is_asked_about_when_it_tells_of_an_event(careful):
    census = "Census date,ID,Village,Sex,Age,Status\n2001-01-14,{},A,F,30,{}"
    load(careful, census.format("N1", ""), confirm=True)
    assert "'Status' looks like a status" in str(refusal(careful, census.format("N2", "Died")))


def test_a_map_that_changes_a_confirmed_plan_is_confirmed_too_and_the_sites_map_changes_nothing(careful):
    load(careful, JANUARY, map=OUTCOMES, confirm=True)
    careful.register.change_settings({"map": str(careful.write("site.toml", '[columns]\nMatokeo = "extra"'))})
    lost, more = MARCH.replace("Mfu", "Kuharibika"), '[codes.outcome]\nKuharibika = "miscarriage"'
    assert refusal(careful, lost, map=more).code == "unconfirmed_layout"
    load(careful, lost, map=more, confirm=True)
    load(careful, JANUARY.replace("2001-01-18,Hai,K1", "2003-01-18,Mfu,"))
    assert outcomes(careful) == ["live_birth", "miscarriage", "stillbirth"]
    assert findings(careful) == []


def test_an_export_is_known_by_its_questions(careful):
    assert refusal(careful, odk(("a", "2001-01-01,O,fever", "", 0))).code == "unconfirmed_layout"
    load(careful, odk(("a", "2001-01-01,O,fever", "", 0)), confirm=True)
    assert load(careful, odk(("a", "2001-01-01,O,fever", "", 0), ("b", "2001-02-01,M,", "", 0))).stored == 1


def test_a_sheet_that_is_no_form_is_shown_once_and_one_that_a_map_skips_stays_skipped(careful):
    import openpyxl

    def workbook(person):
        book = openpyxl.Workbook()
        book.remove(book.active)
        deaths = [["ID", "Date of death"], [person, "2001-01-14"]]
        for title, rows in {
            "Vifo": deaths,
            "Mfano": [deaths[0], ["G", "2001-01-01"]],
            "Maelezo": [["a", "b"], ["c", "d"]],
        }.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path := careful.folder / f"{person}.xlsx")
        return path

    with pytest.raises(dss.DssError, match=r"Maelezo\] would not be read"):
        careful.register.import_files(workbook("O"))
    careful.register.import_files(
        workbook("O"), map=careful.write("m.toml", "[files.Mfano]\nskip = true"), confirm=True
    )
    careful.register.import_files(workbook("M"))
    assert careful.sql("SELECT person_id FROM deaths ORDER BY 1") == ["M", "O"]


def test_a_site_can_begin_careful(tmp_path):
    assert dss.create(tmp_path / "a.db", layouts="confirm").settings()["layouts"] == "confirm"
    assert dss.create(tmp_path / "b.db").settings()["layouts"] == "guess"
    with pytest.raises(dss.UsageError):
        dss.create(tmp_path / "c.db", layouts="careful")
    assert not (tmp_path / "c.db").exists()


def test_the_summary_opens_with_what_was_assumed_once_for_files_that_are_alike(site):
    site.family()
    files = [
        site.write("a", JANUARY),
        site.write("b", JANUARY.replace("W,", "G,").replace("Hai,K1", "Mfu,K2")),
    ]
    assert site.run("import", *files).out.splitlines()[:4] == [
        "Assumed for a.csv and 1 more like it:",
        "  No column for the outcome: all 2 were taken as live births.",
        "  Read by a guess at the header: 'Date of delivery' as outcome_date (2001-01-18).",
        "  Not read, and kept as extra: 'Matokeo' (Hai; Mfu).",
    ]


def test_every_column_of_a_wide_table_is_named(site):
    header, *rows = FAMILY.split()
    wide = [header + "".join(f",q{n}" for n in range(300)), *(row + ",x" * 300 for row in rows)]
    unread = [each for each in load(site, "\n".join(wide)).reading.assumptions if each.kind == "unread"]
    assert [each.details["column"] for each in unread] == [f"q{n}" for n in range(300)]


def test_any_map_is_read_or_refused(site):
    site.family()
    paths, ends = [site.write(name, text) for name, text in TABLES.items()], set()
    for seed in range(40):
        rng = random.Random(seed)
        try:
            map = site.write("site.toml", random_map(rng))
            site.register.import_files(rng.choice(paths), map=map, dry_run=True, confirm=True)
            ends.add("read")
        except dss.DssError:
            ends.add("refused")
    assert ends == {"read", "refused"}


DEATHS = "Namba,Tarehe,Sababu\n{},2001-01-14,Homa"
OF_DEATHS = 'form = "deaths"\n[columns]\nNamba = "person_id"\nTarehe = "death_date"\nSababu = "cause"'


def test_the_written_maps_lines_for_unread_columns_do_not_stop_the_watch_on_them(careful):
    deaths = "ID,Date of death,Verified\n{},2001-01-14,{}"
    written = careful.register.explain(careful.write("file", deaths.format("O", "Approved"))).map
    load(careful, deaths.format("O", "Approved"), map=written, confirm=True)
    assert "'Rejected' in row 2" in str(refusal(careful, deaths.format("M", "Rejected")))
    load(careful, deaths.format("M", "Rejected"), map='[columns]\nVerified = "extra"', confirm=True)
    load(careful, deaths.format("G", "Approved"), "other", confirm=True)
    assert load(careful, deaths.format("W", "Rejected")).stored == 1


def test_a_column_that_was_empty_is_named_when_it_has_values_until_that_is_confirmed(careful):
    births = "Mother ID,Date of delivery,Child ID,Kifo\n{},2001-01-14,{}"
    load(careful, births.format("W", "K1,"), confirm=True)
    (note,) = load(careful, births.format("G", "K2,2001-01-20")).notes
    assert "'Kifo' (2001-01-20). It was empty" in note
    load(careful, births.format("G", "K2,2001-01-20"), confirm=True)
    assert load(careful, births.format("G", "K2,2001-01-20")).notes == []


def test_a_title_that_lacks_a_confirmed_word_is_asked_about_and_another_month_is_not(careful):
    load(careful, "Laporan Kematian Januari 2001\n" + DEATHS.format("O"), map=OF_DEATHS, confirm=True)
    for title in ("Laporan Pindah Keluar Februari 2001", "Pindah Januari 2001"):
        assert f"called '{title}'" in str(refusal(careful, f"{title}\n" + DEATHS.format("M")))
    assert load(careful, "Laporan Kematian Februari 2001\n" + DEATHS.format("M")).notes == []
    (note,) = load(careful, DEATHS.format("G"), "pindah").notes
    assert "'pindah' is read as deaths, as batch 5 confirmed for 'Laporan Kematian Januari 2001'" in note


def test_a_second_confirmation_shows_that_names_do_not_matter(careful):
    load(careful, "Machi\n" + DEATHS.format("O"), map=OF_DEATHS, confirm=True)
    assert "called 'Mei'" in str(refusal(careful, "Mei\n" + DEATHS.format("M")))
    load(careful, "Mei\n" + DEATHS.format("M"), confirm=True)
    assert load(careful, "Agosti\n" + DEATHS.format("G")).stored == 1


def test_a_repeat_with_another_name_is_asked_about_once_it_has_rows(careful):
    def export(departure):
        return [
            careful.write("hh.csv", "SubmissionDate,kaya,KEY\n2001-04-01,H1,u1"),
            careful.write("hh-vifo.csv", "Namba,Tarehe,Sababu,PARENT_KEY,KEY\nO,2001-01-14,Homa,u1,u1/v[1]"),
            careful.write("hh-waliohama.csv", f"Namba,Tarehe,Sababu,PARENT_KEY,KEY{departure}"),
        ]

    own = OF_DEATHS.replace("[columns]", '[files."*vifo".columns]')
    careful.register.import_files(
        export(""), map=careful.write("m.toml", f'[files."*vifo"]\n{own}'), confirm=True
    )
    assert careful.register.import_files(export(""), confirm=True).already_stored == 1
    with pytest.raises(dss.DssError, match="called 'waliohama'"):
        careful.register.import_files(export("\nG,2001-02-14,Kazi,u1,u1/w[1]"))


def test_a_known_title_still_decides_after_a_map_has_named_the_form(careful):
    unions = "Date,Husband ID,Wife ID,Date of marriage\n2001-09-14,{},2001-01-20"
    load(careful, unions.format("O,G"), map='form = "marriages"\n[columns]\nDate = "extra"', confirm=True)
    assert "title is 'Divorces'" in str(refusal(careful, "Divorces\n" + unions.format("M,W")))


def test_a_map_for_other_files_confirms_nothing(site):
    written = site.family().register.explain(site.write("january", JANUARY)).map
    assert "lines only for january.csv" in str(refusal(site, MARCH, "march", written, confirm=True))


def test_writing_a_plan_over_its_own_map_keeps_the_earlier_one(site):
    map, births = site.write("site.toml", f"# Ours\n{OUTCOMES}"), site.write("january", JANUARY)
    assert site.run("import", births, "--map", map, "--explain", "-o", map).status == 0
    assert map.with_suffix(".1.toml").read_text("utf-8").startswith("# Ours")


def test_an_old_home_that_a_map_calls_extra_stays_so(careful):
    moves = "person_id,migration_date,direction,Village,Kijiji kipya\n{},2001-01-14,internal,A,B"
    load(
        careful,
        moves.format("W"),
        map='[columns]\nVillage = "extra"\n"Kijiji kipya" = "village"',
        confirm=True,
    )
    load(careful, moves.format("M"))
    assert careful.sql("SELECT village FROM migrations") == ["B", "B"]


def test_the_blank_forms_need_no_confirming(careful):
    write_blank_forms(careful.folder / "blank")
    for ending in ("csv", "xlsx"):
        summary = careful.register.import_files(sorted((careful.folder / "blank").glob(f"*.{ending}")))
        assert (len(summary.files), summary.reading.guessed) == (len(FORMS) - 1, [])


def test_an_export_of_our_own_xlsform_needs_no_confirming(careful):
    files = [
        careful.write(
            "dss_births.csv",
            "SubmissionDate,outcome_date,mother_id,meta-instanceID,KEY\n2001-04-01,2001-03-15,W,u1,u1",
        ),
        careful.write(
            "dss_births-babies.csv",
            "outcome,child_id,sex,child_name,PARENT_KEY,KEY\nlive_birth,K1,male,Ali,u1,u1/b[1]",
        ),
    ]
    assert careful.register.import_files(files).stored == 1


def test_a_new_code_in_an_unread_column_is_named(careful):
    deaths = "ID,Date of death,Ukaguzi,Jina\n"
    load(careful, f"{deaths}O,2001-01-14,Sawa,Ali", confirm=True)
    (note,) = load(careful, f"{deaths}M,2001-01-14,Sawa,Juma\nW,2001-01-14,Imekataliwa,Asha").notes
    assert "'Ukaguzi'. It has values that are new since it was confirmed: Imekataliwa." in note
