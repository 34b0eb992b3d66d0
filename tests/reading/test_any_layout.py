"""A simulated site in random layouts gives the same register, or a refusal that names the cause."""

import os
import random

import pandas as pd
import pytest

import dss
from dss.simulation import simulate
from tests.reading.layouts import write_site
from tests.support import VIEWS

pytestmark = pytest.mark.slow
SEEDS = range(2 * int(os.environ.get("DSS_EXAMPLES", "8")))


def contents(site):
    views = {view: site.register.sql(f"SELECT * FROM {view}") for view in VIEWS}
    return sorted(
        f"{view}: {line}"
        for view, rows in views.items()
        for line in rows.drop(columns="extra", errors="ignore").to_csv(index=False).splitlines()
    )


@pytest.fixture(scope="module")
def clean(tmp_path_factory, new_site):
    """The simulated forms, with names and with twins, and the register that they give."""
    folder = tmp_path_factory.mktemp("clean")
    simulate(200, 2, seed=1, visited_years=0).write(folder)
    census, births = (pd.read_csv(folder / f"{name}.csv", dtype="str") for name in ("census", "births"))
    census["name"] = [f"{('Awa', 'José', 'Do')[n % 3]} {('Faye', 'Sithole')[n % 2]}" for n in census.index]
    live = births[births["outcome"] == "live_birth"]
    twins = [live[:1].assign(child_id="P0009001"), live[1:2].assign(child_id=None, outcome="stillbirth")]
    census.to_csv(folder / "census.csv", index=False)
    pd.concat([births, *twins]).to_csv(folder / "births.csv", index=False)
    site = new_site()
    site.register.import_files(folder, strict=True)
    return folder, contents(site)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_same_register_or_a_refusal_that_names_the_cause(clean, site, tmp_path, seed):
    causes = write_site(clean[0], tmp_path, random.Random(seed))
    try:
        site.register.import_files(tmp_path, strict=True)
    except dss.DssError as refusal:
        assert any(cause in str(refusal) for cause in causes), refusal
        assert site.sql("SELECT count(*) FROM people") == [0]
    else:
        assert contents(site) == clean[1]


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_plan_written_as_a_map_reads_the_same(clean, site, tmp_path, seed):
    rng = random.Random(seed)
    while True:
        (folder := tmp_path / str(rng.random())).mkdir()
        if not write_site(clean[0], folder, rng):
            break
    (tmp_path / "site.toml").write_text(site.register.explain(folder).map, "utf-8")
    site.register.import_files(folder, strict=True, map=tmp_path / "site.toml")
    assert contents(site) == clean[1]
