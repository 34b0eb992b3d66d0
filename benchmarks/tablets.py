"""Have 50 tablets send 40 visits each at once, while the server is killed once.

    python benchmarks/tablets.py

The site is the simulated one of speed.py, with visits. Each tablet fetches its form from the server, and
JavaRosa fills the visits in, which needs a Java development kit. Everything goes over HTTP, on loopback.
"""

import http.client
import json
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

import click
import pandas as pd
from screens import DSS, site_with_visits

import dss

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.collecting.openrosa import Collect
from tests.tablet.collect import Tablet

ROUND, DAY = "2025-1", "2025-02-15"
EVENTS = {
    "deaths": {"member_status 2": "died", "death_date 2": DAY},
    "births": {"pregnancy_ended 2": "yes", "outcome_date 2": DAY, "baby_count 2": 1}
    | {"baby_outcome 2 1": "live_birth", "baby_sex 2 1": "female"},
    "departures": {"member_status 2": "out", "own_date 2": DAY},
    "arrivals": {"arrival_count": 1, "arrival_kind 1": "new", "arrival_name 1": "Rina Das"}
    | {"arrival_sex 1": "female", "arrival_age 1": 60, "arrival_date 1": DAY, "arrival_relation 1": "parent"},
}
TURNS = [*EVENTS, None, None, None, None]
"""Half the visits have an event, which is far more than in life."""
COUNTS = {
    "visits": "FROM visits WHERE visit_date = :day",
    "deaths": "FROM deaths WHERE death_date = :day",
    "births": "FROM births WHERE outcome_date = :day",
    "departures": "FROM migrations WHERE migration_date = :day AND direction = 'out'",
    "arrivals": "FROM migrations WHERE migration_date = :day AND direction = 'in'",
}


