"""Finding the visits whose rows are not what the worker stated, as after an edit that an engine spoilt.

Stored as it is, such an edit would withdraw the events that were lost. So the whole of it is held.

Each table has the form's own fields, by their names without the prefix; a field may be absent. It also has
`submission`, the row's `key` and its `parent`'s, and for each event `has_EVENT`: whether the row states one.
"""

from collections.abc import Iterator, Mapping

import pandas as pd

from dss.frames import blank

Tables = Mapping[str, pd.DataFrame]
"""By repeat, and `visit` for the submissions themselves, each once."""

_SUBJECTS = {
    "arrival": ("arrival", "person_id"),
    "death": ("member", "person_id"),
    "move": ("member", "person_id"),
    "report": ("member", "mother_id"),
    "birth": ("baby", "mother_id"),
    "babydeath": ("baby", "person_id"),
    "babymove": ("baby", "person_id"),
}
"""For each event: its repeat, and the column that says whose it is."""
_ANSWERS = (
    ("member", "member_status", "death", ("died",), ("here", "out", "internal")),
    ("member", "member_status", "move", ("out", "internal"), ("died",)),
    ("member", "pregnancy_ended", "birth", ("yes",), ("no",)),
    ("member", "is_pregnant", "report", ("yes",), ("no",)),
    ("baby", "baby_status", "babydeath", ("died",), ("with_mother", "here")),
)
"""A repeat, a question and an event; the answers that need the event, and those that rule it out.

An export with labels has no such names, and is checked only by its counts.
"""


def faults_of(tables: Tables) -> pd.Series:
    """Give a case of the rule `submission` for each key that has a fault."""
    births = tables["baby"][_has(tables["baby"], "birth")]
    members = tables["member"]
    born = members["key"].map(births["parent"].value_counts()).astype(float).fillna(0)
    tables = {**tables, "member": members.assign(born=born, has_birth=born > 0)}
    counts = list(_counts(tables))
    found = {
        "spoilt_ids": list(_with_spoilt_ids(tables)),
        "rows_left_out": [rows[surplus < 0] for rows, surplus in counts],
        "rows_at_odds": [*(rows[surplus > 0] for rows, surplus in counts), *_against_answers(tables)],
        "head_lost": [_without_head(tables["visit"], members)],
    }
    cases: dict[str, str] = {}
    for case, parts in found.items():
        for rows in parts:
            cases = dict.fromkeys(rows["submission"].dropna(), case) | cases
    return pd.Series(cases, dtype="str")


def _field(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows[name] if name in rows else blank(rows.index)


def _has(rows: pd.DataFrame, event: str) -> pd.Series:
    return rows[f"has_{event}"].eq(True) if f"has_{event}" in rows else pd.Series(False, rows.index)


def _number(rows: pd.DataFrame, name: str) -> pd.Series:
    return pd.to_numeric(_field(rows, name), errors="coerce")


def _counts(tables: Tables) -> Iterator[tuple[pd.DataFrame, pd.Series]]:
    """Give rows that state a count, and by how many the rows that were found exceed it."""
    visits, members, unions = tables["visit"], tables["member"], tables["union"]
    counted = {
        "arrival": _has(tables["arrival"], "arrival"),
        "member": _field(members, "member_id").notna(),
        "baby": _has(tables["baby"], "birth"),
        "union": _has(unions, "marriage").astype(int) + _has(unions, "divorce"),
    }
    for repeat, each in counted.items():
        found = visits["submission"].map(each.groupby(tables[repeat]["submission"]).sum())
        yield visits, found.astype(float).fillna(0) - _number(visits, f"{repeat}_rows")
    for stated in ("babies", "baby_count"):
        yield members, members["born"] - _number(members, stated)


def _against_answers(tables: Tables) -> Iterator[pd.DataFrame]:
    for repeat, question, event, needing, ruling_out in _ANSWERS:
        rows = tables[repeat]
        answer, has = _field(rows, question), _has(rows, event)
        yield rows[(answer.isin(needing) & ~has) | (answer.isin(ruling_out) & has)]
    babies, members = tables["baby"], tables["member"].dropna(subset="key")
    mothers = babies["parent"].map(_field(members, "member_id").set_axis(members["key"])).astype("str")
    yield babies[_has(babies, "birth") & mothers.notna() & (_field(babies, "birth__mother_id") != mothers)]


def _with_spoilt_ids(tables: Tables) -> Iterator[pd.DataFrame]:
    """An id is the end of a label, whose parts have a dot between them. A badly cut one has a dot too."""
    for rows in tables.values():
        for name in (name for name in rows if str(name).endswith("_id")):
            yield rows[rows[name].astype("str").str.contains("(?:^| )·", na=False)]
    for event, (repeat, column) in _SUBJECTS.items():
        rows = tables[repeat]
        yield rows[_has(rows, event) & _field(rows, f"{event}__{column}").isna()]
    unions = tables["union"]
    is_known = _field(unions, "spouse_kind").isin(["member", "resident", "former"])
    yield unions[is_known & _field(unions, "spouse").isna()]


def _without_head(visits: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Give the visits that name no head, although the form requires one or did not ask when it should."""
    staying = members[~_has(members, "death") & ~_has(members, "move")]
    staying = staying[_field(staying, "member_label").notna()]
    listed = _field(visits, "listed_head")
    is_head = _field(staying, "member_label") == staying["submission"].map(
        listed.set_axis(visits["submission"])
    )
    head_stays = visits["submission"].isin(staying["submission"][is_head])
    was_not_asked = _field(visits, "still_here").str.fullmatch(r"\|+", na=False)
    is_needed = (listed.notna() & ~head_stays) | was_not_asked | _field(visits, "head_chosen").notna()
    is_lived_in = (_field(visits, "visit__result") == "completed") & visits["submission"].isin(
        staying["submission"]
    )
    return visits[is_lived_in & is_needed & _field(visits, "visit__head_id").isna()]
