"""Time the import of a synthetic site from OpenHDS's tables, against that of the same site's forms.

Unix only: it reads each process's time and peak memory. From the project's folder:

    python -m benchmarks.openhds

The forms are those that OpenHDS has too, so they lack the contraception visits.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import click

import dss
from dss.simulation import simulate
from tests.reading.openhds_site import Clerk

ROWS_HELD = 3


def write_site(folder: Path, population: int, years: int) -> None:
    site = simulate(population, years, careless=False)
    site = replace(site, forms={name: rows for name, rows in site.forms.items() if name != "contraception"})
    site.write(folder / "forms")
    Clerk(site.forms).entered().export(folder / "openhds", "batch")


def time_import(title: str, source: Path | str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        register = dss.create(Path(scratch, "dss.db")).name
        began = time.perf_counter()
        command = [sys.executable, "cli.py", "--db", register, "import", source, "--format", "json"]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        counts = process.stdout.read().strip()
        _, status, usage = os.wait4(process.pid, 0)
        seconds, working = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    if os.waitstatus_to_exitcode(status) not in (0, ROWS_HELD):
        raise click.ClickException(f"The import of {title} failed.")
    peak = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    print(f"| {title} | {seconds:.1f} | {working:.1f} | {peak:.2f} | {counts} |", flush=True)


@click.command()
@click.option("--population", default=250_000)
@click.option("--years", default=3)
@click.option("--folder", type=Path, help="Keep the site's files here, and use them if they are there.")
@click.option("--url", help="Also time a MySQL database into which those tables have been loaded.")
@click.option("--only-write", is_flag=True, hidden=True)
def main(population: int, years: int, folder: Path | None, url: str | None, only_write: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = folder or Path(scratch)
        if only_write:
            write_site(folder, population, years)
            return
        if not (folder / "openhds").exists():
            # In a process of its own, whose memory would otherwise count in each import's peak.
            asked = [f"--population={population}", f"--years={years}", f"--folder={folder}", "--only-write"]
            subprocess.run([sys.executable, "-m", "benchmarks.openhds", *asked], check=True)
        print("| From | Seconds | Processor seconds | Peak GB | Rows |\n|---|---|---|---|---|")
        time_import("Forms", folder / "forms")
        time_import("OpenHDS's tables as files", folder / "openhds")
        if url:
            time_import("OpenHDS's database", url)


if __name__ == "__main__":
    main()
