"""Tables on screen, and the people behind their counts."""

import pytest

import dss
from dss.reports.tables import TABLES
from tests.support import when


def test_a_count_opens_to_the_people_that_it_counted_then(screens, clerk):
    screens.load(deaths="2023-01-01,M\n2023-05-01,W\n2024-01-01,S")
    table = clerk.get("/figures/mortality?by=sex")
    screens.register.void("deaths", "S", reason="alive")
    people = table.follow("2").text
    assert ("Abdul Karim" in people, "Jamal Karim" in people, "রহিমা" in people) == (True, True, False)
    assert "Deaths: 2 Sex: Male." in people and "to 31 Dec 2024" in people
    again = clerk.get(table.address)
    assert "from before the last 1 change" in again.text and "<svg" in again.html
    download = again.follow("Count again").user.post(
        "/figures/mortality/download?by=sex", {"csrf_token": clerk.token, "ending": "csv"}
    )
    assert [line.split(",")[:2] for line in download.follow("Download").html.splitlines()] == [
        ["sex", "deaths"],
        ["female", "1"],
        ["male", "1"],
    ]


def test_periods_and_a_baseline_are_typed_and_their_counts_open(screens, clerk):
    screens.load(deaths="2021-01-01,M\n2023-05-01,W\n2024-01-01,S")
    pooled = clerk.get("/figures/mortality?period=2020..2022,+2023..2024")
    assert "Jamal Karim" in pooled.follow("2").text and "Abdul Karim" in pooled.follow("1").text
    excess = clerk.get("/figures").follow("Excess deaths")
    assert excess.form("period").values["period"] == "2024" and "no baseline was given" in excess.text.lower()
    refused = clerk.get("/figures/excess-deaths?period=2024&baseline=2020..2024")
    assert "Leave the period out of the baseline" in refused.text


def test_the_death_form_asks_only_for_what_does_not_describe_people(screens, clerk):
    screens.load(
        census="census_date,person_id,village,sex,birth_date,wealth\n2019-12-31,N,A,male,1990-01-01,poor"
    )
    screens.register.change_settings({"characteristics": "wealth,place_of_death"})
    page = clerk.get("/enter/form/deaths").text
    assert "Place of death" in page and "Wealth" not in page


def test_a_wrong_choice_is_explained_beside_the_choices(clerk):
    page = clerk.get("/figures/mortality?period=last+year&by=sex")
    assert "'last year' is not a period" in page.text and page.form("period").values["period"] == "last year"


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_each_count_of_every_table_lists_as_many_records(simulated, name):
    register, table = simulated.register, TABLES[name]
    options = when(name, 2023) | {"by": [] if "sex" in table.never else ["sex"]}
    try:
        view = register.view(name, **options)
    except dss.UsageError:
        view = register.view(name, **(options := {"by": options["by"]}))
    assert view.lines
    for column in view.counts[:2]:
        figures = [line.figures[view.columns.index(column)].value or 0 for line in view.lines]
        row = figures.index(max(figures))
        assert len(register.counted_in(name, row, column, as_known_at=view.batch, **options)) == figures[row]


def test_an_export_and_a_backup_are_made_and_noted(screens, manager):
    export = manager.get("/site/exports").send({"kind": "episodes", "people": "names"}, having="ending")
    assert "Hasan Ali" in export.follow("Download").html
    assert "No backup yet" in manager.get("/").text
    backup = manager.get("/site/backups").send(having="page").follow("Download").response.get_data()
    (kept,) = (screens.folder / "backups").iterdir()
    assert backup == kept.read_bytes() and dss.open(kept).status()["people"] == 5
    assert "Today was the last backup" in manager.get("/").text
