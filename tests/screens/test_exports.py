"""The Exports screen."""

import io
import re

import pandas as pd


def test_children_come_with_their_codebook_and_a_pseudonym_is_looked_up(screens, manager):
    screens.load(births="2021-01-01,W,C1,male\n2023-01-01,W,C2,female")
    chosen = {"kind": "children", "people": "pseudonyms", "period": "2023", "codebook": "yes"}
    files = manager.post("/site/exports", manager.get("/site/exports").form("ending").values | chosen)
    rows = pd.read_csv(io.StringIO(files.follow("Download").html))
    assert rows["preceding_interval_days"].tolist() == [730]
    assert re.search("Ids are pseudonyms.*2023-01-01.*birth_order", files.follow("Open").html, re.DOTALL)

    pseudonym = rows["person_id"][0]
    found = manager.get("/site/exports").send({"ids": f"{pseudonym}, W"}, having="ids").text
    assert re.search(rf"C2\s+{pseudonym}.*W\s+{rows['mother_id'][0]}", found, re.DOTALL)
    assert "is NOBODY" in manager.get("/site/exports").send({"ids": "NOBODY"}, having="ids").text


def test_person_years_take_periods_splits_and_age_groups(manager):
    chosen = {"kind": "person-years", "period": "2020, 2022..2023", "by": ["age"], "ages": "0,65"}
    files = manager.post("/site/exports", manager.get("/site/exports").form("ending").values | chosen)
    rows = pd.read_csv(io.StringIO(files.follow("Download").html)).query("age == '65+'")
    assert rows[["period", "person_days"]].to_numpy().tolist() == [["2020", 366], ["2022..2023", 730]]
