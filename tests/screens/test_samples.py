"""Drawing a sample on screen, and making its papers."""

import io

import pandas as pd


def test_a_sample_is_drawn_and_its_round_is_prepared(screens, manager, clerk):
    typed = {
        "unit": "people",
        "n": "9",
        "sex": "male",
        "max_age": "50",
        "people": "pseudonyms",
        "ending": "csv",
    }
    assert "only 2 people to draw from on 31 Dec 2024" in manager.get("/site/samples").send(typed).text
    files = manager.get("/site/samples").send({"n": "2", "by_1": "age", "ages": "15"})
    drawn = files.follow("Download").html
    assert pd.read_csv(io.StringIO(drawn))["age"].tolist() == [14, 44]
    assert "seed 1, as known after change" in files.text

    def papers(user, text, **more):
        sample = (io.BytesIO(text.encode()), "sample.csv")
        return user.post(
            "/samples/papers", {"csrf_token": user.token, "round": "1", "sample": sample, **more}
        )

    assert "sample.csv, row 2: the id X is not in this register" in papers(clerk, "person_id\nX").text
    assert papers(clerk, drawn, limit="yes").status == 403
    assert screens.row("coverage", round=1)["households"] == 2
    files = papers(manager, drawn, limit="yes")
    assert "Listed: 2." in files.text and "sample-today.csv" in files.text
    page = files.follow("Open").html
    assert "Jamal Karim" in page and "Hasan" not in page
    assert screens.row("coverage", round=1)["households"] == 1
    assert not list(screens.folder.rglob("0/sample.csv"))


def test_a_round_with_other_visits_is_limited_only_when_asked_twice_and_the_limit_is_lifted(
    screens, manager, clerk
):
    screens.load(visits="visit_date,village,household,round\n2024-02-01,A,H2,1")

    def papers(text="person_id\nM", **more):
        sent = {"round": "1", "limit": "yes", "sample": (io.BytesIO(text.encode()), "s.csv"), **more}
        return manager.post("/samples/papers", {"csrf_token": manager.token, **sent})

    assert "no column 'person_id'" in papers("id\nM").text
    asked = papers()
    assert "1 household outside the sample" in asked.text and asked.form("round").options["sure"][1] == "1"
    assert screens.row("coverage", round=1)["households"] == 2
    assert "has 1 sampled person." in papers(sure="1").text
    assert screens.row("coverage", round=1)["households"] == 1
    assert "a manager can lift the limit" in clerk.get("/rounds/papers").send().text
    assert clerk.post("/samples/papers", {"csrf_token": clerk.token, "lift": "1"}).status == 403
    manager.get("/samples/papers").send(having="lift")
    assert screens.row("coverage", round=1)["households"] == 2
