"""How much a reader can work out from random tables that hide their counts under 5."""

import tempfile
from itertools import combinations
from pathlib import Path

import pandas as pd

import dss
from dss.reports.counting.reading_ahead import snapshot_of
from dss.reports.requests import request
from dss.reports.suppressing.tables import suppressed
from tests.figures.test_suppressing import attack, random_tables

SIZES = [(5,), (2, 2), (3, 4), (5, 3), (4, 4), (2, 3, 3), (3, 3, 2)]
LEAST = 5


def ranges(snapshot, seed, knows_zeros):
    sizes = SIZES[seed % len(SIZES)]
    by = ("previous_status", "duration", "sex")[: len(sizes)]
    count = random_tables(seed, by, sizes)
    subsets = [names for size in range(len(by) + 1) for names in combinations(by, size)]
    truth = {names: count(None, None, request(by=names)) for names in subsets}
    asked = {names: request(by=names, village=f"draw {seed}", suppress=LEAST) for names in subsets}
    shown = {names: suppressed(snapshot, "divorces", each, count) for names, each in asked.items()}
    return [] if truth[by].empty else attack(shown, truth, by, "divorces", LEAST, knows_zeros)


def main():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        register = dss.create(Path(folder) / "dss.db")
        census = {"census_date": ["2020-01-01"], "person_id": "1", "village": "A", "sex": "F", "age": 30}
        register.import_frame(pd.DataFrame(census))
        with snapshot_of(register._database, None) as snapshot:
            for knows_zeros in (False, True):
                found = [each for seed in range(100, 300) for each in ranges(snapshot, seed, knows_zeros)]
                print(
                    f"Knowing the zeros: {knows_zeros}. Small counts: {len(found):,}; "
                    f"found: {sum(low == high for low, high in found)}; "
                    f"known to be small: {sum(high < LEAST for _, high in found)}."
                )


if __name__ == "__main__":
    main()
