"""Provisional death rates against the true ones, and how often workers are flagged, on synthetic sites.

Each site is stopped in mid-round. The truth is the same site with every form in.
"""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import click
import numpy as np
import pandas as pd

import dss
from dss.methods.days import add_months, date_of, day_of
from dss.simulation import simulate


def register_of(site, folder: Path) -> dss.Register:
    folder.mkdir()
    register = dss.create(folder / "dss.db")
    register.import_files(site.write(folder / "forms"), strict=True)
    return register


def stopped_on(until: date, population: int, seed: int, whole: dss.Register, folder: Path) -> dict:
    period = f"{date_of(add_months(day_of(until + timedelta(1)), -3))}..{until}"
    site = simulate(population, 3, seed, until=until)
    stopped = register_of(site, folder / str(until))
    provisional = stopped.table("mortality", period, provisional=True).iloc[0]
    months = stopped.table("mortality", period, by="month", provisional=True)
    current = stopped.sql("SELECT round FROM visits ORDER BY visit_date DESC LIMIT 1")["round"][0]
    workers = stopped.table("workers", round=current)
    stopped.change_settings({"complete_through": until})
    plain, true = (each.table("mortality", period)["rate"][0] for each in (stopped, whole))
    days = whole.table("mortality", period, by="month")["exposure"][: len(months)]
    flags = workers[workers["flag"].notna()]
    caught = flags.query("event == 'births' and flag == 'low'")["worker"] == site.careless_worker
    honest = set(workers["worker"]) - {site.careless_worker}
    return {
        "until": until,
        "provisional / true": provisional["rate"] / true,
        "plain / true": plain / true,
        "by month / true": np.average(months["rate"], weights=days) / true,
        "careless flagged": int(caught.any()),
        "honest workers": len(honest),
        "honest flagged": len(honest & set(flags["worker"])),
    }


@click.command(help=__doc__)
@click.option("--population", default=25_000)
@click.option("--seeds", default=20)
@click.option(
    "--until", multiple=True, default=[*(f"2024-{n:02}-15" for n in (5, 8, 11)), "2023-02-15", "2023-08-15"]
)
def main(population: int, seeds: int, until: tuple[str, ...]) -> None:
    rows = []
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            whole = register_of(simulate(population, 3, seed), Path(folder) / "whole")
            rows += [
                stopped_on(date.fromisoformat(day), population, seed, whole, Path(folder)) for day in until
            ]
    sites = pd.DataFrame(rows).set_index("until")
    ratios, counts = sites.iloc[:, :3], sites.iloc[:, 3:]
    print(ratios.groupby("until").agg(["mean", "sem"]).round(3).to_string())
    print(ratios.agg(["mean", "sem"]).round(3).to_string())
    print(counts.groupby("until").sum().to_string())


if __name__ == "__main__":
    main()
