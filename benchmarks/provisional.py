"""Provisional death rates against the true ones, and how often workers are flagged, on synthetic sites.

Each site is stopped in mid-round. The truth is the same site with every form in.
"""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import click
import pandas as pd

import dss
from dss.methods.days import add_months, date_of, day_of
from dss.simulation import simulate


def register_of(site, folder: Path) -> dss.Register:
    folder.mkdir()
    register = dss.create(folder / "dss.db")
    register.import_files(site.write(folder / "forms"), strict=True)
    return register


def one_site(population: int, seed: int, until: date) -> dict[str, float]:
    period = f"{date_of(add_months(day_of(until + timedelta(1)), -3))}..{until}"
    site = simulate(population, 3, seed, until=until)
    with tempfile.TemporaryDirectory() as folder:
        stopped = register_of(site, Path(folder) / "stopped")
        whole = register_of(simulate(population, 3, seed, careless=False), Path(folder) / "whole")
        provisional = stopped.table("mortality", period, provisional=True).iloc[0]
        current = stopped.sql("SELECT round FROM visits ORDER BY visit_date DESC LIMIT 1")["round"][0]
        workers = stopped.table("workers", round=current)
        stopped.change_settings({"complete_through": until})
        plain, true = (each.table("mortality", period)["rate"][0] for each in (stopped, whole))
    flags = workers[workers["flag"].notna()]
    caught = flags.query("event == 'births' and flag == 'low'")["worker"] == site.careless_worker
    honest = set(workers["worker"]) - {site.careless_worker}
    return {
        "true rate": true,
        "provisional / true": provisional["rate"] / true,
        "plain / true": plain / true,
        "observed_percent": provisional["observed_percent"],
        "careless flagged": float(caught.any()),
        "honest workers": len(honest),
        "honest flagged": len(honest & set(flags["worker"])),
    }


@click.command(help=__doc__)
@click.option("--population", default=25_000)
@click.option("--seeds", default=20)
@click.option("--until", multiple=True, default=["2024-08-15", "2023-02-15"])
def main(population: int, seeds: int, until: tuple[str, ...]) -> None:
    for day in map(date.fromisoformat, until):
        sites = pd.DataFrame([one_site(population, seed, day) for seed in range(1, seeds + 1)])
        print(f"Stopped on {day}\n{sites.agg(['mean', 'sem', 'min', 'max', 'sum']).T.round(3)}", flush=True)


if __name__ == "__main__":
    main()
