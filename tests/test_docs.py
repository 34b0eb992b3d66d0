"""The manual: its commands run, its generated parts are fresh, and its links lead somewhere."""

import os
import re
import runpy
import shlex
import shutil

import click
import pytest

from dss.commands import dss as program
from dss.models import Base
from dss.models.views import views
from tests.support import ROOT, run

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if "```console" in text])
def test_a_pages_commands_run_and_print_what_it_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = "".join(re.findall(r"```console\n(.*?)```", PAGES[page], re.DOTALL)).splitlines()
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if line.startswith("$ dss "):
            result, is_refused = run(*shlex.split(line)[2:]), following.startswith("Error: ")
            assert result.status in ((1,) if is_refused else (0, 3)), (line, result.err)
            # The manual shows paths as Linux prints them.
            printed = (result.err if is_refused else result.out).replace(os.sep, "/")
        else:
            assert " ".join(line.split()) in " ".join(printed.split()), printed


def test_generated_parts_are_fresh():
    regenerated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["regenerated"]
    assert [name for name, text in PAGES.items() if regenerated(text) != text] == [], (
        "run: python docs/generate.py"
    )


def test_every_table_view_and_column_is_described():
    assert [
        str(column) for table in Base.metadata.tables.values() for column in table.c if not column.doc
    ] == []
    assert all(mapper.class_.__doc__ for mapper in Base.registry.mappers)
    assert all(view.description and all(text for _, _, text in view.columns) for view in views())


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
            path = (ROOT / name).parent / target
            assert path.exists(), (name, target)
            assert (
                not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text(encoding="utf-8").lower()
            ), (name, anchor)


def test_every_command_has_an_example_that_parses():
    for command in (
        *program.commands.values(),
        *(
            each
            for group in ("report", "round", "users", "tablets", "consent")
            for each in program.commands[group].commands.values()
        ),
    ):
        examples = re.findall(
            r"^ +dss (?:--db \S+ )?(?:report |users |tablets |consent |round (?=prepare|publish|limit))?(.*)",
            command.help.split("Example:")[1],
            re.MULTILINE,
        )
        assert examples, command.name
        for words in map(shlex.split, examples):
            if not isinstance(command, click.Group):
                assert command.make_context(words[0], words[1:]).info_name == command.name
