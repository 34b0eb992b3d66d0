"""Which of an import's rows must be judged one at a time, and which are plain."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import distinct, is_among, stack, take_or, texts
from dss.lives.form_rows import same_spelling
from dss.lives.records import Records, main_subject, with_all_columns
from dss.lives.sorting.homes import may_go_nowhere
from dss.lives.sorting.plain_rows import sort_rows
from dss.methods.days import Array
from dss.register.importing.visits import households_with_history, name_the_unknown
from dss.register.loading.states import Loader


@dataclass(frozen=True)
class SortedRows:
    """Arrays over one form's new rows."""

    to_judge: Array
    repeated_batch: Array
    """For a plain repeat, the batch that stored its record; otherwise 0."""
    person: Array
    """A number that sorts the rows by person."""

    @staticmethod
    def all_to_judge(count: int) -> "SortedRows":
        return SortedRows(np.ones(count, bool), np.zeros(count, np.int32), np.zeros(count, np.int32))

    @property
    def is_plain_new(self) -> Array:
        return ~self.to_judge & (self.repeated_batch == 0)


def sort_out(
    loader: Loader, new: Records, also_doubted: pd.Series, eventful_keys: pd.Series
) -> tuple[dict[str, SortedRows], pd.DataFrame]:
    """The loader has the records of everyone whom the rows name.

    The rows of the people `also_doubted` are judged whatever else holds, and so are those of the submissions
    in `eventful_keys`. It also gives the residencies that are sure to stand, where any visit may need them.
    """
    if "migrations" in new and loader.scope.complete is not None:
        moves = new["migrations"]
        loader.scope.with_mothers(distinct([moves["person_id"][may_go_nowhere(moves)]]), new)
    stored = loader.scope.records
    people, doubted, rows = [also_doubted, loader.earlier.people_with_history()], {}, {}
    villages = _known_villages(loader, new)
    changes = {name: _changed_submissions(loader, name, new[name], eventful_keys) for name in new}
    # An edit of a visit stands or waits whole, with the events that it adds.
    visits = new["visits"]["submission"][changes["visits"][0]] if "visits" in new else texts([])
    for name in FORMS:
        rows[name] = with_all_columns(name, stored[name], new.get(name))
        doubted[name] = np.zeros(len(rows[name]), bool)
        if name in new:
            changed, their_records = changes[name]
            changed = changed | is_among(new[name]["submission"], visits)
            own = _doubted(loader, name, new[name], villages) | changed
            doubted[name][len(stored[name]) :] = own
            # A row under an old id is the kept person's; a faulty edit still concerns its people.
            concerned = new[name][changed | _names_old_id(loader, name, new[name])]
            people += [
                loader.aliases.kept(each[column])
                for each in (concerned, their_records)
                for column in FORMS[name].people
            ]
    found = sort_rows(
        rows,
        doubted,
        distinct(people),
        int(loader.batch.settings["age_tolerance"]),
        with_stays="visits" in new or bool((loader.earlier.held["form"] == "visits").any()),
    )
    if "visits" in new:
        is_new = rows["visits"]["id"].isna().to_numpy()
        is_stored = take_or(~is_new, found.repeats["visits"], False)
        unsure = is_new & ~is_stored & name_the_unknown(loader, rows, found.stays)
        found.to_judge["visits"][unsure], found.repeats["visits"][unsure] = True, -1
    by_form = {
        name: SortedRows(
            found.to_judge[name][len(stored[name]) :],
            take_or(
                rows[name]["batch_id"].fillna(loader.batch.id).to_numpy(np.int32), found.repeats[name], 0
            )[len(stored[name]) :],
            found.person[name][len(stored[name]) :],
        )
        for name in new
    }
    return by_form, found.stays


def _doubted(loader: Loader, name: str, rows: pd.DataFrame, villages: pd.Series | None) -> Array:
    doubted = (rows["rule"].notna() | rows["answers"].notna() | main_subject(name, rows).isna()).to_numpy()
    if FORMS[name].is_list:
        return np.ones(len(rows), bool)
    if name == "visits":
        doubted = doubted | is_among(rows["household"].str.lstrip("0"), households_with_history(loader))
    if villages is not None and "village" in rows:
        doubted = doubted | (rows["village"].notna().to_numpy() & ~is_among(rows["village"], villages))
    return doubted | _names_old_id(loader, name, rows)


def _names_old_id(loader: Loader, name: str, rows: pd.DataFrame) -> Array:
    named = np.zeros(len(rows), bool)
    for column in FORMS[name].of_kind("id") if loader.aliases.merged else ():
        named |= is_among(rows[column], loader.aliases.old_ids)
    if "household" in rows and loader.aliases.old_codes:
        named |= is_among(rows["household"], texts({code for _, code in loader.aliases.old_codes}))
    return named


def _known_villages(loader: Loader, new: Records) -> pd.Series | None:
    """Those that are sure to be known; None if there is no villages form, so that any will do."""
    listed = new.get("villages", with_all_columns("villages"))
    if listed.empty and loader.scope.records["villages"].empty:
        return None
    sure = listed["rule"].isna() & listed["submission"].isna() & (not loader.earlier.has_history("villages"))
    return distinct([texts(loader.villages), listed["village"][sure]])


def _changed_submissions(
    loader: Loader, name: str, rows: pd.DataFrame, eventful_keys: pd.Series
) -> tuple[Array, pd.DataFrame]:
    """Marks the rows of submissions that are neither new nor just as they are stored; and their records."""
    keyed = rows[rows["submission"].notna()]
    if keyed.empty:
        return np.zeros(len(rows), bool), rows[:0]
    stored = loader.of_submissions(name, distinct([keyed["submission"]]))
    columns = [*FORMS[name].columns, "submission_version", "submission", "source_id"]
    both = stack([keyed[columns], stored[columns].assign(source_id=0.0)])
    hashed = pd.util.hash_pandas_object(same_spelling(FORMS[name], both[columns[:-1]]), index=False) % 2**40
    contents = hashed.groupby([both["submission"], both["source_id"]]).sum().groupby(level=0).nunique()
    changed = distinct(
        [
            pd.Series(contents.index[contents > 1], dtype="str"),
            keyed["submission"][keyed["rule"].notna()],
            eventful_keys,
            loader.earlier.held["submission"],
            loader.earlier.closed["submission"],
            *(retired["submission"] for retired in loader.earlier.retired_subjects.values()),
        ]
    )
    return is_among(rows["submission"], changed), stored[is_among(stored["submission"], changed)]
