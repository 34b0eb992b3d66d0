"""The synthetic demo's children, against R's working from the raw forms; and the manual's Cox model.

Needs Rscript, with survival. Fails if any cell differs, or if the model's limits miss the simulator's effect.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import pandas as pd

import dss
from dss.simulation import simulate
from dss.simulation.schedules import EDUCATION, WEALTH

MANUAL = Path(__file__).parents[1] / "docs" / "studies.md"
PROGRAM = str(Path(sys.executable).with_name("dss"))
LAST_DAY = "2024-12-31"
TRUTH = {
    f"{column}{value}": level.ratio
    for column, levels in (("wealth", WEALTH), ("mother_education", EDUCATION))
    for value, level in levels.items()
    if level.ratio != 1
}


def differing_cells(demo: Path, scratch: Path) -> pd.Series:
    """For each column, how many children have another value in R."""
    register = dss.open(demo / "dss.db")
    register.export("children", scratch / "children.csv")
    register.held()[["file", "row"]].to_csv(scratch / "held.csv", index=False)
    script = Path(__file__).with_suffix(".R")
    subprocess.run(
        ["Rscript", script, demo / "forms", scratch / "held.csv", LAST_DAY, scratch / "r.csv"], check=True
    )
    ours, theirs = (
        pd.read_csv(scratch / name, index_col="person_id").sort_index() for name in ("children.csv", "r.csv")
    )
    if not (ours.index.equals(theirs.index) and ours.columns.equals(theirs.columns)):
        sys.exit("R has other children or other columns.")
    is_same = (ours == theirs) | (ours.isna() & theirs.isna())
    is_same["exit_age"] = np.isclose(ours["exit_age"], theirs["exit_age"], rtol=1e-12, atol=0)
    print(f"{len(ours):,} children and {len(ours.columns) + 1} columns are compared with R.")
    return (~is_same).sum()


def show_harm_of_missed_births(scratch: Path) -> None:
    """The demo has a worker who misses births. Compare its children with those of the same site without."""
    simulate(characteristics=True, careless=False).write(scratch / "whole")
    register = dss.create(scratch / "whole.db")
    register.import_files(scratch / "whole", strict=True)
    register.change_settings({"complete_through": LAST_DAY})
    register.export("children", scratch / "whole.csv")
    ours, whole = (
        pd.read_csv(scratch / name, index_col="person_id") for name in ("children.csv", "whole.csv")
    )
    print(f"The demo lacks {len(whole) - len(ours)} of {len(whole):,} births.")
    for column in ("birth_order", "preceding_interval_days"):
        given, true = ours[column], whole[column][ours.index]
        lost, wrong = (given.isna() & true.notna()).sum(), (given.notna() & (given != true)).sum()
        print(f"{column}: {given.count():,} given, of which {wrong} are wrong; {lost} more are left empty.")


def model_finds_the_truth(scratch: Path) -> bool:
    """Run the manual's first R block on children.csv, exactly as it is printed."""
    code = re.findall(r"```r\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[0]
    (scratch / "model.R").write_text(f"{code}write.csv(summary(model)$conf.int, 'ratios.csv')\n")
    subprocess.run(["Rscript", "model.R"], cwd=scratch, check=True)
    ratios = pd.read_csv(scratch / "ratios.csv", index_col=0).loc[list(TRUTH)].assign(truth=TRUTH)
    print(ratios.drop(columns="exp(-coef)").round(2).to_string())
    wealth = ratios[ratios.index.str.startswith("wealth")]
    return bool(wealth["truth"].between(wealth["lower .95"], wealth["upper .95"]).all())


def export_larger_site(population: int, years: int, scratch: Path) -> None:
    forms = scratch / "forms"
    sizes = ["--population", str(population), "--years", str(years), "--visited-years", "1"]
    subprocess.run([PROGRAM, "simulate", str(forms), *sizes], check=True)
    register = dss.create(scratch / "larger.db")
    register.import_files(forms, strict=True)
    register.change_settings({"characteristics": "education,wealth", "complete_through": LAST_DAY})
    began = time.perf_counter()
    subprocess.run(
        [PROGRAM, "--db", "larger.db", "export", "children", "-o", "children.csv"], cwd=scratch, check=True
    )
    print(f"That took {time.perf_counter() - began:.1f} seconds.")


@click.command(help=__doc__)
@click.option("--demo", type=Path, help="A folder that dss demo has made already, with no options.")
@click.option("--population", type=int, help="Fit the model on a site of this size too, such as 260000.")
@click.option("--years", default=40, help="That site's years of events.")
def main(demo: Path | None, population: int | None, years: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if demo is None:
            demo = scratch / "demo"
            subprocess.run([PROGRAM, "demo", str(demo)], check=True, stdout=subprocess.DEVNULL)
        differing = differing_cells(demo, scratch)
        if differing.any():
            sys.exit(f"These columns differ, for so many children:\n{differing[differing > 0].to_string()}")
        print("Every cell agrees.")
        show_harm_of_missed_births(scratch)
        is_found = model_finds_the_truth(scratch)
        if population:
            export_larger_site(population, years, scratch)
            is_found &= model_finds_the_truth(scratch)
    if not is_found:
        sys.exit("The model's limits miss the simulator's effect of wealth.")


if __name__ == "__main__":
    main()
