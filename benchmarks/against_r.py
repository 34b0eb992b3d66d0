"""The synthetic demo's measures, against R's from its exported episodes and raw forms.

Needs Rscript, with survival and epitools. Fails if any figure differs by more than rounding.
"""

import io
import shutil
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
CRISIS = {"period": "2023", "baseline": "2019..2020,2022"}
OF_EVENTS = {
    "births": ("place_of_delivery", ["home", "clinic", "hospital"]),
    "deaths": ("place_of_death", ["home", "hospital"]),
    "migrations": ("transport", ["boat", "bus"]),
}
"""The demo has no characteristics of events, so these are added to its forms at random."""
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
    "excess": ("excess-deaths", [], CRISIS),
    "excess-by-sex": ("excess-deaths", ["sex"], CRISIS | {"by": "sex"}),
    "excess-by-month": ("excess-deaths", ["month"], CRISIS | {"by": "month"}),
    "excess-by-cause": ("excess-deaths", ["cause_group"], CRISIS | {"by": "cause_group"}),
    "periods": ("mortality", ["period"], {"period": None, "periods": "2019..2021,2022..2024"}),
    "cohorts": ("infant-mortality", ["cohort", "sex"], {"period": "2019..2024", "by": "cohort,sex"}),
    "place-of-death": ("mortality", ["place_of_death"], {"by": "place_of_death"}),
    "place-of-delivery": ("perinatal", ["place_of_delivery"], {"by": "place_of_delivery"}),
    "born-at": ("infant-mortality", ["place_of_delivery"], {"by": "place_of_delivery"}),
    "transport": ("migration", ["direction", "transport"], {"by": "direction,transport"}),
    "completeness": ("completeness", ["event"], {}),
    "no-outcome": ("data-quality", [], {}),
}


def with_characteristics_of_events(demo: Path, scratch: Path) -> dss.Register:
    """A register of the demo's forms with one more column each. Those forms go to scratch/forms."""
    rng, forms = np.random.default_rng(1), Path(shutil.copytree(demo / "forms", scratch / "forms"))
    for form, (name, values) in OF_EVENTS.items():
        rows = pd.read_csv(forms / f"{form}.csv", dtype="str", keep_default_na=False)
        # A row that the demo repeats on purpose must stay a repeat.
        row = rows.groupby(list(rows), sort=False).ngroup()
        rows.assign(**{name: rng.choice([*values, ""], len(rows))[row]}).to_csv(
            forms / f"{form}.csv", index=False
        )
    settings = dss.open(demo / "dss.db").settings()
    names = [settings["characteristics"], *(name for name, _ in OF_EVENTS.values())]
    register = dss.create(scratch / "dss.db")
    register.change_settings(
        {"dates": "dmy", "complete_through": settings["complete_through"], "characteristics": ",".join(names)}
    )
    register.import_files(sorted(forms.glob("*.csv")))
    return register


def figures_of_r(register: dss.Register, forms: Path, scratch: Path) -> pd.DataFrame:
    register.export("episodes", scratch / "episodes.csv")
    command = ["Rscript", Path(__file__).with_suffix(".R"), scratch / "episodes.csv", forms, FIRST, LAST]
    printed = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout
    rows = pd.read_csv(io.StringIO(printed), names=["measure", "key", "column", "r"], dtype={"key": "str"})
    return rows.fillna({"key": ""})


def compared(register: dss.Register, measure: str, theirs: pd.DataFrame) -> dict[str, Any]:
    name, labels, options = MEASURES[measure]
    table = register.table(name, **{"period": f"{FIRST}..{LAST}"} | options)
    if measure == "no-outcome":
        table = table[table["item"].str.endswith("with no outcome")]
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
        register = with_characteristics_of_events(demo, Path(scratch))
        theirs = figures_of_r(register, Path(scratch) / "forms", Path(scratch))
        found = pd.DataFrame(compared(register, each, theirs[theirs["measure"] == each]) for each in MEASURES)
    print(found.to_string(index=False, formatters={"largest_difference": "{:.1e}".format}))
    if (found["largest_difference"] > TOLERANCE).any():
        sys.exit(f"Some figures differ by more than {TOLERANCE:g} of their size.")
    print(f"All {found['figures'].sum()} figures agree within {TOLERANCE:g} of their size.")


if __name__ == "__main__":
    main()
