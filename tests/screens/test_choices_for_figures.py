"""What can be chosen for a table or a report on screen, and what is said of a bad choice."""

import io

import pytest

from dss.wording.screens import plainly

GIF = b"GIF89a\x01\x00\x01\x00\x00\x00\x00;"


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ("mortality?period=x", "1974-07-01..1975-06-30"),
        ("mortality?period=2020..2021,2022&versus=2020–2021", "the reference for the ratios"),
        ("mortality?period=2024&by=month&versus=Jan 2024", "the reference for the ratios"),
        ("mortality?period=2024&by=quarter&versus=2024 Q2", "the reference for the ratios"),
        ("mortality?period=2020..2022,2022&versus=2022", "overlap, so they cannot be compared"),
        ("mortality?by=sex&versus=x", "Type a value just as the table has it"),
        ("infant-mortality?by=cohort&by=year", "Leave year out"),
    ],
)
def test_a_viewer_is_told(screens, asked, said):
    assert said.casefold() in screens.user("viewer").get(f"/figures/{asked}").text.casefold()


def test_a_range_of_days_is_in_words_unless_it_is_to_be_typed():
    said = plainly("Not 2020-01-01..2020-02-01 but '2021-01-01..2021-02-01'.")
    assert said == "Not 1 Jan 2020 to 1 Feb 2020 but '2021-01-01..2021-02-01'."


def test_the_annual_report_takes_all_its_choices(screens, manager):
    page = manager.get("/reports/annual")
    typed = {name: value for name, value in page.form().values.items() if not name.startswith("chapter-")}

    def made(logo=GIF, **more):
        sent = typed | {"do": "save", "_logo": (io.BytesIO(logo), "logo.gif")} | more
        return manager.post("/reports/annual", sent)

    assert "Tick at least one chapter" in made().text
    typed |= {"chapter-marriage": "yes", "method": "matlab", "introduction": "Hello."}
    assert "The logo is not a PNG" in made(b"<svg/>").text
    assert "There is no change 99. The screen Changes" in made(as_known_at="99").text
    earlier = screens.register.last_batch()
    screens.load(deaths="2024-05-01,O")
    report = made(as_known_at=earlier, **{"text-marriage": "Few.\r\n# Thanks\r\nTo all."}).follow("Open")
    assert "data:image/gif" in report.html and f"after batch {earlier} " in report.text
    assert "by the Matlab method" in report.text and "Causes of death" not in report.text
    assert (
        "Introduction Hello." in report.text and "Thanks To all." in report.text and "# " not in report.text
    )


def test_a_lapsed_login_keeps_the_reports_text_though_it_came_with_a_logo(screens, manager):
    typed = manager.get("/reports/annual").form().values | {"introduction": "The flood came."}
    login = screens.nobody().post("/reports/annual", typed | {"_logo": (io.BytesIO(GIF), "logo.gif")})
    assert login.status == 401 and "The flood came." in login.html
