"""Whatever goes wrong, the register is as it was or the change is complete, and the same command then
succeeds.
"""

import gzip
import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing, contextmanager

import openpyxl
import pytest
from sqlalchemy import Engine, event

from dss.models import Base, database
from dss.models.database import Database
from tests.register.test_maintenance import later_release
from tests.support import FAMILY, ROOT, fates

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        sys.platform != "linux", reason="faults are made with fork, signals and resource limits"
    ),
]
SOME_STEPS = [*(n * (3 * n - 1) // 2 for n in range(1, 17)), *range(600, 5000, 300)]
STEPS = range(1, 5000, 7) if "DSS_EXAMPLES" in os.environ else SOME_STEPS
"""Where to strike. They spread out, since an upgrade has hundreds of steps that are all alike."""
DSS = [sys.executable, str(ROOT / "cli.py")]


def dump(site):
    with Database(site.database).connect() as connection:
        return {
            name: sorted(map(repr, connection.exec_driver_sql(f'SELECT * FROM "{name}"')))
            for name in ("alembic_version", *Base.metadata.tables)
        }


@contextmanager
def faulty(how, site, arguments, **environment):
    """Gives a function that runs the command with a fault at step N, and returns its status and output."""
    command = [
        sys.executable,
        str(ROOT / "tests" / "register" / "faults.py"),
        how,
        "--db",
        site.database,
        *map(str, arguments),
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        command, text=True, cwd=site.folder, env=os.environ | environment, **pipes
    ) as process:

        def attempt(step):
            print(step, file=process.stdin, flush=True)
            output = ""
            while not (line := process.stdout.readline()).startswith("status "):
                assert line, output
                output += line
            return int(line.split()[1]), output

        yield attempt


def work(site, name):
    if name == "import":
        return [
            "import",
            site.write("births", "2001-01-01,W,C,male"),
            site.write("deaths", "2002-01-01,C,fever\n2001-01-01,O,fever"),
        ]
    return {
        "correct": ["correct", "person", "G", "--set", "birth_date=1985-01-01", "--reason", "card"],
        "upgrade": ["upgrade"],
    }[name]


@pytest.mark.parametrize(
    ("kind", "how", "name"),
    [
        *(("site", "kill", name) for name in ("import", "correct", "upgrade")),
        ("site", "interrupt", "import"),
        ("postgresql_site", "kill", "import"),
        *(("postgresql_site", "disconnect", name) for name in ("import", "upgrade")),
    ],
)
def test_a_fault_at_any_point_changes_nothing(request, monkeypatch, kind, how, name):
    site = request.getfixturevalue(kind).family(deaths="2001-01-01,O")
    before, migrations = dump(site), later_release(site.folder) if name == "upgrade" else database.MIGRATIONS
    with faulty(how, site, work(site, name), MIGRATIONS=str(migrations)) as attempt:
        # Ever later points, until one is past the last step and the command runs to its end.
        for step in STEPS:
            status, output = attempt(step)
            if status == 0:
                break
            assert status == (-9 if how == "kill" else 1) and "Traceback" not in output, output
            assert how == "kill" or "Error: " in output
            assert dump(site) == before
    assert step > 20 and dump(site) != before
    monkeypatch.setattr(database, "MIGRATIONS", migrations)
    assert site.register.check().query("check == 'integrity'").empty


def test_a_kill_at_the_commit_itself_changes_nothing(site, new_site):
    rehearsal = new_site().family()
    with faulty("kill", rehearsal, work(rehearsal, "import")) as attempt:
        steps = int(attempt(0)[1].split()[-1])
    before = dump(site.family())
    with faulty("kill", site, work(site, "import")) as attempt:
        assert (attempt(steps)[0], dump(site)) == (-9, before)
        assert attempt(0)[0] == 0
    assert site.contents() == rehearsal.contents()


def limited(resource_name, limit, *arguments):
    import resource

    def cap():
        resource.setrlimit(getattr(resource, resource_name), (limit, limit))

    return subprocess.run(
        [*DSS, *map(str, arguments)], preexec_fn=cap, capture_output=True, text=True, timeout=90
    )


def test_a_full_disk_changes_nothing(site, simulated_forms):
    before = dump(site)

    def cap(connection, _):
        connection.execute("PRAGMA max_page_count = 200")

    event.listen(Engine, "connect", cap)
    try:
        assert "the disk is full" in site.run("import", simulated_forms).err
    finally:
        event.remove(Engine, "connect", cap)
    # The same again where the system, not SQLite, refuses to let a file grow.
    for command in (["import", simulated_forms], ["backup", site.folder / "copy.db"]):
        refused = limited("RLIMIT_FSIZE", 200_000, "--db", site.database, *command)
        assert (
            refused.returncode == 1
            and "disk may be full" in refused.stderr
            and "Traceback" not in refused.stderr
        )
    assert dump(site) == before and not list(site.folder.glob("*copy*"))
    assert site.run("import", simulated_forms).status == 0


def _vast(path):
    with path.open("wb") as file:
        file.truncate(1_000_000_001)


def _zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(101):
            member.write(bytes(10_000_000))


def _stray_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["BAA1000000"] = "village", "x"
    book.save(path)


PAST_A_LIMIT = {
    "vast.csv": (_vast, "more than 1 GB"),
    "bomb.gz": (lambda path: path.write_bytes(gzip.compress(bytes(10_000_000)) * 101), "more than 1 GB"),
    "bomb.zip": (_zip_bomb, "more than 1 GB"),
    "wide.csv": (lambda path: path.write_text("village" + ",x" * 1_000_000), "the limit is 2,000"),
    "long cell.csv": (
        lambda path: path.write_text("village,name\nA," + "x" * 20_000_000),
        "row 2: a cell has more than 32,767",
    ),
    "stray cell.xlsx": (_stray_cell, "stray cells"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused_within_a_cap_on_memory_and_time(site, name):
    make, said = PAST_A_LIMIT[name]
    make(site.folder / name)
    refused = limited("RLIMIT_DATA", 900_000_000, "--db", site.database, "import", site.folder / name)
    (site.folder / name).unlink()
    assert refused.returncode == 1 and name in refused.stderr and said in refused.stderr, refused.stderr


def test_the_summary_stays_short_when_every_row_is_held(site):
    result = site.run("import", site.write("deaths", "\n".join(f"2001-01-01,P{n}" for n in range(5000))))
    assert result.status == 3 and len(result.out.splitlines()) < 20
    assert fates(site.load(census="\n".join(f"2000-01-01,P{n},A,male,,30" for n in range(4000)))) == {
        "stored": 4000,
        "released": 4000,
    }


def test_a_closed_pipe_does_no_harm(simulated, site):
    for arguments, status in (
        ([simulated.database, "sql", "SELECT * FROM residencies"], 0),
        ([site.database, "import", site.write("census", FAMILY)], 0),
    ):
        with subprocess.Popen(
            [*DSS, "--db", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE
        ) as process:
            process.stdout.close()
            assert (process.stderr.read(), process.wait()) == (b"", status)
    assert site.register.status()["people"] == 4


def test_redirected_text_is_utf8_whatever_the_code_page(site):
    site.family(deaths="2001-01-01,O,জ্বর")
    shown = [
        subprocess.run(
            [*DSS, "--db", site.database, "table", "mortality", "--by", "cause", "--format", style],
            env=os.environ | {"PYTHONIOENCODING": "cp437"},
            capture_output=True,
            check=True,
        ).stdout
        for style in ("table", "csv")
    ]
    assert all("জ্বর" in each.decode() for each in shown)


def test_an_analysts_open_query_does_not_block_an_import(site):
    with closing(sqlite3.connect(site.family().database)) as analyst:
        assert analyst.execute("SELECT * FROM residencies").fetchone()
        assert site.load(deaths="2001-01-01,O").stored == 1
