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
