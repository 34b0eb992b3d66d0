"""How soon alerts flag a rise in deaths, and how often they are raised in ordinary months.

The peer is R's surveillance::farringtonFlexible. If it is not installed, it is left out.
"""

import subprocess
import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd

import dss
from dss.methods.inference.alerts import MOST_MONTHS, compare
from dss.reports.tables.monitoring.alerts import DEATHS_HIGH, DEATHS_LOW
from dss.simulation import simulate

BEFORE, ORDINARY, RISEN = 60, 12, 6
SCENARIOS = {"falling, 300": (300, -0.05), "falling, 28": (28, -0.05), "flat, 28": (28, 0)}


def series(level: float, trend: float, count: int) -> np.ndarray:
    """Six years of monthly deaths, with a season and some noise; then a rise of 30% that lasts."""
    rng, months = np.random.default_rng(1), np.arange(-BEFORE - ORDINARY, RISEN)
    season = 1 + 0.15 * np.cos(2 * np.pi * (months + rng.integers(12, size=(count, 1))) / 12)
    means = level * (1 + trend) ** (months / 12) * season * np.where(months >= 0, 1.3, 1)
    return rng.poisson(means * rng.lognormal(0, 0.04, means.shape))


def ours(counts: np.ndarray) -> np.ndarray:
    def is_high(known: np.ndarray) -> bool:
        found = compare(known, np.ones(len(known)), DEATHS_HIGH, DEATHS_LOW)
        return found is not None and found.alert == "high"

    months = range(BEFORE, counts.shape[1])
    return np.array([[is_high(row[: now + 1][-MOST_MONTHS - 1 :]) for now in months] for row in counts])


def farrington(counts: np.ndarray, alpha: float) -> np.ndarray | None:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder) / "counts.csv", counts, "%d", ",")
        command = [
            "Rscript",
            Path(__file__).with_name("farrington.R"),
            file,
            str(ORDINARY + RISEN),
            str(alpha),
        ]
        try:
            printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            return None
    return np.loadtxt(printed.splitlines()) > 0


def rises(count: int) -> pd.DataFrame:
    """Per cent of the series that are flagged within so many months, and of the ordinary months before."""
    rows = []
    for name, scenario in SCENARIOS.items():
        counts = series(*scenario, count)
        methods = {"dss": ours(counts)} | {
            f"farrington {each}": farrington(counts, each) for each in (0.05, 0.01)
        }
        for method, flags in methods.items():
            if flags is not None:
                within = {f"within {n}": flags[:, ORDINARY:][:, :n].any(axis=1).mean() for n in (1, 3, 6)}
                rows.append(
                    {"deaths": name, "method": method, **within, "ordinary": flags[:, :ORDINARY].mean()}
                )
    return (pd.DataFrame(rows).set_index(["deaths", "method"]) * 100).round(1)


def months_with_alerts(population: int, seed: int) -> pd.Series:
    with tempfile.TemporaryDirectory() as folder:
        register = dss.create(Path(folder) / "dss.db")
        site = simulate(population, 6, seed, visited_years=0)
        register.import_files(site.write(Path(folder) / "forms"), strict=True)
        found = register.table("alerts", "2020..2024")
    # The famine lowers births from October 2023 to September 2024, and an alert on those is a true one.
    is_true = (
        (found["series"] == "births")
        & (found["alert"] == "low")
        & found["month"].between("2024-01", "2024-09")
    )
    return found["alert"].mask(is_true).groupby(found["month"]).count() > 0


@click.command(help=__doc__)
@click.option("--series", "count", default=200)
@click.option("--population", default=25_000)
@click.option("--seeds", default=20)
def main(count: int, population: int, seeds: int) -> None:
    print(rises(count).to_string())
    raised = pd.concat([months_with_alerts(population, seed) for seed in range(1, seeds + 1)], axis=1)
    ordinary = raised[~raised.index.str.startswith("2023")]
    print(f"Famine flagged in its first month: {raised.loc['2023-01'].sum()} of {seeds} sites")
    print(f"Ordinary months with any alert: {ordinary.mean(axis=None):.1%} of {ordinary.size}")
    print(f"At the worst site: {ordinary.mean().max():.1%}")


if __name__ == "__main__":
    main()
