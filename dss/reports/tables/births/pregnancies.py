"""Pregnancies: their outcomes, order and plurality."""

from functools import partial

import numpy as np
import pandas as pd

from dss.forms import OUTCOMES
from dss.lives.timeline import FEMALE, MALE, UNKNOWN_SEX
from dss.methods.ages import MOTHERS
from dss.methods.days import Array
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.notes import add_note, notes_of
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.definition import grouped, with_percent

TOP_PARITY = 10
ORDERS = ("previous_pregnancies", "living_children")


def pregnancies(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """By sex, a pregnancy is its children's: male, female, mixed or unknown."""
    grid = Grid(snapshot, request, MOTHERS).without("sex")
    ended = grid.select(events.pregnancies(snapshot))
    ended = ended.plus(sex=partial(ended.__getitem__, "sexes"))
    groups = grouped(grid, ended, "live_births", own=request.by)
    grid.lists(request.by, pregnancies=ended, live_births=lambda: _live_born(snapshot, ended))
    return grid.labelled(
        groups["live_births"].agg(pregnancies="size", live_births="sum").reset_index(), request.by
    )


def _live_born(snapshot: Snapshot, ended: Events) -> Events:
    """Each child, in the cell of its pregnancy."""
    born = events.live_births(snapshot)
    place = pd.Index(ended["pregnancy"]).get_indexer(born["pregnancy"])
    born = born.where(place >= 0)
    return ended.where(place[place >= 0]).plus(**{name: born[name] for name in ("day", "record", "listed")})


def parity(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """Of mothers with a live birth, unless it is by outcome."""
    grid = Grid(snapshot, request, MOTHERS)
    ended = grid.select(events.pregnancies(snapshot))
    ended = ended if "outcome" in grid.by else ended.where(ended["outcome"] == "live_birth")
    labels = [*map(str, range(TOP_PARITY)), f"{TOP_PARITY}+"]
    columns: dict[str, Array] = {}
    for name in ORDERS:
        number = ended[name]
        columns[name] = pd.Categorical.from_codes(
            np.nan_to_num(np.minimum(number, TOP_PARITY), nan=-1).astype(int), labels
        )
        # The Matlab report had only the grouped counts, and took its top group as 11.
        columns[f"mean_{name}"] = np.where(number >= TOP_PARITY, 11, number) if grid.matlab else number
    means = [f"mean_{name}" for name in ORDERS]
    groups = grouped(grid, ended.plus(**columns), *means)
    grid.lists(mothers=ended.plus(**columns))
    rows = groups[means].mean().assign(mothers=groups.size())[["mothers", *means]].reset_index()
    rows = with_percent(rows, "mothers", "outcome")
    return grid.labelled(
        rows.assign(note=add_note(rows["note"], rows[means].isna().any(axis=1), "no order is known"))
    )


def outcomes(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, request, MOTHERS)
    ended, born = grid.select(events.pregnancies(snapshot)), grid.select(events.live_births(snapshot))
    names = ("live_confinements", "stillbirths", "miscarriages", "induced_abortions", "unknown_outcomes")
    total, live = grid.counts(pregnancies=ended, live_births=born).values()
    counts = grid.counts(
        **{name: ended.where(ended["outcome"] == each) for name, each in zip(names, OUTCOMES, strict=True)},
        multiple_confinements=ended.where(ended["plurality"] > 1),
    )
    sexes = {"male_births": MALE, "female_births": FEMALE, "unknown_sex_births": UNKNOWN_SEX}
    births = grid.counts(**{name: born.where(born["sex"] == sex) for name, sex in sexes.items()})
    grid.lists(foetal_losses=lambda: ended.where(ended["outcome"].isin(OUTCOMES[1:-1])))
    known = total - counts["unknown_outcomes"]
    rows = grid.cells(
        total + live > 0,
        pregnancies=total,
        **counts,
        live_births=live,
        **births,
        sex_ratio=ratio(births["male_births"], births["female_births"], 100),
        foetal_losses=known - counts["live_confinements"],
        loss_percent=ratio(known - counts["live_confinements"], known, 100),
        stillbirth_percent=ratio(counts["stillbirths"], known, 100),
        miscarriage_percent=ratio(counts["miscarriages"], known, 100),
        note=notes_of(
            grid.size, (known == 0, "no outcome is known"), (births["female_births"] == 0, "no female births")
        ),
    )
    return grid.labelled(rows)


def multiple_births(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """Birth order is the order of the form's rows."""
    grid, rows, ended = (
        Grid(snapshot, request, MOTHERS),
        events.outcomes(snapshot),
        events.pregnancies(snapshot),
    )
    rows = rows.where(
        (ended["plurality"][rows["pregnancy"]] > 1) & (rows["outcome"] != OUTCOMES.index("unknown"))
    )
    rows = rows.where(np.lexsort((rows["source_row"], rows["day"], rows["pregnancy"])))
    pregnancy = rows["pregnancy"]
    letters = pd.Series(np.array(list("MF?"))[rows["sex"]]).groupby(pregnancy)
    children = rows.plus(
        day=ended["day"][pregnancy],
        plurality=ended["plurality"][pregnancy],
        sexes=letters.transform("sum"),
        birth_order=letters.cumcount().to_numpy() + 1,
        live=rows["outcome"] == 0,
    )
    groups = grouped(grid, children, "pregnancy", "live")
    if request.only:
        grid.notes.append("a confinement is counted in the row of each of its children")
    grid.lists(
        children=children,
        live_born=lambda: children.where(children["live"]),
        born_dead=lambda: children.where(~children["live"]),
        confinements=lambda: _first_in_each_row(grid, children),
    )
    table = groups.agg(
        confinements=("pregnancy", "nunique"), children=("live", "size"), live_born=("live", "sum")
    )
    return grid.labelled(table.assign(born_dead=table["children"] - table["live_born"]).reset_index())


def _first_in_each_row(grid: Grid, children: Events) -> Events:
    children = grid.select(children)
    keys = ["cell", "pregnancy", *filter(grid.is_own, grid.by)]
    is_again = pd.DataFrame({name: children[name] for name in keys}).duplicated().to_numpy()
    return children.plus(listed=children["mother"]).where(~is_again)
