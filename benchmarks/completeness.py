"""The births that `completeness` says are missing, against those that were; and its false alarms.

The truth is the same synthetic site with no careless worker. The last year but one has a famine.
"""

import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd

import dss
from dss.methods.inference.crises import crisis_years
from dss.simulation import simulate

YEARS = 4


def register_of(site, folder: Path) -> dss.Register:
    folder.mkdir()
    register = dss.create(folder / "dss.db")
    register.import_files(site.write(folder / "forms"), strict=True)
    register.change_settings({"complete_through": f"{site.last_whole_year}-12-31"})
    return register


def crises_in(register: dss.Register, period: str) -> list[int]:
    rows = register.table("mortality", period, by="year,sex,age")
    deaths, exposure = (
        rows.pivot(index="year", columns=["sex", "age"], values=name).fillna(0)
        for name in ("deaths", "exposure")
    )
    return crisis_years(deaths.index.tolist(), deaths.to_numpy(int), exposure.to_numpy())


def one_site(population: int, seed: int, folder: Path) -> pd.DataFrame:
    """A row for each year."""
    site = simulate(population, YEARS, seed)
    period = f"{site.first_year}..{site.last_whole_year}"
    careless = register_of(site, folder / "careless")
    sound = register_of(simulate(population, YEARS, seed, careless=False), folder / "sound")
    found, true = (each.table("completeness", period, by="year") for each in (careless, sound))
    false_alarm = true.groupby("year")["workers_short"].max().to_numpy() > 0
    found, true = (each[each["event"] == "births"].reset_index() for each in (found, true))
    return found.assign(
        truly_missing=true["events"] - found["events"],
        true_rate=true["rate"],
        false_alarm=false_alarm,
        is_famine=found["year"] == site.famine_year,
        is_crisis=found["year"].isin(crises_in(sound, period)),
        is_first=found["year"] == site.first_year,
    )


@click.command()
@click.option("--sites", default=20)
@click.option("--population", default=25_000)
def main(sites: int, population: int) -> None:
    parts = []
    for seed in range(1, sites + 1):
        with tempfile.TemporaryDirectory() as folder:
            parts.append(one_site(population, seed, Path(folder)))
    years = pd.concat(parts)
    seen, ordinary = years[years["workers_short"] > 0], years[~years["is_famine"] & ~years["is_first"]]
    is_held = seen["truly_missing"].between(seen["missing_lower"], seen["missing_upper"])
    print(f"The shortfall is found in {len(seen)} of {len(years)} years.")
    print(
        "Births said to be missing over those that were: "
        f"{seen['missing'].sum() / seen['truly_missing'].sum():.3f}"
    )
    print(f"The limits hold the truth in {is_held.sum()} of {len(seen)}.")
    for name in ("rate", "adjusted_rate"):
        print(f"{name} over the true rate: {np.mean(years[name] / years['true_rate']):.3f}")
    print(
        f"With no careless worker, any shortfall is found in {years['false_alarm'].sum()} of "
        f"{len(years)} years."
    )
    print(f"Famines called a crisis: {years['is_crisis'][years['is_famine']].sum()} of {sites}.")
    print(f"Ordinary years called one: {ordinary['is_crisis'].sum()} of {len(ordinary)}.")


if __name__ == "__main__":
    main()
