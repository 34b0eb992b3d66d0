"""The synthetic demo's measures, against R's from its exported episodes and raw forms.

Needs Rscript, with survival and epitools. Fails if any figure differs by more than rounding.
"""

import io
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

import dss

FIRST, LAST = "2020-01-01", "2024-12-31"
"""Not the whole demo, so that both programs must cut episodes."""
TOLERANCE = 1e-9
"""Of a figure's size, or of 1 if it is smaller. Both follow the same definitions, so only floating-point
rounding is allowed for: one day or one death more would be thousands of times as much."""
MEASURES: dict[str, tuple[str, list[str], dict[str, Any]]] = {
    # The table, the columns that name a row, and its options.
    "causes": ("causes", ["cause_group"], {}),
    "perinatal": ("perinatal", [], {}),
    "infant-mortality": ("infant-mortality", ["sex"], {"by": "sex"}),
    "adult-mortality": ("adult-mortality", ["sex"], {"by": "sex"}),
    "maternal-mortality": ("maternal-mortality", [], {}),
    "reproduction": ("reproduction", [], {}),
    "contraception": ("contraception", [], {}),
    "method-mix": ("contraception", ["method"], {"by": "method"}),
    "birth-intervals": ("birth-intervals", [], {}),
    "gap-by-age": ("life-expectancy-gap", ["age_start"], {"by": "age"}),
    "gap-by-cause": ("life-expectancy-gap", ["age_start", "cause_group"], {"by": "age,cause_group"}),
    "rate-ratios": ("mortality", ["wealth"], {"by": "wealth", "versus": "rich"}),
}


def figures_of_r(register: dss.Register, forms: Path, scratch: Path) -> pd.DataFrame:
    register.export("episodes", scratch / "episodes.csv")
    command = ["Rscript", Path(__file__).with_suffix(".R"), scratch / "episodes.csv", forms, FIRST, LAST]
    printed = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout
    rows = pd.read_csv(io.StringIO(printed), names=["measure", "key", "column", "r"], dtype={"key": "str"})
    return rows.fillna({"key": ""})


def compared(register: dss.Register, measure: str, theirs: pd.DataFrame) -> dict[str, Any]:
    name, labels, options = MEASURES[measure]
    table = register.table(name, f"{FIRST}..{LAST}", **options)
    rows = {
        " ".join(row[each] if isinstance(row[each], str) else f"{row[each]:g}" for each in labels): row
        for row in table.to_dict("records")
    }
    ours = np.array([rows[each.key][each.column] for each in theirs.itertuples()], float)
    r = theirs["r"].to_numpy()
    # A figure that either program lacks is a failure.
    differences = np.nan_to_num(abs(ours - r) / np.maximum(abs(r), 1), nan=np.inf)
    worst = differences.argmax()
    return {
        "measure": measure,
        "rows": f"{theirs['key'].nunique()} of {len(table)}",
        "figures": len(r),
        "largest_difference": differences[worst],
        "at": " ".join(theirs[["key", "column"]].iloc[worst]).strip(),
        "dss": ours[worst],
        "r": r[worst],
    }


@click.command(help=__doc__)
@click.option("--demo", type=Path, help="A folder that dss demo has made already.")
def main(demo: Path | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if demo is None:
            demo = Path(scratch) / "demo"
            program = str(Path(sys.executable).with_name("dss"))
            subprocess.run([program, "demo", str(demo)], check=True, stdout=subprocess.DEVNULL)
        register = dss.open(demo / "dss.db")
        theirs = figures_of_r(register, demo / "forms", Path(scratch))
        found = pd.DataFrame(compared(register, each, theirs[theirs["measure"] == each]) for each in MEASURES)
    print(found.to_string(index=False, formatters={"largest_difference": "{:.1e}".format}))
    if (found["largest_difference"] > TOLERANCE).any():
        sys.exit(f"Some figures differ by more than {TOLERANCE:g} of their size.")
    print(f"All {found['figures'].sum()} figures agree within {TOLERANCE:g} of their size.")


if __name__ == "__main__":
    main()
