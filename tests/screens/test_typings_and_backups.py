"""Comparing two typings, and making an encrypted backup."""

import io

import pandas as pd

from tests.screens.browsing import PASSWORD

DEATHS = "person_id,death_date,cause\n"


def compare(user, **typings):
    files = {side: (io.BytesIO(text.encode()), "deaths.csv") for side, text in typings.items()}
    return user.post("/compare", {"csrf_token": user.token, **files})


def test_a_supervisor_compares_two_typings_and_nothing_is_kept(screens, supervisor):
    before = screens.register.last_batch()
    assert "both typings" in compare(supervisor, a=DEATHS).text
    assert "In typing B: deaths.csv" in compare(supervisor, a=DEATHS, b="one,two\n1,2").text
    page = compare(
        supervisor, a=DEATHS + "M,03/04/2024,<b>fever", b=DEATHS + "O,01/01/2023,\nM,2024-04-03,flu"
    )
    assert "Death M Cause <b>fever deaths.csv, row 2 flu deaths.csv, row 3" in page.text
    assert "The row is only in B" in page.text
    book = page.follow("Download the list").response.get_data()
    saved = pd.read_excel(io.BytesIO(book), engine="calamine")
    assert saved["about"].tolist() == ["M", "O"]
    assert screens.register.last_batch() == before and not list(screens.folder.rglob("deaths.csv"))


def test_a_manager_makes_an_encrypted_backup(screens, manager):
    def send(passphrase, again):
        typed = {"password": passphrase, "password_again": again}
        return manager.get("/site/backups").send(typed, having="password")

    differing = send(PASSWORD, "another")
    assert "differ" in differing.text and PASSWORD not in differing.html
    assert "12 to 256 characters" in send("", "").text and not (screens.folder / "backups").exists()
    backup = send(PASSWORD, PASSWORD).follow("Download").response.get_data()
    (kept,) = (screens.folder / "backups").iterdir()
    assert backup == kept.read_bytes() and backup.startswith(b"age-encryption.org/v1\n-> scrypt ")
    assert kept.name.endswith(".db.age") and kept.name in manager.get("/site/backups").text
