"""Time the screens, and have ten clerks save while an import runs and the server is killed.

Linux only: it reads each process's memory.

    python benchmarks/screens.py

The site is the simulated one of speed.py, with visits. Everything goes over HTTP, on loopback.
"""

import html
import http.client
import http.cookiejar
import random
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.error
import urllib.request
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median, quantiles
from urllib.parse import urlencode

import click
import pandas as pd
from speed import ROWS_HELD, ready_episodes, run

import dss

PASSWORD = "four green jute boats"
DSS = Path(sys.executable).with_name("dss")
DAY = "2025-02-15"
"""Over a month after the site's last event, so that none is taken for the same one."""
CLERKS = [f"clerk {number}" for number in range(10)]
Home = tuple[str, str, str]
"""A woman, her village and her household."""


class Server:
    def __init__(self, database: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.database = database
        self.start()

    def start(self) -> None:
        command = [DSS, "--db", self.database, "serve", "--no-browser", "--port", str(self.port)]
        self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        self.process.stdout.readline()

    def megabytes(self) -> float:
        """Its resident memory, with that of its workers."""
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        own = [self.process.pid, *(child for task in tasks for child in task.read_text().split())]
        sizes = (re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{each}/status").read_text()) for each in own)
        return sum(int(size[1]) for size in sizes if size) * 1024 / 1e6


class User:
    def __init__(self, server: Server, name: str) -> None:
        self.name, self.origin = name, f"http://127.0.0.1:{server.port}"
        cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
        self.browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), cookies)
        self.open("/login")
        self.log_in()

    def open(self, address: str, values: dict[str, str] | None = None) -> None:
        try:
            answer = self.browser.open(self.origin + address, values and urlencode(values).encode())
        except urllib.error.HTTPError as refusal:
            if refusal.code != 401:
                raise
            answer = refusal
        self.page, self.address = answer.read().decode(), answer.url.removeprefix(self.origin)

    @property
    def hidden(self) -> dict[str, str]:
        found = re.findall(
            r'<input type="hidden" name="(csrf_token|_\w+|next|carried)" value="([^"]*)"', self.page
        )
        return {name: html.unescape(value) for name, value in found}

    @property
    def has_saved(self) -> bool:
        """A save leads to the page that asks for the next household."""
        return self.address.partition("?")[0] == "/enter"

    def log_in(self) -> None:
        self.open("/login", self.hidden | {"name": self.name, "password": PASSWORD})

    def save(self, typed: dict[str, str]) -> bool:
        """Send the page that is open. Returns whether the save was acknowledged."""
        self.open(self.address, self.hidden | typed | {"do": "save"})
        if "carried" in self.hidden:
            self.log_in()
        return self.has_saved


def visit_of(turn: int, woman: str) -> dict[str, str]:
    """A visit with no event, a death, a birth, a departure and a newcomer in turn. Two need a new id."""
    event = [
        {},
        {"kind": "death", "person_id": woman, "death_date": DAY, "cause": "fever"},
        {
            "kind": "birth",
            "mother_id": woman,
            "outcome_date": DAY,
            "sex": "male",
            "name": f"Child of {woman}",
            "same": "new",
        },
        {"kind": "left", "person_id": woman, "migration_date": DAY},
        {"kind": "newcomer", "direction": "in", "migration_date": DAY, "name": "Abdul Karim", "sex": "male"}
        | {"age": "30", "same": "new"},
    ][turn % 5]
    return {"visit_date": DAY, "result": "completed"} | {f"b1-{name}": value for name, value in event.items()}


def address_of(path: str, home: Home) -> str:
    return f"{path}?{urlencode({'village': home[1], 'code': home[2]})}"


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def time_one_user(
    user: User, register: dss.Register, homes: Iterator[Home], duck: Callable[[], float]
) -> None:
    """A save comes between the look-ups, so that none can rest on the register being unchanged."""
    times, peer = defaultdict(list), []

    def search(text: str) -> None:
        user.open("/search", {"csrf_token": user.hidden["csrf_token"], "text": text})

    for turn, home in zip(range(60), homes, strict=False):
        if turn % 6 == 0:
            peer.append(duck())
        name, held = register.people(home[:1])[home[0]].name, register.held(limit=1, offset=turn)["query_id"]
        for kind, text in (
            ("name", name),
            ("part of a name", name[:4]),
            ("id", home[0]),
            ("household", home[2]),
        ):
            times[f"Search by {kind}"].append(seconds(search, text))
        pages = {
            "Person": f"/person?id={home[0]}",
            "Household": address_of("/household", home),
            "Queries": "/queries",
            "One query": f"/query?id={held[0]}",
            "Findings": "/findings",
            "Changes": "/changes",
            "Home": "/",
            "A visit's page": address_of("/enter/visit", home),
        }
        for title, address in pages.items():
            times[title].append(seconds(user.open, address))
        times["Saves"].append(seconds(user.save, visit_of(turn, home[0])))
        assert user.has_saved, home
    saves = times.pop("Saves")
    times |= {"All searches and pages": [each for own in times.values() for each in own], "Saves": saves}
    print(
        f"DuckDB takes {median(peer):.2f} s.\n"
        "| Work | Median seconds | 95% under | Its ratio |\n|---|---|---|---|"
    )
    for title, own in times.items():
        slow = quantiles(own, n=20)[-1]
        print(f"| {title} | {median(own):.2f} | {slow:.2f} | {slow / median(peer):.2f} |", flush=True)


