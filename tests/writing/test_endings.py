"""A file is in the format that its name promises, or is refused."""

import os
from pathlib import Path

import pytest

import dss
from tests.support import run


@pytest.mark.parametrize(
    "command",
    [
        "table population -o t.pdf",
        "table population -o t.JPG",
        "table population --format csv -o t.xlsx",
        "table population --format json -o t.csv",
        "table population --format table -o t.html",
        "check -o t.xls",
        "find Awa -o t.sav",
        "status -o t.html",
        "held -o t.csv.gz",
        "held -o t.db",
        "export episodes -o t.json",
        "export forms -o t.sav",
        "report annual 2001 -o t.odt",
        "round prepare 1 t.pdf",
        "forms t.zip",
        "backup t.zip",
        "ids 2 -o t.docx",
        "enter deaths --set person_id=M --set death_date=2001-01-01 --format json -o t.xlsx",
    ],
)
def test_it_is_refused_before_anything_is_done(here, command):
    before = (sorted(os.listdir()), len(here.register.batches()))
    result = run(*command.split())
    assert (result.status, command.split()[-1] in result.err) == (2, True)
    assert (sorted(os.listdir()), len(here.register.batches())) == before


def test_programs_are_refused_too(here):
    with pytest.raises(dss.UsageError, match="xlsx"):
        here.register.write_queries("q.csv")
    with pytest.raises(dss.UsageError, match="html"):
        here.register.table_page("population", "t.pdf")


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("-o t.tsv", "a\tb\n1\tx\n"),
        ("-o t.txt", "a  b\n-  -\n1  x\n"),
        ("-o t.dat", "a,b\n1,x\n"),
        ("-o t", "a,b\n1,x\n"),
        ("--format csv -o t.txt", "a,b\n1,x\n"),
        ("--format json -o t.out", '[\n{"a": 1, "b": "x"}\n]\n'),
    ],
)
def test_text(here, arguments, text):
    run("sql", "SELECT 1 AS a, 'x' AS b", *arguments.split())
    assert Path(arguments.split()[-1]).read_text() == text
