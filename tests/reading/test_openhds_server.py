"""OpenHDS's tables on a throwaway MariaDB server."""

import getpass
import shutil
import socket
import subprocess
import time

import pytest

import dss
from tests.reading.test_openhds import Village

pytestmark = pytest.mark.slow
PASSWORD = "p@ss/wörd"


@pytest.fixture
def mariadb(tmp_path):
    """A connection that may do anything, and the server's port."""
    pymysql = pytest.importorskip("pymysql", reason="MySQL's driver is not installed")
    if not (shutil.which("mariadbd") and shutil.which("mariadb-install-db")):
        pytest.skip("MariaDB's server is not on the path")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    common = ["--no-defaults", f"--datadir={tmp_path / 'data'}", f"--user={getpass.getuser()}"]
    common.append("--innodb-log-file-size=4M")
    installing = ["mariadb-install-db", *common, "--auth-root-authentication-method=normal", "--skip-test-db"]
    subprocess.run(installing, check=True, capture_output=True)
    serving = ["mariadbd", *common, "--bind-address=127.0.0.1", f"--port={port}", "--socket=s"]
    with subprocess.Popen(serving, stderr=subprocess.DEVNULL) as server:
        try:
            connection = pymysql.connect(host="127.0.0.1", port=port, user="root", defer_connect=True)
            while not connection.open and server.poll() is None:
                try:
                    connection.connect()
                except pymysql.OperationalError:
                    time.sleep(0.1)
            with connection:
                yield connection, port
        finally:
            server.kill()


def fill(connection, db):
    """The reader may see every table but `fieldworker`, of which it sees only the keys."""
    cursor = connection.cursor()
    cursor.execute("CREATE DATABASE openhds CHARACTER SET latin1")
    cursor.execute("USE openhds")
    cursor.execute("CREATE USER reader@localhost IDENTIFIED BY %s", [PASSWORD])
    for table, rows in db.tables.items():
        columns = db.columns(table)
        types = {name: "date" for name in columns if name.endswith("Date") or name == "dob"}
        types |= {"deleted": "bit", "photo": "blob"}
        declared = ", ".join(f"{name} {types.get(name, 'varchar(99)')}" for name in columns)
        cursor.execute(f"CREATE TABLE `{table}` ({declared})")
        cells = [[({"deleted": False} | row).get(name) for name in columns] for row in rows]
        cursor.executemany(f"INSERT INTO `{table}` VALUES ({', '.join(['%s'] * len(columns))})", cells)
        cursor.execute(f"GRANT SELECT{' (uuid)' * (table == 'fieldworker')} ON `{table}` TO reader@localhost")
    connection.commit()


def test_a_server_gives_what_its_files_do_and_the_password_is_not_kept(site, mariadb, monkeypatch):
    (connection, port), db = mariadb, Village()
    db.wife["firstName"] = "Zoë"
    db.added["individual"]["photo"] = None
    db.insert("death", individual_uuid="w", deathDate="2011-01-01", deleted=True)
    db.move("2011-03-01", "2011-03-02", "INTERNAL")
    fill(connection, db)
    monkeypatch.delenv("DSS_MYSQL_PASSWORD", raising=False)
    with pytest.raises(dss.DssError, match="Access denied") as refused:
        site.register.import_files(f"mysql://reader@127.0.0.1:{port}/openhds")
    assert refused.value.code == "mysql_password"

    result = site.run("import", f"mysql://reader:{PASSWORD}@127.0.0.1:{port}/openhds")
    assert result.status == 0 and "2 in OpenHDS, and 2 in dss" in result.out
    assert "individual.photo was not read" in result.out and "Not read: fieldworker." in result.out
    assert site.sql("SELECT name FROM people WHERE person_id = 'W'") == ["Zoë"]
    assert site.register.import_files(db.export(site.folder / "export")).batch is None
    kept = b"".join(path.read_bytes() for path in site.folder.glob("dss.db*"))
    assert PASSWORD[:4].encode() not in kept + result.out.encode()
