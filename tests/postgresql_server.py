"""A throwaway PostgreSQL server, from the programs that are installed on this machine."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path


def programs():
    """The folder of initdb and pg_ctl, or None. Debian and Ubuntu keep them off the path."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
    return next((Path(initdb).parent for initdb in found if initdb), None)


@contextmanager
def running():
    """Gives the folder of the server's socket. Only its owner can enter it, so no password is needed."""
    # PostgreSQL refuses to run as root.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="dss-pg-") as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs() / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        socket = Path(folder).as_posix()
        with open(Path(folder, "data", "postgresql.conf"), "a") as settings:
            settings.write(f"listen_addresses = ''\nunix_socket_directories = '{socket}'\nfsync = off\n")
        run("pg_ctl", "--log=server.log", "--wait", "start")
        try:
            yield socket
        finally:
            run("pg_ctl", "--mode=immediate", "stop")
