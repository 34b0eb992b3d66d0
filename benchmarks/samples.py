"""Samples of the synthetic demo: whether weighted estimates are unbiased, and the same draws made in R.

The second part needs Rscript, with digest and survey. Fails if a bias is beyond chance, or if R differs.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

import dss
from dss.methods.sampling import draw, lots

DAY = "2024-06-30"
DESIGNS: dict[str, tuple[str, int, dict[str, Any]]] = {
    "households": ("households", 300, {}),
    "households-by-village": ("households", 300, {"by": "village"}),
    "households-by-size": ("households", 300, {"by": "size", "sizes": "1,2,10", "equal": True}),
    "households-with-child": ("households", 200, {"by": "area", "max_age": 4}),
    "people-by-age": ("people", 400, {"by": "sex,age", "ages": "1,15,70", "equal": True}),
    "women": ("people", 400, {"by": "area,wealth", "sex": "female", "min_age": 15, "max_age": 49}),
}
MEASURED = {"households": "household_size", "people": "age"}


def simulated(register: dss.Register, name: str, draws: int) -> dict[str, Any]:
    """The mean of one column, estimated from many seeds. The truth is that of the whole frame."""
    unit, n, options = DESIGNS[name]
    first = register.sample(unit, n, on=DAY, seed=0, **options)
    frame = register.sample(unit, first.frame_size, on=DAY, **options).rows

    def keys(rows: pd.DataFrame) -> pd.Series:
        return rows["person_id"] if unit == "people" else rows["village"] + "\n" + rows["household"]

    value, stratum = frame[MEASURED[unit]].to_numpy(float), frame["stratum"].to_numpy() - 1
    sizes, drawn = np.bincount(stratum), np.bincount(first.rows["stratum"] - 1)
    # The frame is read once. The first seed shows that this is the draw that the register makes.
    units = keys(frame).tolist()
    chosen = np.array([draw(lots(f"{seed}\n{DAY}", units), stratum, drawn.tolist()) for seed in range(draws)])
    assert set(keys(frame).take(chosen[0])) == set(keys(first.rows))
    weight = first.rows.groupby("stratum")["weight"].first().to_numpy()[stratum]
    estimates = (value * weight)[chosen].sum(axis=1) / len(frame)
    variances = np.column_stack(
        [part.var(axis=1, ddof=1) for part in np.split(value[chosen], drawn.cumsum()[:-1], 1)]
    )
    errors = np.sqrt(variances @ ((sizes / len(frame)) ** 2 * (1 - drawn / sizes) / drawn))
    return {
        "design": name,
        "frame": len(frame),
        "truth": value.mean(),
        "weighted": estimates.mean(),
        "z": (estimates.mean() - value.mean()) / (estimates.std() / draws**0.5),
        "unweighted": value[chosen].mean(),
        "covered_percent": 100 * (abs(estimates - value.mean()) < 1.96 * errors).mean(),
    }


@click.command()
@click.argument("demo", type=click.Path(exists=True, path_type=Path))
@click.option("--draws", default=4000)
def main(demo: Path, draws: int) -> None:
    """DEMO is the folder that dss demo made."""
    register = dss.open(demo / "dss.db")
    results = pd.DataFrame([simulated(register, name, draws) for name in DESIGNS])
    print(results.round(3).to_string(index=False), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        register.export("episodes", Path(folder, "episodes.csv"), period=DAY, by="wealth")
        for name, (unit, n, options) in DESIGNS.items():
            register.sample(unit, n, Path(folder, f"{name}.csv"), on=DAY, **options)
        in_r = subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder, DAY], check=False)
    sys.exit(in_r.returncode or int((results["z"].abs() > 3.3).any()))


if __name__ == "__main__":
    main()
