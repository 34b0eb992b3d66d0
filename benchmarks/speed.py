"""Time whole dss commands, and their peers, on a simulated site.

Unix only: it reads each process's peak memory.

    python benchmarks/speed.py

The peers are sqlite-utils, and R with data.table and survival. One that is not installed is left out.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import click

HERE = Path(__file__).parent
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
LAST_MONTH = "2024-12"
Command = list[str | Path]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float


def run(command: Command) -> Timing:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"PATH": PATH})
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"Failed: {' '.join(map(str, command))}")
    return Timing(
        time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    )


def timed(repeats: int, *commands: Command, before: Callable[[], object] = lambda: None) -> Timing:
    """The median of the runs' total times, and the highest peak."""
    runs = []
    for _ in range(repeats):
        before()
        runs.append([run(command) for command in commands])
    peak = max(each.megabytes for timings in runs for each in timings)
    return Timing(statistics.median(sum(each.seconds for each in timings) for timings in runs), peak)


def last_month(forms: Path, month: Path) -> int:
    """Copy the last month's rows, which stand at the end of each form."""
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


def peers(folder: Path, dss: Command, repeats: int) -> dict[str, Timing]:
    forms, scratch = sorted((folder / "forms").glob("*.csv")), folder / "peer.db"
    found = {
        "floor": timed(
            repeats, [sys.executable, HERE / "floor.py", scratch, *forms], before=lambda: remove(scratch)
        )
    }
    if shutil.which("sqlite-utils", path=PATH):
        remove(scratch)
        found["sqlite-utils"] = timed(
            1,
            *(
                ["sqlite-utils", "insert", scratch, form.stem, form, "--csv", "--no-detect-types", "--silent"]
                for form in forms
            ),
        )
    remove(scratch)
    if shutil.which("Rscript"):
        episodes, ready = folder / "episodes.csv", folder / "ready.csv"
        run([*dss, "export", "episodes", "-o", episodes])
        run(
            [
                "Rscript",
                "-e",
                (
                    f"library(data.table); fwrite(fread('{episodes}', "
                    f"select=c('sex','birth_date','start_date','end_date','died')), '{ready}')"
                ),
            ]
        )
        found["pyears"] = timed(repeats, ["Rscript", HERE / "pyears.R", ready])
    return found


@click.command(help=__doc__)
@click.option("--population", default=260_000, show_default=True)
@click.option("--years", default=50, show_default=True)
@click.option("--repeats", default=3, show_default=True, help="Runs of each quick command.")
@click.option("--db", help="An empty PostgreSQL database to use in place of SQLite.")
@click.option(
    "--forms",
    type=click.Path(exists=True, path_type=Path),
    help="Forms that dss simulate --visited-years 0 has written already.",
)
@click.option("--peers/--no-peers", "with_peers", default=True)
def main(
    population: int, years: int, repeats: int, db: str | None, forms: Path | None, with_peers: bool
) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dss: Command = ["dss", "--db", db or folder / "dss.db"]
        if forms:
            (folder / "forms").symlink_to(forms.resolve())
        else:
            size = ["--population", str(population), "--years", str(years), "--visited-years", "0"]
            run(["dss", "simulate", folder / "forms", *size])
        rows, monthly = (
            without(folder / "forms", folder / "earlier"),
            last_month(folder / "forms", folder / "month"),
        )
        run([*dss, "init"])
        work = {
            f"Import of {rows:,} rows, fully checked": (
                timed(1, [*dss, "import", folder / "earlier"]),
                "sqlite-utils",
                "floor",
            )
        }
        batches = iter(range(1, 1000, 2))

        def take_back() -> None:
            if (batch := next(batches)) > 1:
                run([*dss, "undo", str(batch)])

        work[f"One more month, {monthly:,} rows"] = (
            timed(repeats, [*dss, "import", folder / "month"], before=take_back),
            "floor",
        )
        for title, arguments in {
            "`table mortality --by sex,age,year`": [
                "table",
                "mortality",
                "--by",
                "sex,age,year",
                "--format",
                "csv",
            ],
            "`report annual`": ["report", "annual", LAST_MONTH[:4], "-o", str(folder / "annual.html")],
            "`report monthly`": ["report", "monthly", LAST_MONTH, "-o", str(folder / "monthly.html")],
        }.items():
            work[title] = (timed(repeats, [*dss, *arguments]), "pyears")
        work["`dss --help`"] = (timed(repeats, ["dss", "--help"]),)
        subprocess.run(
            [
                *dss,
                "sql",
                "SELECT count(*) AS residencies, count(DISTINCT person_id) AS people FROM residencies",
            ],
            env=os.environ | {"PATH": PATH},
            check=True,
        )
        others = peers(folder, dss, repeats) if with_peers else {}
    print("\n| Work | Seconds | Peak MB | Against its peer |\n|---|---|---|---|")
    for title, timing in others.items():
        print(f"| *{title}* | {timing.seconds:.1f} | {timing.megabytes:,.0f} | |")
    for title, (timing, *against) in work.items():
        ratios = ", ".join(
            f"{timing.seconds / others[peer].seconds:.2f} x {peer}" for peer in against if peer in others
        )
        print(f"| {title} | {timing.seconds:.2f} | {timing.megabytes:,.0f} | {ratios} |")


if __name__ == "__main__":
    main()
