"""Time single entries in a warm process, before and after thousands of them, and the undoing of the first.

    python benchmarks/entries.py

The site is the simulated one of speed.py, with visits. Each timing is turn about with the DuckDB query there.
"""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from statistics import median

import click
from speed import ready_episodes, run

import dss

DAY = "2025-01-15"
Forms = list[tuple[str, dict[str, str]]]


def forms_to_enter(register: dss.Register) -> Iterator[Forms]:
    """A death, a departure, a birth, a move, an arrival and a visit in turn, each in another household."""
    women = register.sql(
        "SELECT person_id, village, household FROM residencies WHERE end_date IS NULL AND sex = 'female'"
        " AND birth_date BETWEEN '1985-01-01' AND '2005-01-01'"
    )
    women = women.sample(frac=1, random_state=1).drop_duplicates(["village", "household"])
    for turn, (woman, village, household) in zip(cycle(range(6)), women.itertuples(index=False)):
        home, move = {"village": village, "household": household}, {"migration_date": DAY, "person_id": woman}
        newcomer = {"person_id": f"N{woman}", "sex": "male", "age": "30"}
        yield [
            [
                ("deaths", {"death_date": DAY, "person_id": woman, "cause": "fever"}),
                ("migrations", move | {"direction": "out"}),
                ("births", {"outcome_date": DAY, "mother_id": woman, "child_id": f"C{woman}", "sex": "male"}),
                ("migrations", move | {"direction": "internal", "household": f"H{woman}"}),
                ("migrations", move | {"direction": "in"} | home | newcomer),
                ("visits", {"visit_date": DAY, "respondent_id": woman} | home),
            ][turn]
        ]


def correct(register: dss.Register, forms: Forms) -> None:
    """Move the event on by a day."""
    ((form, values),) = forms
    date = next(name for name in values if name.endswith("_date"))
    subject = values.get("person_id") or values.get("child_id") or values["household"]
    village = values["village"] if form == "visits" else None
    register.correct(form, subject, {date: "2025-01-16"}, on=DAY, village=village, reason="benchmark")


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def time_entries(
    registers: dict[str, dss.Register], forms: Iterator[Forms], duck: Callable[[], float]
) -> None:
    """Each form goes into every register in turn, since the machine's speed drifts."""
    own: dict[str, list[float]] = {name: [] for name in registers}
    peer = []
    for _ in range(10):
        peer.append(duck())
        for _, each in zip(range(6), forms, strict=False):
            for name, register in registers.items():
                own[name].append(seconds(register.enter, each))
    for name, times in own.items():
        slowest = max(median(times[turn::6]) for turn in range(6))
        print(f"| {name} | {median(times):.3f} | {median(peer):.1f} | {median(times) / median(peer):.3f} |")
        print(
            f"| The slowest kind of form | {slowest:.3f} | {median(peer):.1f} | "
            f"{slowest / median(peer):.3f} |"
        )


@click.command(help=__doc__)
@click.option("--batches", default=10_000, show_default=True, help="Half are entries, and half corrections.")
@click.option("--population", default=260_000, show_default=True)
@click.option(
    "--db", type=click.Path(exists=True), help="A register of dss simulate's forms. A copy is used."
)
def main(batches: int, population: int, db: str | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if db:
            shutil.copy(db, folder / "new.db")
        else:
            run(
                [
                    "dss",
                    "simulate",
                    folder / "forms",
                    *f"--population {population} --years 50 --visited-years 10".split(),
                ]
            )
            dss.create(folder / "new.db")
            run(["dss", "--db", folder / "new.db", "import", folder / "forms"])
        peer = ready_episodes(["dss", "--db", folder / "new.db"], folder)["DuckDB"]
        new, used = dss.open(folder / "new.db"), dss.open(shutil.copy(folder / "new.db", folder / "used.db"))
        forms = forms_to_enter(used)
        first = used.enter(next(forms)).batch
        assert first
        for _, each in zip(range(batches // 2), forms, strict=False):
            if used.enter(each).stored:
                correct(used, each)
        print("| Work | Seconds | DuckDB's seconds | Ratio |\n|---|---|---|---|")
        later = f"One entry, after {used.status()['latest_batch'] - first:,} batches"
        time_entries({"One entry": new, later: used}, forms, lambda: peer().seconds)
        undo, duck = seconds(used.undo, first), peer().seconds
        print(f"| Undoing the first of those | {undo:.1f} | {duck:.1f} | {undo / duck:.1f} |")


if __name__ == "__main__":
    main()
