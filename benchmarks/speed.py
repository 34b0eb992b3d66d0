"""Time whole dss commands, and their peers, on a simulated site.

Unix only: it reads each process's peak memory.

    python benchmarks/speed.py

Each command is timed turn about with its peer, since a machine's speed drifts. The peers are DuckDB, a bare
copy into SQLite, and R with data.table and survival, which is left out if it is not installed.
"""

import compileall
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import click

import dss

HERE = Path(__file__).parent
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
LAST_MONTH = "2024-12"
ROWS_HELD = 3
Command = list[str | Path]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float


def run(command: Command) -> Timing:
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=errors, env=os.environ | {"PATH": PATH}
        )
        _, status, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, ROWS_HELD):
            errors.seek(0)
            raise click.ClickException(f"Failed: {' '.join(map(str, command))}\n{errors.read()}")
    return Timing(
        time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    )


class Stopwatch:
    """Prints a row of the table for each piece of work."""

    def __init__(self, repeats: int, only: tuple[str, ...]) -> None:
        self.repeats, self.only = repeats, only
        self.peers: dict[str, Callable[[], Timing]] = {}
        print("| Work | Seconds | Peak GB | Peer | Its seconds | Ratio |\n|---|---|---|---|---|---|")

    def time(
        self,
        title: str,
        command: Command,
        peer: str,
        before: Callable[[], object] = lambda: None,
        runs: int | None = None,
    ) -> None:
        """The median of the runs, and of their ratios to the peer's runs; and the highest peak."""
        if self.only and not runs and not any(word in title for word in self.only):
            return
        own, others = [], []
        for _ in range(runs or self.repeats):
            before()
            own.append(run(command))
            others += [self.peers[peer]().seconds] if peer in self.peers else []
        seconds, peak = median(each.seconds for each in own), max(each.megabytes for each in own) / 1000
        against = "| |"
        if others:
            ratio = median(each.seconds / other for each, other in zip(own, others, strict=True))
            against = f"{peer} | {median(others):.1f} | {ratio:.2f}"
        print(f"| {title} | {seconds:.2f} | {peak:.2f} | {against} |", flush=True)


def last_month(forms: Path, month: Path) -> int:
    """Copy the rows of the last month's events and visits."""
    month.mkdir(exist_ok=True)
    count = 0
    for form in forms.glob("*.csv"):
        with form.open() as lines:
            header, rows = next(lines), [line for line in lines if line.startswith(LAST_MONTH)]
        (month / form.name).write_text("".join([header, *rows]))
        count += len(rows)
    return count


def without(forms: Path, earlier: Path) -> int:
    earlier.mkdir(exist_ok=True)
    count = 0
    for form in forms.glob("*.csv"):
        with form.open() as lines, (earlier / form.name).open("w") as kept:
            kept.write(next(lines))
            count += sum(kept.write(line) > 0 for line in lines if not line.startswith(LAST_MONTH))
    return count


def remove(database: Path) -> None:
    for file in database.parent.glob(f"{database.name}*"):
        file.unlink()


def floor(folder: Path) -> Timing:
    remove(folder / "floor.db")
    return run([sys.executable, HERE / "floor.py", folder / "floor.db", *(folder / "forms").glob("*.csv")])


def ready_episodes(program: Command, folder: Path) -> dict[str, Callable[[], Timing]]:
    """The peers that begin from an episode file, which has just the columns that they need."""
    episodes, ready = folder / "episodes.csv", folder / "ready.csv"
    run([*program, "export", "episodes", "-o", episodes])
    with episodes.open(newline="") as source, ready.open("w", newline="") as target:
        columns = ("sex", "birth_date", "start_date", "end_date", "died")
        writer = csv.writer(target, lineterminator="\n")
        writer.writerow(["sex", "born", "start", "end", "died"])
        writer.writerows([row[name] for name in columns] for row in csv.DictReader(source))
    peers = {"DuckDB": lambda: run([sys.executable, HERE / "duck.py", ready])}
    if shutil.which("Rscript"):
        peers["pyears"] = lambda: run(["Rscript", HERE / "pyears.R", ready])
    return peers


