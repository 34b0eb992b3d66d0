"""No row's fate depends on the words of any message."""

import sqlite3
from contextlib import closing

import pytest

from dss import DssError
from dss.forms import FORMS
from dss.rules import RULES
from dss.wording import errors, problems
from tests.support import ROOT, values

FILES = ROOT / "tests" / "formats" / "0002-worked" / "files"
NONSENSE = " ".join(
    [
        "The submission was rejected, but its record stays, because 1 is not in the register: left out",
        *(name for form in FORMS.values() for name in form.names),
    ]
)
"""It names every column, and has words of other messages."""


def speak_nonsense(monkeypatch):
    for catalogue, words in (
        (problems.CAUSES, NONSENSE),
        (problems.ADVICE, NONSENSE),
        (errors.ERRORS, (NONSENSE, "")),
    ):
        for key in catalogue:
            monkeypatch.setitem(catalogue, key, words)


def a_year_of_files(site, garble=False):
    """What becomes of files that come again, edits, rejections and held rows of many rules, and of undos."""
    story = []
    steps = [
        lambda each=each: site.register.import_files(each, rows=True) for each in sorted(FILES.iterdir())
    ]
    steps += [lambda batch=batch: site.register.undo(batch) for batch in (22, 15, 6)]
    for step in steps:
        try:
            done = step()
            story.append((done.batch, values(done.effects)))
        except DssError as error:
            story.append((error.kind, error.code))
        story.append(values(site.register.held().drop(columns="message")))
        if garble:
            with closing(sqlite3.connect(site.database)) as connection, connection:
                connection.execute("UPDATE held_row SET message = 'other nonsense'")
    return story, site.contents()


@pytest.mark.slow
def test_with_every_message_as_nonsense_no_fate_changes(new_site, monkeypatch):
    plain, garbled = new_site(), new_site()
    expected = a_year_of_files(plain)
    assert len(set(plain.sql("SELECT rule FROM held_row"))) >= 8
    speak_nonsense(monkeypatch)
    assert a_year_of_files(garbled, garble=True) == expected


def test_a_row_is_put_right_only_in_the_cells_at_fault_whatever_its_message(site, monkeypatch):
    speak_nonsense(monkeypatch)
    site.family().load(deaths="2001-02-30,O,fever\n2001-02-30,M,fever")
    assert NONSENSE in site.register.held()["message"][0]
    site.load(other="death_date,person_id,cause\n2001-02-20,O,stroke\n2001-02-20,M,fever")
    assert values(site.register.held(), "person_id") == ["O"]


def test_every_rule_has_its_words():
    assert {key.partition(".")[0] for key in problems.CAUSES} == set(RULES)
    assert set(RULES) <= problems.ADVICE.keys() <= {*RULES, *problems.CAUSES}
