"""Time files that come again or contradict the register, and measure how the register grows.

    python benchmarks/resending.py

All rows are synthetic. Times are of the Python calls, without start-up.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import dss

ROWS, DAYS, NEW_EACH_DAY = 100_000, 30, 100


def timed(work: Callable[[], object]) -> str:
    began = time.perf_counter()
    work()
    return f"{time.perf_counter() - began:.1f} s"


def dates(first: str, days: np.ndarray) -> np.ndarray:
    return (np.datetime64(first) + days).astype(str)


def daily_exports(folder: Path, order: str) -> None:
    path = folder / f"{order}.db"
    register, dice = dss.create(path), np.random.default_rng(1)
    count = ROWS + DAYS * NEW_EACH_DAY
    census = pd.DataFrame(
        {
            "census_date": "2020-01-01",
            "person_id": [f"P{n:06}" for n in range(count)],
            "village": [f"V{n:02}" for n in dice.integers(50, size=count)],
            "sex": dice.choice(["male", "female"], count),
            "birth_date": dates("1940-01-01", dice.integers(29_000, size=count)),
        }
    )
    sizes = []
    for day in range(DAYS):
        rows = census[: ROWS + day * NEW_EACH_DAY]
        rows = {
            "as entered": rows,
            "by village": rows.sort_values("village", kind="stable"),
            "shuffled": rows.sample(frac=1, random_state=day),
        }[order]
        rows.to_csv(folder / "export.csv", index=False)
        last = timed(lambda: register.import_files(folder / "export.csv"))
        sizes.append(path.stat().st_size)
    undo = timed(lambda: register.undo(2))
    print(f"| {order} | {sizes[-1] / sizes[0] - 1:.1%} | {last} | {undo} |", flush=True)


def one_id_on_every_row(folder: Path, name: str, count: int) -> None:
    """The person's stored life has a census in 1950 and a death in 2020."""
    register = dss.create(folder / f"{name} {count}.db")

    def send(**columns: object) -> str:
        return timed(lambda: register.import_frame(pd.DataFrame({"person_id": "P", **columns})))

    send(census_date=["1950-01-01"], village="A", sex="female", birth_date="1930-01-01")
    send(death_date=["2020-01-01"])
    days = dates("1960-01-01", np.arange(count))
    columns = {
        "deaths": {"death_date": days},
        "departures": {"migration_date": days, "direction": "out"},
        "moves either way": {
            "migration_date": days,
            "direction": np.random.default_rng(1).choice(["in", "out"], count),
            "village": "A",
        },
        "other people's censuses": {
            "census_date": days,
            "village": "A",
            "sex": "male",
            "birth_date": dates("1900-01-01", np.arange(count)),
        },
    }[name]
    first = send(**columns)
    print(f"| {count:,} {name} | {first} | {send(visit_date=['1955-01-01'], method='pill')} |", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        print("| Rows with one id | Import | That person's next import |\n|---|---|---|")
        for kind in ("deaths", "departures", "moves either way", "other people's censuses"):
            for count in (2_000, 8_000):
                one_id_on_every_row(Path(name), kind, count)
        print(
            f"\n| Order of rows | Growth in {DAYS} days | The last import | Undoing the first "
            "|\n|---|---|---|---|"
        )
        for order in ("as entered", "by village", "shuffled"):
            daily_exports(Path(name), order)


if __name__ == "__main__":
    main()
