"""The rows of one import, and the fate of each as it is decided."""

import numpy as np
import pandas as pd

from dss.formats.cells.rows import FormRows
from dss.forms import FORMS
from dss.frames import as_json, blank, distinct, is_among, position, stack
from dss.lives.records import Records, main_person, with_all_columns
from dss.methods.days import Array
from dss.register.importing.summary import (
    ALREADY_STORED,
    FATES,
    HELD,
    SKIPPED,
    STORED,
    FileSummary,
    HeldGroup,
)
from dss.register.store.holding import Holding, query_ids

UNDECIDED = -1


class Intake:
    """`rows` has the forms that came.

    Besides a docket's columns, each has `fate`, `query_id`, and `twin`: the held row that it repeats.
    """

    def __init__(self, sheets: list[FormRows], first_source: int) -> None:
        self.sheets = dict(enumerate(sheets, first_source))
        self.rows: Records = {}
        for name in FORMS:
            own = [
                each.rows.assign(source_id=float(n))
                for n, each in self.sheets.items()
                if each.form.name == name
            ]
            if len(rows := with_all_columns(name, *own)):
                fate = np.where(rows["skipped"], SKIPPED, UNDECIDED).astype(np.int8)
                self.rows[name] = rows.assign(fate=fate, query_id=blank(rows.index), twin=np.nan)

    @property
    def files(self) -> dict[int, str]:
        return {number: each.sheet.name for number, each in self.sheets.items()}

    def undecided(self, name: str) -> pd.DataFrame:
        rows = self.rows[name]
        waiting = rows["fate"] == UNDECIDED
        return rows if waiting.all() else rows[waiting]

    def decide(self, name: str, which: pd.Index, fate: int | Array) -> None:
        fates = self.rows[name]["fate"].to_numpy(copy=True)
        fates[which] = fate
        self.rows[name]["fate"] = fates

    def fingerprint(self, name: str, which: Array) -> pd.Series:
        """The query id of some rows. Hashing every row would be slow, and few are ever held."""
        rows = self.rows[name]
        needed = which & rows["query_id"].isna().to_numpy()
        if needed.any():
            rows.loc[needed, "query_id"] = query_ids(name, rows[needed])
        return rows["query_id"][which]

    def recognise(self, holding: Holding) -> None:
        """Set aside the rows that are held already, and those that were dismissed or replaced."""
        for name, rows in self.rows.items():
            known = [held[held["form"] == name] for held in (holding.open, holding.closed)]
            if not any(map(len, known)):
                continue
            person = main_person(name, rows)
            familiar = person.isna().to_numpy() | is_among(
                person, distinct(held["person_id"] for held in known)
            )
            ids = self.fingerprint(name, familiar & (rows["fate"] == UNDECIDED).to_numpy())
            self.decide(name, ids.index[is_among(ids, known[1]["query_id"])], ALREADY_STORED)
            twin = position(ids, known[0]["query_id"])
            self.mark_twins(name, ids.index[twin >= 0], known[0]["id"].to_numpy()[twin[twin >= 0]])

    def mark_twins(self, name: str, which: pd.Index, held_ids: Array) -> None:
        self.rows[name].loc[which, "twin"] = held_ids
        self.decide(name, which, HELD)

    @property
    def twins(self) -> pd.Series:
        return pd.Series([twin for rows in self.rows.values() for twin in rows["twin"].dropna()], dtype=float)

    def typed(self, rows: pd.DataFrame) -> pd.Series:
        """These rows as the file had them, as JSON."""
        parts = [
            as_json(self.sheets[int(source)].as_typed(numbers)).set_axis(numbers.index)
            for source, numbers in rows["source_row"].groupby(rows["source_id"])
        ]
        return pd.concat(parts).reindex(rows.index)

    def count_shared_rows_once(self) -> None:
        """A file's row that gave two events counts by the one that most needs attention."""
        sharing = {number: each.sheet.name for number, each in self.sheets.items() if each.shares_rows}
        if not sharing:
            return
        rows = pd.concat(
            {name: rows[["source_id", "source_row", "fate"]] for name, rows in self.rows.items()}
        )
        rows = rows.assign(
            file=rows["source_id"].map(sharing), urgency=rows["fate"].map({HELD: 0, STORED: 1}).fillna(2)
        )
        rows = rows.dropna(subset="file").sort_values("urgency")
        for name, others in rows[rows.duplicated(["file", "source_row"])].groupby(level=0):
            self.rows[name].loc[others.index.get_level_values(1), "lines"] = 0

    def by_file(self) -> list[FileSummary]:
        counts = np.zeros((len(self.sheets), len(FATES)), int)
        first = min(self.sheets, default=0)
        for rows in self.rows.values():
            cell = (rows["source_id"].to_numpy(int) - first) * len(FATES) + rows["fate"].to_numpy()
            counts += np.bincount(cell, rows["lines"], counts.size).astype(int).reshape(counts.shape)
        merged: dict[tuple[str, str], Array] = {}
        for each, own in zip(self.sheets.values(), counts, strict=True):
            key = (each.sheet.name, "episodes" if each.shares_rows else each.form.name)
            merged[key] = merged.get(key, 0) + own
        return [FileSummary(*key, *own.tolist()) for key, own in merged.items()]

    def by_rule(self) -> list[HeldGroup]:
        columns = ["rule", "message", "source_id", "source_row", "lines"]
        held = stack(
            [
                pd.DataFrame(columns=columns),
                *(
                    rows.loc[(rows["fate"] == HELD) & (rows["lines"] > 0), columns]
                    for rows in self.rows.values()
                ),
            ]
        )
        groups = []
        for rule, rows in held.sort_values(["source_id", "source_row"]).groupby("rule"):
            first = rows.iloc[0]
            file = self.files[int(first["source_id"])]
            groups.append(
                HeldGroup(rule, int(rows["lines"].sum()), file, int(first["source_row"]), first["message"])
            )
        return sorted(groups, key=lambda group: -group.rows)
