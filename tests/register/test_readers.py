"""An SQLite register, its owner, and another user of the computer who may only read it."""

import multiprocessing
import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

import dss
from dss.errors import Busy, DssError
from dss.models.database import Database

OWNER, READER = 61001, 61002
COUNTS = "SELECT count(*), count(DISTINCT name) FROM person"
PEOPLE = 3000
_kept_open = []


class User:
    """A process of another user, which runs the functions of this module that it is given."""

    def __init__(self, uid):
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=self._serve, args=(uid, theirs), daemon=True)
        self.process.start()

    @staticmethod
    def _serve(uid, pipe):
        os.setgroups([])
        os.setgid(uid)
        os.setuid(uid)
        while True:
            function, arguments = pipe.recv()
            try:
                pipe.send(function(*arguments))
            except Exception as error:
                pipe.send(f"{type(error).__name__}: {error}")

    def begin(self, function, *arguments):
        self._pipe.send((function, arguments))

    def answer(self):
        assert self._pipe.poll(60)
        return self._pipe.recv()

    def __call__(self, function, *arguments):
        self.begin(function, *arguments)
        return self.answer()


@contextmanager
def user(uid):
    started = User(uid)
    try:
        yield started
    finally:
        started.process.kill()
        started.process.join()


@pytest.fixture(scope="module")
def crowded(new_site):
    site = new_site()
    site.load(census="\n".join(f"2000-01-01,P{n},A,male,,30" for n in range(PEOPLE)))
    # This also loads what the other users will need, who may not be able to read Python's own files.
    rename(site.database, "first")
    assert counts(site.database) == (PEOPLE, 1)
    return site.database


@pytest.fixture(params=[0o755, 0o777], ids=["closed folder", "open folder"])
def path(crowded, request, monkeypatch):
    if not hasattr(os, "geteuid") or os.geteuid():
        pytest.skip("Only the superuser of a Unix can act as two other users")
    monkeypatch.setenv("DSS_WAIT", "0.2")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(crowded, folder))
        for each, mode in ((folder, request.param), (copy, 0o644)):
            os.chown(each, OWNER, OWNER)
            os.chmod(each, mode)
        yield copy


@pytest.fixture
def owner(path):
    with user(OWNER) as started:
        yield started


@pytest.fixture
def reader(path):
    with user(READER) as started:
        yield started


def rename(path, name):
    """One change to every person, which moves rows from page to page."""
    with Database(path).writing() as connection:
        connection.exec_driver_sql("UPDATE person SET name = ?", (name,))


def counts(path):
    with Database(path).reading() as connection:
        return tuple(connection.exec_driver_sql(COUNTS).one())


def name_in(path):
    with Database(path).reading() as connection:
        return connection.exec_driver_sql("SELECT max(name) FROM person").scalar()


def begin_reading(path):
    reading = Database(path).reading()
    rows = reading.__enter__().exec_driver_sql("SELECT name FROM person")
    _kept_open.append((reading, rows))
    return rows.fetchone()[0]


def end_reading():
    reading, rows = _kept_open.pop()
    names = {name for (name,) in rows.fetchall()}
    reading.__exit__(None, None, None)
    return names


