"""How soon the bulletin flags the simulator's famine, and how often it alerts in an ordinary month."""

import tempfile
from pathlib import Path

import click
import pandas as pd

import dss
from dss.simulation import simulate


def months_with_alerts(population: int, seed: int) -> pd.Series:
    with tempfile.TemporaryDirectory() as folder:
        register = dss.create(Path(folder) / "dss.db")
        register.import_files(simulate(population, 6, seed).write(Path(folder) / "forms"), strict=True)
        return register.table("alerts", "2020..2024").groupby("month")["alert"].count() > 0


@click.command()
@click.option("--population", default=25_000)
@click.option("--seeds", default=20)
def main(population: int, seeds: int) -> None:
    raised = pd.concat([months_with_alerts(population, seed) for seed in range(1, seeds + 1)], axis=1)
    ordinary = raised[~raised.index.str.startswith("2023")].to_numpy()
    print(f"Famine flagged in its first month: {raised.loc['2023-01'].sum()} of {seeds} sites")
    print(
        f"Famine flagged within two months: {raised.loc[['2023-01', '2023-02']].any().sum()} of {seeds} sites"
    )
    print(f"Ordinary months with any alert: {ordinary.sum()} of {ordinary.size} ({ordinary.mean():.1%})")
    print(f"At the worst site: {ordinary.mean(axis=0).max():.1%}")


if __name__ == "__main__":
    main()