def keep_saving(user: User, homes: list[Home], until: float, pause: float, saved: list[tuple]) -> None:
    """A clerk whose save gets no answer sends the same page again, as the page tells them to."""

    def patiently(work: Callable[..., object], *arguments: object) -> object:
        while True:
            try:
                return work(*arguments)
            except (OSError, http.client.HTTPException) as error:
                if isinstance(error, urllib.error.HTTPError):
                    raise
                time.sleep(0.5)

    for turn, home in enumerate(homes):
        if time.time() > until:
            return
        patiently(user.open, address_of("/enter/visit", home))
        if user.address.startswith("/login"):
            patiently(user.log_in)
        time.sleep(random.uniform(0, 2 * pause))
        began = time.perf_counter()
        if any(patiently(user.save, visit_of(turn, home[0])) for _ in range(5)):
            saved.append((user.name, *home, turn % 5 > 0, time.perf_counter() - began))
        else:
            print(f"Not saved, and said so: {home}")


def ten_clerks(server: Server, homes: list[Home], month: Path, minutes: float, pause: float) -> None:
    register, saved, users = dss.open(server.database), [], [User(server, name) for name in CLERKS]
    before, until = register.last_batch(), time.time() + 60 * minutes
    clerks = [
        threading.Thread(target=keep_saving, args=(user, homes[place :: len(users)], until, pause, saved))
        for place, user in enumerate(users)
    ]
    for each in clerks:
        each.start()
    time.sleep(15 * minutes)
    importing = subprocess.Popen([DSS, "--db", server.database, "import", month], stdout=subprocess.DEVNULL)
    assert importing.wait() in (0, ROWS_HELD)
    time.sleep(max(until - time.time(), 0) / 2)
    server.process.kill()
    server.process.wait()
    server.start()
    for each in clerks:
        each.join()
    stored = register.sql(
        "SELECT made_by, village, household, (SELECT sum(rows) FROM source WHERE batch_id = b.id) AS forms"
        " FROM batch b LEFT JOIN visit v ON v.batch_id = b.id AND v.visit_date = :day"
        " WHERE b.kind = 'enter' AND b.id > :before",
        {"before": before, "day": DAY},
    )
    acknowledged = [
        (name, village, household, 1 + has_event) for name, _, village, household, has_event, _ in saved
    ]
    assert sorted(stored.itertuples(index=False, name=None)) == sorted(acknowledged)
    waits = [each[-1] for each in saved]
    print(
        f"{len(saved):,} saves were acknowledged. Each is stored once, whole, under its clerk's name.\n"
        f"Median {median(waits):.2f} s, 95% under {quantiles(waits, n=20)[-1]:.1f} s, "
        f"slowest {max(waits):.0f} s."
    )


def wait_until_idle(user: User) -> None:
    user.open("/")
    while "data-refresh" in user.page:
        time.sleep(2)
        user.open("/")


def idle_megabytes(server: Server) -> float:
    """Half a minute after it has counted Home's figures and searched for a name."""
    user = User(server, "manager")
    wait_until_idle(user)
    user.open("/search", {"csrf_token": user.hidden["csrf_token"], "text": "Fatema"})
    time.sleep(30)
    return server.megabytes()


def site_with_visits(folder: Path, population: int, db: str | None) -> Path:
    """A copy of that register, or else a new simulated one."""
    database = folder / "site.db"
    if db:
        shutil.copy(db, database)
    else:
        size = f"--population {population} --years 50 --visited-years 10"
        run(["dss", "simulate", folder / "forms", *size.split()])
        dss.create(database)
        run(["dss", "--db", database, "import", folder / "forms"])
    return database


def prepare(register: dss.Register, folder: Path) -> list[Home]:
    """Make accounts, held rows and a round's visits to import. Returns the clerks' households."""
    for name in (*CLERKS, "manager"):
        register.change_password(name, register.add_user(name, name.split()[0]), PASSWORD)
    women = register.sql(
        "SELECT person_id, village, household FROM residencies WHERE end_date IS NULL AND sex = 'female'"
        " AND birth_date BETWEEN '1985-01-01' AND '2005-01-01'"
    )
    women = women.sample(frac=1, random_state=1).drop_duplicates(["village", "household"])
    register.import_frame(pd.DataFrame({"death_date": "1960-01-01", "person_id": women["person_id"][-500:]}))
    visits = register.sql(
        "SELECT DISTINCT village, household FROM residencies WHERE end_date IS NULL"
    ).dropna()
    visits = visits[~visits["household"].isin(women["household"][:5000])]
    visits.assign(visit_date="2025-01-10").to_csv(folder / "visits.csv", index=False)
    print(f"The import has {len(visits):,} visits.")
    return list(women[:5000].itertuples(index=False, name=None))


@click.command(help=__doc__)
@click.option("--minutes", default=5.0, show_default=True, help="How long the ten clerks save.")
@click.option(
    "--pause", default=4.0, show_default=True, help="A clerk's mean seconds of typing for each visit."
)
@click.option("--population", default=260_000, show_default=True)
@click.option(
    "--db", type=click.Path(exists=True), help="A register of dss simulate's forms. A copy is used."
)
def main(minutes: float, pause: float, population: int, db: str | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        database = site_with_visits(folder, population, db)
        peer = ready_episodes(["dss", "--db", database], folder)["DuckDB"]
        homes = prepare(dss.open(database), folder)
        server = Server(database)
        try:
            user = User(server, "manager")
            print(f"Home takes {seconds(user.open, '/'):.2f} s while the first check runs.")
            wait_until_idle(user)
            time_one_user(user, dss.open(database), iter(homes[:60]), lambda: peer().seconds)
            print(f"The idle server has {idle_megabytes(server):.0f} MB.", flush=True)
            if minutes:
                ten_clerks(server, homes[60:], folder / "visits.csv", minutes, pause)
                print(f"The idle server then has {idle_megabytes(server):.0f} MB.")
        finally:
            server.process.terminate()


if __name__ == "__main__":
    main()