class Server:
    def __init__(self, database: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.address = f"127.0.0.1:{free.getsockname()[1]}"
        self.command = [
            DSS,
            "--db",
            database,
            "serve",
            "--no-browser",
            "--port",
            "0",
            "--tablets",
            self.address,
        ]
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        self.process.stdout.readline()


def households_to_visit(register: dss.Register) -> pd.DataFrame:
    """Those whose second line is a woman of 20 to 40: the head comes first, and then the oldest."""
    home = ["village", "household"]
    heads = register.sql("SELECT village, household, head_id FROM households WHERE head_id IS NOT NULL")
    people = register.sql("SELECT * FROM residencies WHERE end_date IS NULL").merge(heads, on=home)
    others = people[people["person_id"] != people["head_id"]].sort_values(["birth_date", "person_id"])
    second = others.drop_duplicates(home)
    return second.loc[
        (second["sex"] == "female") & second["birth_date"].astype("str").between("1985", "2005"), home
    ]


def fill_in(
    register: dss.Register, tablets: dict[str, Collect], visits: int, folder: Path
) -> dict[str, list[str]]:
    villages, engine, filled = register.rosters().set_index("worker")["villages"], Tablet(), {}
    homes = households_to_visit(register)
    for worker, tablet in tablets.items():
        form, filled[worker] = tablet.download(folder / worker), []
        own = homes[homes["village"].isin(villages[worker].split(", "))].head(visits)
        for turn, (village, code) in enumerate(own.itertuples(index=False)):
            answers = {"visit_date": DAY, "village": village, "household": code}
            answers |= EVENTS.get(TURNS[turn % len(TURNS)], {})
            filled[worker].append(engine.visit(form, folder / "visit.xml", answers).read_bytes().decode())
    engine.close()
    return filled


def send_all(tablet: Collect, forms: list[str], waits: list[float]) -> int:
    """Send each until it is acknowledged. A wait is from its first try. Returns the tries that failed."""
    failures = 0
    for xml in forms:
        began = time.perf_counter()
        while True:
            try:
                assert tablet.send(xml.encode()).status == 201
                break
            except (OSError, http.client.HTTPException):
                failures += 1
                time.sleep(0.2)
        waits.append(time.perf_counter() - began)
    return failures


def until_imported(register: dss.Register) -> float:
    began = time.perf_counter()
    while register.has_forms_to_take_in():
        time.sleep(0.1)
    return time.perf_counter() - began


def send_at_once(server: Server, tablets: dict[str, Collect], filled: dict[str, list[str]]) -> None:
    waits: list[float] = []
    total, began = sum(map(len, filled.values())), time.perf_counter()

    def kill_halfway() -> None:
        while len(waits) < total / 2:
            time.sleep(0.01)
        server.process.kill()
        server.process.wait()
        server.start()

    killing = threading.Thread(target=kill_halfway, daemon=True)
    killing.start()
    with ThreadPoolExecutor(len(tablets)) as pool:
        failures = sum(pool.map(lambda worker: send_all(tablets[worker], filled[worker], waits), tablets))
    killing.join()
    seconds, most = time.perf_counter() - began, quantiles(waits, n=100)[94]
    print(f"{total:,} visits were acknowledged in {seconds:.0f} s. {failures} tries met no server.")
    print(f"Waits, with the restart: median {median(waits):.2f} s, 95% {most:.2f} s, all {max(waits):.2f} s.")


def check(register: dss.Register, filled: dict[str, list[str]]) -> None:
    turns = [TURNS[turn % len(TURNS)] for forms in filled.values() for turn in range(len(forms))]
    expected = {"visits": len(turns)} | {name: turns.count(name) for name in EVENTS}
    found = {
        name: int(register.sql(f"SELECT count(*) {rows}", {"day": DAY}).iloc[0, 0])
        for name, rows in COUNTS.items()
    }
    received = register.received()
    kept = sorted(zip(received["worker"], map(register.received_file, received["number"]), strict=True))
    assert kept == sorted((worker, xml.encode()) for worker, forms in filled.items() for xml in forms)
    assert found == expected and set(received["state"]) == {"imported"}, (found, expected)
    print(f"Each is kept once, as its worker's, and the register has just what was sent: {found}")


@click.command(help=__doc__)
@click.option("--tablets", "count", default=50, show_default=True)
@click.option("--visits", default=40, show_default=True, help="For each tablet.")
@click.option("--population", default=260_000, show_default=True)
@click.option(
    "--db", type=click.Path(exists=True), help="A register of dss simulate's forms. A copy is used."
)
@click.option(
    "--filled", type=click.Path(path_type=Path), help="With --db: a file that keeps the visits between runs."
)
def main(count: int, visits: int, population: int, db: str | None, filled: Path | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        database = site_with_visits(folder, population, db)
        register = dss.open(database)
        register.enter([("rounds", {"round": ROUND, "start_date": "2025-01-01", "end_date": "2025-03-31"})])
        began, rosters = time.perf_counter(), register.publish_round(ROUND).forms
        print(f"Publishing {len(rosters)} rosters takes {time.perf_counter() - began:.0f} s.", flush=True)
        server = Server(database)
        try:
            largest = sorted(rosters, key=lambda roster: -roster.households)[:count]
            tablets = {
                each.part: Collect(register.add_tablet(each.part, each.part, server.address).url)
                for each in largest
            }
            if filled and filled.exists():
                forms = json.loads(filled.read_bytes())
            else:
                forms = fill_in(register, tablets, visits, folder)
                if filled:
                    filled.write_text(json.dumps(forms), encoding="ascii")
            worker, *_ = tablets
            for xml, when in zip(forms[worker], ("The first visit", "The next"), strict=False):
                tablets[worker].send(xml.encode())
                print(f"{when} is in the register {until_imported(register):.1f} s after it is acknowledged.")
            send_at_once(server, tablets, forms)
            print(f"The last is in the register {until_imported(register):.0f} s later.")
            check(register, forms)
        finally:
            server.process.terminate()
            server.process.wait()


if __name__ == "__main__":
    main()
