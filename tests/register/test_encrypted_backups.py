"""Backups in the age format. Each encryption or decryption takes a second by design, so they share one."""

import sys
import tempfile
from pathlib import Path

import click
import pytest

import dss
from dss.register.maintenance import encrypted_copies
from tests.support import Site, run

PASSPHRASE = "কলম rivers jute 41 lanterns"


@pytest.fixture(scope="module")
def backed_up(new_site):
    """The site, its backup, and the start of each file that was ever seen in the backup's folder."""
    site, seen = new_site().family(), []
    stick = site.folder / "stick"

    def look(*_):
        seen.extend(
            each.read_bytes()[:21] for each in stick.rglob("*") if each.is_file() and each.name != "lock"
        )

    def copy_and_look(*arguments):
        rows = copy(*arguments)
        look()
        return rows

    copy = encrypted_copies.copy_register
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encrypted_copies, "copy_register", copy_and_look)
        site.register.back_up_encrypted(stick / "march.age", PASSPHRASE, look)
    return site, stick / "march.age", seen


def test_only_ciphertext_reaches_the_folder_and_only_the_name_is_noted(backed_up):
    site, backup, seen = backed_up
    assert set(seen) == {b"age-encryption.org/v1"}
    assert list(backup.parent.iterdir()) == [backup]
    assert site.register.backups()["file"].tolist() == ["march.age"]
    assert PASSPHRASE.encode() not in Path(site.database).read_bytes()


def test_restore_knows_it_by_its_first_bytes(backed_up, tmp_path, monkeypatch):
    site, backup, _ = backed_up
    (tmp_path / "renamed.db").write_bytes(backup.read_bytes())
    command = ("--db", tmp_path / "new" / "dss.db", "restore", tmp_path / "renamed.db")
    assert "DSS_PASSPHRASE" in run(*command).err
    monkeypatch.setenv("DSS_PASSPHRASE", PASSPHRASE)
    assert run(*command).status == 0
    assert [each.name for each in (tmp_path / "new").iterdir()] == ["dss.db"]
    assert Site(tmp_path / "new" / "dss.db", tmp_path).contents() == site.contents()


@pytest.mark.parametrize(
    ("spoil", "passphrase", "said"),
    [
        (bytes, "another passphrase", "The passphrase does not open"),
        (lambda content: content[:60], PASSPHRASE, "cut short or damaged"),
        (lambda content: content[:-1], PASSPHRASE, "cut short or damaged"),
        (lambda content: content[:9000] + bytes(8) + content[9008:], PASSPHRASE, "cut short or damaged"),
    ],
)
def test_a_wrong_passphrase_or_a_spoilt_file_leaves_nothing(backed_up, tmp_path, spoil, passphrase, said):
    spoilt = tmp_path / "spoilt.age"
    spoilt.write_bytes(spoil(backed_up[1].read_bytes()))
    with pytest.raises(dss.DssError, match=said):
        dss.restore(spoilt, tmp_path / "new" / "dss.db", passphrase=passphrase)
    assert list(tmp_path.iterdir()) == [spoilt]


@pytest.mark.parametrize(
    "passphrase", [None, "", " " * 20, "x7#kQ", "password1234", "a" * 30, PASSPHRASE + " "]
)
def test_a_poor_passphrase_is_refused(backed_up, tmp_path, passphrase):
    with pytest.raises(dss.UsageError, match="passphrase"):
        backed_up[0].register.back_up_encrypted(tmp_path / "b.age", passphrase)
    assert not list(tmp_path.iterdir())


def test_a_name_never_lies_about_encryption_and_nothing_is_replaced(backed_up, tmp_path):
    site, backup, _ = backed_up
    assert "give --encrypt" in site.run("backup", tmp_path / "b.age").err
    assert "ends in .age" in site.run("backup", "--encrypt", tmp_path / "b.db").err
    assert "exists already" in site.run("backup", "--encrypt", backup).err
    assert not list(tmp_path.iterdir())


def test_the_terminal_asks_twice(backed_up, tmp_path, monkeypatch):
    typed = iter([PASSPHRASE, PASSPHRASE + "s"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(click, "prompt", lambda *_, hide_input, **__: hide_input and next(typed))
    result = backed_up[0].run("backup", "--encrypt", tmp_path / "b.age")
    assert result.status == 2 and "differ" in result.err and not list(tmp_path.iterdir())


def test_a_folder_that_holds_both_the_register_and_the_temporary_files_is_refused(site, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(site.folder / "temporary"))
    with pytest.raises(dss.DssError, match="a folder of their own"):
        site.register.back_up_encrypted(site.folder / "b.age", PASSPHRASE)


def test_from_postgresql_and_back(postgresql_site, new_database, tmp_path, monkeypatch):
    monkeypatch.setenv("DSS_PASSPHRASE", PASSPHRASE)
    site, restored = postgresql_site.family(), Site(new_database(), tmp_path)
    assert site.run("backup", "--encrypt", tmp_path / "stick" / "b.age").status == 0
    assert restored.run("restore", tmp_path / "stick" / "b.age").status == 0
    assert restored.contents() == site.contents()