def time_imports(watch: Stopwatch, program: Command, folder: Path) -> None:
    rows, monthly = (
        without(folder / "forms", folder / "earlier"),
        last_month(folder / "forms", folder / "month"),
    )

    def begin_again() -> None:
        remove(folder / "dss.db")
        run([*program, "init"])

    # A PostgreSQL database is empty only once.
    runs = watch.repeats if folder / "dss.db" in program else 1
    watch.time(
        f"Import of {rows:,} rows", [*program, "import", folder / "earlier"], "floor", begin_again, runs
    )
    batches = iter(range(1, 1000, 2))

    def take_back() -> None:
        if (batch := next(batches)) > 1:
            run([*program, "undo", str(batch)])

    month: Command = [*program, "import", folder / "month"]
    watch.time(f"One more month, of {monthly:,} rows", month, "floor", take_back)
    run(month)


def time_questions(watch: Stopwatch, program: Command, folder: Path) -> None:
    with (folder / "forms" / "census.csv").open(newline="", encoding="utf-8") as census:
        someone = next(csv.DictReader(census))
    table = ["table", "mortality", "--by", "sex,age,year", "--format", "csv"]
    watch.peers["the table"] = lambda: run([*program, *table])
    work: list[tuple[str, list[str | Path], str]] = [
        ("`table mortality --by sex,age,year`", [*table], "DuckDB"),
        ("The same `--as-known-at` the month before", [*table, "--as-known-at", "2"], "the table"),
        ("`status`", ["status"], "DuckDB"),
        ("`held`", ["held"], "DuckDB"),
        ("`history`", ["history", someone["person_id"]], "DuckDB"),
        ("`find`", ["find", someone.get("name") or someone["person_id"]], "DuckDB"),
        ("`household`", ["household", someone["household"], "--village", someone["village"]], "DuckDB"),
        ("`check`", ["check", "--format", "csv"], "DuckDB"),
        ("`export episodes` to Stata", ["export", "episodes", "-o", folder / "episodes.dta"], "DuckDB"),
        ("`report annual`", ["report", "annual", LAST_MONTH[:4], "-o", folder / "annual.html"], "pyears"),
        ("`report monthly`", ["report", "monthly", LAST_MONTH, "-o", folder / "monthly.html"], "pyears"),
    ]
    for title, arguments, peer in work:
        watch.time(title, [*program, *arguments], peer)


@click.command(help=__doc__)
@click.option("--population", default=260_000, show_default=True)
@click.option("--years", default=50, show_default=True)
@click.option("--visited-years", default=0, show_default=True, help="The last years have quarterly visits.")
@click.option("--repeats", default=3, show_default=True, help="Runs of each command.")
@click.option("--db", help="An empty PostgreSQL database to use in place of SQLite.")
@click.option(
    "--forms",
    type=click.Path(exists=True, path_type=Path),
    help="Forms that dss simulate has written already.",
)
@click.option("--only", multiple=True, help="Time only the work that has this word in its title.")
@click.option("--peers/--no-peers", "with_peers", default=True)
def main(
    population: int,
    years: int,
    visited_years: int,
    repeats: int,
    db: str | None,
    forms: Path | None,
    only: tuple[str, ...],
    with_peers: bool,
) -> None:
    # As an installation does. A checkout may otherwise be compiled again by every command.
    compileall.compile_dir(Path(dss.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        program: Command = ["dss", "--db", db or folder / "dss.db"]
        if forms:
            (folder / "forms").symlink_to(forms.resolve())
        else:
            size = f"--population {population} --years {years} --visited-years {visited_years}"
            run(["dss", "simulate", folder / "forms", *size.split()])
        watch = Stopwatch(repeats, only)
        watch.peers = {"floor": lambda: floor(folder)} if with_peers else {}
        time_imports(watch, program, folder)
        watch.peers |= ready_episodes(program, folder) if with_peers else {}
        time_questions(watch, program, folder)


if __name__ == "__main__":
    main()
