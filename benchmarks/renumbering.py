"""Time new ids for one person or household and for thousands, and the undoing of those.

    python benchmarks/renumbering.py

The site is the simulated one of speed.py.
"""

import resource
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import click
from speed import run

import dss

PEOPLE, HOUSEHOLDS = 20_000, 4_000


def timed(work: str, change: Callable[[], dss.Change]) -> int:
    """Print a line of the table, and give the change's batch."""
    began = time.perf_counter()
    batch = change().batch
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"| {work} | {time.perf_counter() - began:.1f} | {peak:.1f} |", flush=True)
    assert batch
    return batch


def time_renumbering(register: dss.Register) -> None:
    residents = register.sql(
        "SELECT person_id, household, village FROM residencies WHERE end_date IS NULL ORDER BY 3, 2, 1"
    )
    people = [(old, f"N{old}") for old in residents["person_id"]]
    homes = residents[["household", "village"]].drop_duplicates().itertuples(index=False)
    households = [(old, f"N{old}", village) for old, village in homes]
    print("| New ids for | Seconds | Peak memory so far, GB |\n|---|---|---|")
    timed("One person", lambda: register.renumber_all(people[-1:], reason="benchmark"))
    timed("One household", lambda: register.renumber_all(households[-1:], reason="benchmark"))
    many = people[:-1][:PEOPLE]
    batch = timed(f"{len(many):,} people", lambda: register.renumber_all(many, reason="benchmark"))
    timed("Undoing that", lambda: register.undo(batch))
    codes = households[:-1][:HOUSEHOLDS]
    batch = timed(f"{len(codes):,} households", lambda: register.renumber_all(codes, reason="benchmark"))
    timed("Undoing that", lambda: register.undo(batch))


@click.command(help=__doc__)
@click.option("--population", default=260_000, show_default=True)
@click.option(
    "--db", type=click.Path(exists=True), help="A register of dss simulate's forms. A copy is used."
)
def main(population: int, db: str | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        path, forms = Path(name) / "dss.db", Path(name) / "forms"
        if db:
            shutil.copy(db, path)
        else:
            run(["dss", "simulate", forms, "--population", str(population), "--years", "50"])
            dss.create(path)
            run(["dss", "--db", path, "import", forms])
        time_renumbering(dss.open(path))


if __name__ == "__main__":
    main()
