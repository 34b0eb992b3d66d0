"""Deaths with the group of their cause, whole or shared among the causes that InterVA thinks likely."""

import json
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from dss.formats.site_lists import cause_key, read_cause_groups
from dss.frames import blank, by_value, position
from dss.lives.form_rows import spelling_key
from dss.methods.mortality.causes import GROUPS, group_of
from dss.models import Batch, table_of
from dss.models.bulk import fetch
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.snapshot import Snapshot
from dss.text import plain

INDETERMINATE = "Indeterminate"
LIKELIHOODS = ("lik1", "lik2", "lik3")
INTERVA_COLUMNS = ("cause2", "cause3", *LIKELIHOODS, "pregstat")
"""Those of an autopsy's extra columns that tables read."""


def grouping(snapshot: Snapshot) -> Callable[[str], str | None]:
    """The site's own list comes before the published ones."""
    text = snapshot.settings["cause_groups"]
    own = read_cause_groups(text, "The site's cause_groups") if text else {}
    return lambda cause: own.get(cause_key(cause)) or group_of(cause)


def deaths_by_cause(snapshot: Snapshot, weighted: bool = False) -> Events:
    """With `cause_group`, and `is_grouped`, which is false for a cause that no list has.

    If `weighted`, a death may come several times, each with its `share`.
    """
    return snapshot.once(
        ("deaths by cause", weighted),
        lambda: _grouped(snapshot, _shared(snapshot) if weighted else events.deaths(snapshot)),
    )


def _grouped(snapshot: Snapshot, died: Events) -> Events:
    group = by_value(pd.Series(died["cause"], dtype="str"), grouping(snapshot))
    return died.plus(
        cause_group=pd.Categorical(group.fillna("unknown"), GROUPS),
        is_grouped=group.notna().to_numpy() | events.is_unknown_cause(died["cause"]),
    )


def autopsy_columns(snapshot: Snapshot, *, if_corrected: bool = True) -> pd.Series:
    """For each death, InterVA's other columns as JSON, or a blank."""
    died, rows = events.deaths(snapshot), snapshot.facts("autopsies", "person_id", "extra")
    if rows.empty:
        return blank(pd.RangeIndex(len(died["day"])))
    extra = rows["extra"] if if_corrected else rows["extra"].mask(corrected_autopsies(snapshot))
    found = position(snapshot.residencies.column("person_id").take(died["residency"]), rows["person_id"])
    return pd.Series(extra.array.take(found, allow_fill=True))


def corrected_autopsies(snapshot: Snapshot) -> pd.Series:
    """Marks them among the form's rows."""
    batches = table_of(Batch)
    corrections = fetch(snapshot.connection, batches, ["id"], batches.c.kind == "correct")["id"]
    return snapshot.facts("autopsies", "batch_id")["batch_id"].isin(corrections)


def interva_name(header: str) -> str:
    return plain(header.removeprefix("extra "))


def columns_in(extra: str) -> dict[str, str]:
    return {interva_name(header): text for header, text in json.loads(extra).items()}


def _likelihoods(first: str, extra: str) -> dict[str, float]:
    """What InterVA leaves over is indeterminate. Its rounded likelihoods can add up to 101."""
    columns, found = columns_in(extra), dict[str, float]()
    for number in (1, 2, 3):
        cause, likelihood = (columns.get(f"{name}{number}", "") for name in ("cause", "lik"))
        cause = first if number == 1 else re.sub(r"^[0-9]{2}(\.[0-9]{2})? ", "", cause)
        if cause and re.fullmatch(r"[0-9]+(\.[0-9]+)?", likelihood):
            found[cause] = found.get(cause, 0) + float(likelihood)
    if first not in found:
        return {first: 1}
    total = max(sum(found.values()), 100)
    found[INDETERMINATE] = found.get(INDETERMINATE, 0) + total - sum(found.values())
    return {cause: each / total for cause, each in found.items() if each}


def _shared(snapshot: Snapshot) -> Events:
    died, rows = events.deaths(snapshot), []
    causes = pd.Series(died["cause"]).fillna("unknown")
    # A cause that was corrected by hand outranks the likelihoods.
    extras = autopsy_columns(snapshot, if_corrected=False).fillna("")
    for death, (first, extra) in enumerate(zip(causes.tolist(), extras.tolist(), strict=True)):
        rows += [(death, *each) for each in (_likelihoods(first, extra) if extra else {first: 1}).items()]
    shares = pd.DataFrame(rows, columns=["death", "cause", "share"])
    # The second and third causes were kept as typed, and take the register's spelling here.
    spelling = {spelling_key(cause): cause for cause in sorted(set(shares["cause"]))}
    spelling |= {spelling_key(cause): cause for cause in sorted(set(causes))}
    return died.where(shares["death"].to_numpy(int)).plus(
        cause=by_value(shares["cause"].astype("str"), lambda cause: spelling[spelling_key(cause)]),
        share=shares["share"].to_numpy(np.float64),
    )