def read_with_another_program(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(COUNTS).fetchone()


def keep_renaming(path, seconds):
    end, turn = time.monotonic() + seconds, 0
    while time.monotonic() < end:
        turn += 1
        rename(path, "x" * (1 + turn * 37 % 200))
        time.sleep(turn % 5 * 0.02)


def keep_counting(path, seconds):
    end, found = time.monotonic() + seconds, set()
    while time.monotonic() < end:
        with suppress(Busy):
            found.add(counts(path))
    return found


def files_of(uid, path):
    return [file.name for file in path.parent.iterdir() if file.stat().st_uid == uid]


def test_a_reader_leaves_nothing_that_blocks_the_owner(path, owner, reader):
    assert reader(counts, path) == (PEOPLE, 1)
    assert "is read-only for you" in reader(rename, path, "mine")
    assert files_of(READER, path) == []
    assert owner(rename, path, "second") is None
    assert reader(name_in, path) == "second"


def test_a_reader_who_is_overtaken_is_told_to_try_again(path, owner, reader):
    assert reader(begin_reading, path) == "first"
    assert owner(rename, path, "second" * 30) is None
    told = f"Busy: {path} was changed by someone else while you were reading it. Try again."
    assert reader(end_reading) == told


def test_changes_that_are_still_beside_the_register_are_never_passed_over(path, owner, reader):
    owner(begin_reading, path)
    owner(rename, path, "second")
    if path.parent.stat().st_mode & 0o002:
        assert reader(name_in, path).startswith(f"Busy: {path} is in use")
    else:
        assert reader(begin_reading, path) == "second"
        assert owner(rename, path, "third") is None
        assert reader(end_reading) == {"second"}
        owner(rename, path, "second")
    owner(end_reading)
    assert (reader(name_in, path), files_of(READER, path)) == ("second", [])


def test_an_owner_who_only_reads_is_in_nobodys_way(path, owner, reader):
    owner(begin_reading, path)
    assert reader(counts, path) == (PEOPLE, 1)


@pytest.mark.slow
def test_a_reader_beside_a_busy_owner_sees_only_whole_states(path, owner, reader):
    owner.begin(keep_renaming, path, 3)
    assert reader(keep_counting, path, 3) == {(PEOPLE, 1)}
    assert (owner.answer(), files_of(READER, path)) == (None, [])


@pytest.mark.parametrize("path", [0o777], indirect=True)
def test_an_owner_who_is_locked_out_is_told_by_which_files(path, owner, reader):
    assert reader(read_with_another_program, path) == (PEOPLE, 1)
    told = owner(rename, path, "second")
    assert f"is blocked by {path}-wal and {path}-shm," in told and "No changes are kept there" in told
    for name in files_of(READER, path):
        (path.parent / name).unlink()
    assert owner(rename, path, "second") is None


@pytest.mark.parametrize("path", [0o777], indirect=True)
def test_a_locked_out_owner_is_never_told_to_delete_changes(path, owner, reader):
    path.chmod(0o666)
    reader(begin_reading, path)
    reader(rename, path, "second")
    for name in files_of(READER, path):
        (path.parent / name).chmod(0o644)
    told = owner(rename, path, "third")
    assert f"is blocked by {path}-wal and {path}-shm," in told and "Delete nothing" in told


def test_a_backup_opens_where_nobody_may_write(path, reader):
    path.chmod(0o444)
    path.parent.chmod(0o555)
    assert reader(counts, path) == (PEOPLE, 1)
    path.chmod(0o400)
    assert "you may not read it" in reader(counts, path)


@pytest.fixture
def marked_read_only(crowded, tmp_path):
    """A register, and a function that changes it behind its reader's back. These need no second user."""
    copy = Path(shutil.copy(crowded, tmp_path))
    copy.chmod(0o400)

    def change():
        copy.chmod(0o600)
        rename(copy, "second" * 30)
        copy.chmod(0o400)

    return copy, change


def test_a_query_gives_no_row_from_after_a_change(marked_read_only, monkeypatch):
    copy, change = marked_read_only
    monkeypatch.setattr("dss.models.sql.CHUNK_ROWS", 10)
    chunks = dss.open(copy).sql_chunks("SELECT name FROM people")
    assert set(next(chunks)["name"]) == {"first"}
    change()
    with pytest.raises(Busy):
        next(chunks)


def test_a_caller_cannot_pass_over_the_change(marked_read_only):
    copy, change = marked_read_only
    with pytest.raises(Busy), Database(copy).reading() as connection:
        change()
        with suppress(DssError):
            connection.exec_driver_sql(COUNTS)


def test_a_backup_that_is_overtaken_is_not_kept_nor_called_damaged(marked_read_only, monkeypatch):
    copy, change = marked_read_only
    monkeypatch.setattr("dss.register.maintenance.copying.create_private_file", lambda _: change())
    with pytest.raises(Busy):
        dss.open(copy).copy_to(copy.with_name("backup.db"))
    assert [file.name for file in copy.parent.iterdir()] == ["dss.db"]


def test_damage_is_still_called_damage(marked_read_only):
    copy, _ = marked_read_only
    copy.chmod(0o600)
    copy.write_bytes(copy.read_bytes()[:20_000])
    copy.chmod(0o400)
    with pytest.raises(DssError, match="is damaged"):
        counts(copy)
