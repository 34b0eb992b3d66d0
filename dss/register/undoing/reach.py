"""How far an undo reaches: whose rows go back to what they were, and whose are decided again.

Rows hang together through the people that they name. Where no later batch has touched a group of people,
the rows from before are simply restored, however many they are. The other groups are decided again.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import distinct, is_among, position, texts
from dss.lives.judging.repeats import UNIONS
from dss.lives.records import main_subject
from dss.lives.sorting.homes import may_go_nowhere
from dss.methods.days import Array
from dss.models import FACT_TABLES
from dss.models.bulk import among, among_filled, fetch
from dss.models.joined import SEPARATOR
from dss.register.ids.mistyped import meant_in_held
from dss.register.store.aliases import Aliases
from dss.register.store.conditions import current_at
from dss.register.store.held_rows import HELD
from dss.register.undoing.history import JUDGED_BY, History
from dss.register.undoing.visits import Frames, founders, households_at_stake

NOBODY = SEPARATOR
"""Stands for the person of a row that names none. No id has this character."""
_HOUSEHOLD = f"{SEPARATOR}household "


class Reach:
    """`switched` are the batches that are taken back or brought back, and `later` those that stand since.

    The rows of the batches `linking` only tie people together.
    """

    def __init__(
        self, history: History, switched: Collection[int], later: Collection[int], linking: Collection[int]
    ) -> None:
        self._history = history
        self._merged = distinct([history.aliases["old_id"], history.aliases["person_id"]])
        self._linked_codes = Aliases(history.connection).linked_codes
        held = history.held
        self._unnamed_lines = held.loc[held["person_id"].isna(), ["form", "source_row"]]
        theirs, ours = list(self._rows_of(later)), list(self._rows_of(switched))
        held_rows = list(history.held_text.items())
        merges = self._merges(later)
        self.later_rows = [*theirs, *held_rows]
        self._supposed_rows = list(self._rows_of(linking))
        linked = [*self.later_rows, *self._supposed_rows]
        linked += [
            *self._unions(),
            *self._estimated_births(),
            *self._births_of_movers(linked),
            *self._submissions(linked),
        ]
        meant = meant_in_held(history.connection, among(history.connection, HELD.c.id, held["id"]))
        slips = [held.set_index("id")["person_id"].fillna(NOBODY).loc[meant.index], meant]
        self._keys, self._group = _groups(
            [*(self._links(*each) for each in linked), self._merges(None), self._renumberings(), slips]
        )

        # Such a setting, a village's listing or a household's new code bears on everyone's rows.
        self._everywhere = any(name == "villages" and len(rows) for name, rows in ours) or any(
            batch in history.new_codes or history.settings_set_by(batch).keys() & set(JUDGED_BY)
            for batch in switched
        )
        self.touched = self._with_visits_at_stake(
            distinct([self._keys_of(ours), *self._merges(switched)]), ours
        )
        again = self._with_their_groups(distinct([self._keys_of(self.later_rows), *merges]))
        touched = self._with_their_groups(self.touched)
        self.redone = again if self._everywhere else again[is_among(again, touched)]
        if any("recode" in history.requests[batch] or batch in history.new_codes for batch in later):
            self.redone = distinct([self.redone, touched, self.touched])
        self._add_founders()
        eventful = [
            (name, rows[rows["retired_batch_id"].isin(list(later))])
            for name, rows in history.versions.items()
        ]
        eventful += [(name, rows[rows["review"] == "rejected"]) for name, rows in theirs if "review" in rows]
        self._eventful = self._with_their_groups(self._keys_of([*eventful, *held_rows]))

    def _with_their_groups(self, keys: pd.Series) -> pd.Series:
        found = position(keys, self._keys)
        return self._keys[np.isin(self._group, self._group[found[found >= 0]])]

    def _with_visits_at_stake(self, touched: pd.Series, ours: Frames) -> pd.Series:
        """Add the households whose later visits rest on a row that may now come or go."""
        while True:
            groups = self._with_their_groups(touched)
            changing = [(name, rows[self._naming(name, rows, groups)]) for name, rows in self.later_rows]
            at_stake = _HOUSEHOLD + households_at_stake(
                [*ours, *changing], self.later_rows, self._linked_codes
            )
            if is_among(at_stake, touched).all():
                return touched
            touched = distinct([touched, at_stake])

    def _add_founders(self) -> None:
        """Add those whose later rows may be what lets in a visit that is decided again."""
        while len(self.households):
            more = self._with_their_groups(
                founders(self.households, [*self.later_rows, *self._supposed_rows])
            )
            if is_among(more, self.redone).all():
                return
            self.redone = distinct([self.redone, more])

    @property
    def submissions(self) -> pd.Series:
        """The keys of those that bear on the rows to decide again, among other texts that are no id.

        An earlier row may take the place of a record that goes, but not if its submission is superseded.
        """
        own = self.redone[self.redone.str.startswith(SEPARATOR)].str.removeprefix(SEPARATOR)
        earlier = {name: self._history.files(name).distinct for name in self._history.forms_named}
        return distinct(
            [own, *(rows["submission"][self.is_redone(name, rows)] for name, rows in earlier.items())]
        )

    @property
    def people(self) -> pd.Series:
        return self.redone[~self.redone.str.startswith(SEPARATOR)]

    @property
    def households(self) -> pd.Series:
        return self.redone[self.redone.str.startswith(_HOUSEHOLD)].str.removeprefix(_HOUSEHOLD)

    def is_redone(self, name: str, rows: pd.DataFrame) -> Array:
        return self._naming(name, rows, self.redone) | FORMS[name].is_list

    def is_restored(self, name: str, rows: pd.DataFrame) -> Array:
        return (self._everywhere | self._naming(name, rows, self.touched)) & ~self.is_redone(name, rows)

    def once_is_enough(self, name: str, rows: pd.DataFrame) -> Array:
        """Marks rows whose repeats, as in daily exports, can change nothing."""
        may_be_twins = rows["child_id"].isna().to_numpy() if name == "births" else FORMS[name].is_list
        return ~(self._naming(name, rows, self._eventful) | may_be_twins)

    def _naming(self, name: str, rows: pd.DataFrame, keys: pd.Series) -> Array:
        return np.logical_or.reduce(
            [np.zeros(len(rows), bool), *(is_among(each, keys) for each in self._links(name, rows))]
        )

    def _keys_of(self, frames: Frames) -> pd.Series:
        return distinct(column for name, rows in frames for column in self._links(name, rows))

    def _links(self, name: str, rows: pd.DataFrame) -> list[pd.Series]:
        """Columns of what each row hangs by. The first is never blank."""
        if FORMS[name].is_list or rows.empty:
            return []
        form, person = FORMS[name], main_subject(name, rows)
        if form.is_about_household:
            links = [(_HOUSEHOLD + person).fillna(NOBODY)]
        else:
            links = [person.fillna(NOBODY), rows[form.people[-1]]]
        others = [column for column in form.of_kind("id") if column not in form.people and column in rows]
        links += [
            rows[column].where(is_among(rows[column], self._merged)) for column in others if len(self._merged)
        ]
        links += [
            SEPARATOR + rows[column] for column in ("submission", "query_id", "answers") if column in rows
        ]
        if len(self._history.held) and "query_id" in rows:
            # A held row may be put right by one that gives its id's leading zeros, or a missing id.
            bare = person.str.lstrip("0").where(person.str.match("0.*[^0]"))
            links.append(_HOUSEHOLD + bare if form.is_about_household else bare)
            lines = self._unnamed_lines["source_row"][self._unnamed_lines["form"] == name]
            links.append(pd.Series(NOBODY, rows.index, dtype="str").where(rows["source_row"].isin(lines)))
        return links

    def _rows_of(self, batches: Collection[int]) -> Iterator[tuple[str, pd.DataFrame]]:
        """What these batches stored, retired, held, closed and stated."""
        history, numbers = self._history, list(batches)
        for name, rows in (*history.versions.items(), *history.held_text.items()):
            yield name, rows[rows["batch_id"].isin(numbers) | rows["retired_batch_id"].isin(numbers)]
        for name, sources in history.sources_of(numbers).items():
            files = history.files(name)
            is_stated = np.zeros(len(files.distinct), bool)
            for places in files.in_turn(sources):
                is_stated[places["place"]] = True
            yield name, files.distinct[is_stated]

    def _unions(self) -> Iterator[tuple[str, pd.DataFrame]]:
        history = self._history
        for name, table in ((name, FACT_TABLES[name]) for name in UNIONS):
            yield (
                name,
                fetch(history.connection, table, FORMS[name].people, current_at(history.first - 1)(table)),
            )

    def _estimated_births(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Such a date must suit both mother and child."""
        history, table = self._history, FACT_TABLES["births"]
        estimated = table.c.date_precision.is_not(None) & current_at(history.first - 1)(table)
        yield "births", fetch(history.connection, table, FORMS["births"].people, estimated)

    def _births_of_movers(self, frames: Frames) -> Iterator[tuple[str, pd.DataFrame]]:
        """Whether a move leads anywhere depends on the first home, which is the mother's."""
        table = FACT_TABLES["births"]
        people = seen = distinct(
            rows["person_id"][may_go_nowhere(rows) | self._may_give_old_code(rows)]
            for name, rows in frames
            if name == "migrations"
        )
        while len(people):
            theirs = among(self._history.connection, table.c.child_id, people)
            births = fetch(self._history.connection, table, FORMS["births"].people, theirs)
            yield "births", births
            people = distinct([births["mother_id"][~is_among(births["mother_id"], seen)]])
            seen = distinct([seen, people])

    def _may_give_old_code(self, moves: pd.DataFrame) -> Array:
        """Which household such a move means depends on the village that the person lives in."""
        return moves["village"].isna().to_numpy() & is_among(
            _HOUSEHOLD + moves["household"], self._renumberings()[0]
        )

    def _renumberings(self) -> list[pd.Series]:
        pairs = [(old, new) for each in self._history.new_codes.values() for (_, old), new in each.items()]
        return [_HOUSEHOLD + pd.Series([pair[side] for pair in pairs], dtype="str") for side in (0, 1)]

    def _submissions(self, frames: Frames) -> Iterator[tuple[str, pd.DataFrame]]:
        """The records that these rows' submissions had, which an edit or a rejection takes away."""
        history = self._history
        for name, rows in frames:
            if len(keys := distinct([rows["submission"]])):
                table = FACT_TABLES[name]
                theirs = among_filled(history.connection, table.c.submission, keys)
                yield (
                    name,
                    fetch(history.connection, table, None, theirs, current_at(history.first - 1)(table)),
                )

    def _merges(self, batches: Collection[int] | None) -> list[pd.Series]:
        aliases = self._history.aliases
        if batches is not None:
            aliases = aliases[
                aliases["batch_id"].isin(list(batches)) | aliases["retired_batch_id"].isin(list(batches))
            ]
        return [aliases["old_id"], aliases["person_id"]]


def _groups(linked: list[list[pd.Series]]) -> tuple[pd.Series, Array]:
    """Every key, and a number that is the same for keys that hang together."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    keys = distinct([texts([NOBODY]), *(column for columns in linked for column in columns)])
    pairs = [(columns[0], other) for columns in linked for other in columns[1:] if other.notna().any()]
    one, other = (position(pd.concat([texts([]), *(pair[side] for pair in pairs)]), keys) for side in (0, 1))
    graph = coo_array(
        (np.ones((other >= 0).sum(), bool), (one[other >= 0], other[other >= 0])), (len(keys), len(keys))
    )
    return keys, connected_components(graph, directed=False)[1]
