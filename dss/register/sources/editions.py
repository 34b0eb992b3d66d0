"""Telling a file that has come again from a new one, by its rows.

Next month's deaths.csv has the name of this month's and none of its rows. Today's export has a new name
and nearly all of yesterday's. So a name only suggests which earlier file to compare with.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from dss.formats.sources.round_workbook import round_sheet_of
from dss.forms import FORMS
from dss.frames import distinct, is_among, take_or
from dss.lives.conversion import text_frame
from dss.lives.form_rows import spelling_key
from dss.lives.records import Records, main_subject, with_all_columns
from dss.methods.days import Array
from dss.register.importing.intake import Intake
from dss.register.loading.states import Loader
from dss.register.store.file_rows import OF_FILES, FileRows, as_stated, book_of, sources

_EVERY_ROUND = ("census", "contraception", "pregnancy_reports", "visits")
"""Forms on which the same people stand again with a later date."""


@dataclass(frozen=True)
class Edition:
    """An earlier file that a new one repeats, in part or whole."""

    source: int
    is_same_file: bool
    """Whether the new one is this file sent again, and not just one that overlaps it."""
    is_unchanged: bool
    rows_again: int = 0
    """How many of its rows the new one has, as they were or changed."""


class Digests:
    """A number for each cell of some rows. Added up, they stand for what a row says in those columns."""

    def __init__(self, name: str, text: pd.DataFrame) -> None:
        form = FORMS[name]
        # Extra columns do not count: an export may stamp them with its day.
        said = {
            column: text[column]
            for column in (*form.names, "submission", "submission_version", "answers", "rule")
        }
        said["review"] = text["review"].where(text["review"] == "rejected")
        self._cells = {}
        for column, cells in said.items():
            codes, values = cells.factorize()
            if column in form.of_kind("category"):
                values = values.map(spelling_key)
            numbers = pd.util.hash_array(
                (f"{column} " + values.astype("str")).to_numpy(object), categorize=False
            )
            self._cells[column] = take_or(numbers, codes, 0)
        self.whole = self.of(list(said), slice(None))

    def of(self, columns: list[str], rows: Array | slice) -> Array:
        return reduce(np.add, (self._cells[column][rows] for column in columns))


def with_turns(digest: Array) -> Array:
    """Identical rows of one file, such as stillborn twins, made different by their order."""
    numbers = pd.Series(digest)
    return digest if numbers.is_unique else digest + numbers.groupby(digest).cumcount().to_numpy(np.uint64)


class FormFiles:
    """One form's new files, and the earlier ones that they are compared with."""

    def __init__(self, loader: Loader, name: str, rows: pd.DataFrame, earlier: set[int]) -> None:
        self.name, self.rows, self._loader, self._earlier = name, rows, loader, earlier
        self.lines: dict[int, Array] = {
            int(number): places for number, places in rows.groupby("source_id").indices.items()
        }
        """Each new file's places in `rows`."""

    def with_earlier(self, source: int) -> "FormFiles":
        return FormFiles(self._loader, self.name, self.rows, {*self._earlier, source})

    @cached_property
    def text(self) -> pd.DataFrame:
        return as_stated(self.name, text_frame(self.name, self.rows))

    @cached_property
    def _mine(self) -> Digests:
        return Digests(self.name, self.text)

    @property
    def digest(self) -> Array:
        return self._mine.whole

    @cached_property
    def earlier(self) -> FileRows:
        return FileRows(self._loader.connection, self.name, self._earlier)

    @cached_property
    def _theirs(self) -> Digests:
        return Digests(self.name, self.earlier.distinct)

    @property
    def earlier_digest(self) -> Array:
        return self._theirs.whole

    @cached_property
    def _all_stated(self) -> pd.Index:
        return pd.Index(
            np.concatenate(
                [np.zeros(0, np.uint64), *(with_turns(self.digest[own]) for own in self.lines.values())]
            )
        ).unique()

    def dropped(self, source: int) -> pd.DataFrame:
        """The earlier file's rows that no new file has."""
        places = self.earlier.places(source)
        is_stated = self._all_stated.get_indexer(with_turns(self.earlier_digest[places["place"]])) >= 0
        return self.earlier.text(places[~is_stated])

    def has_new_subjects(self) -> bool:
        """Whether the new files have a row about someone whom the earlier ones do not name."""
        earlier = main_subject(self.name, self.earlier.distinct).str.lstrip("0")
        return not is_among(main_subject(self.name, self.text).dropna().str.lstrip("0"), earlier).all()

    def compare(self, new: int, old: int, has_its_name: bool) -> tuple[float, Edition]:
        """The share of the earlier file's rows that the new one has, as they were or changed."""
        places = self.earlier.places(old)
        theirs, mine = (
            with_turns(self.earlier_digest[places["place"]]),
            with_turns(self.digest[self.lines[new]]),
        )
        shared = self._shared_submissions(new, places)
        stayed, repeated = pd.Index(theirs).isin(mine), pd.Index(mine).isin(theirs)
        changed, moves_on = 0, False
        if not stayed.all() and not repeated.all():
            gone, come = places[~stayed], self.lines[new][~repeated]
            changed = int(self._was_changed(gone, come, stayed.any()).sum())
            # With no row as it was, a few alike are no evidence.
            changed *= bool(stayed.any() or changed == len(gone))
            moves_on = not changed and self._moves_on(gone["place"], come, self.lines[new][repeated])
        share = (stayed.sum() + changed) / max(len(theirs), 1)
        alike = share >= 0.5 if has_its_name else stayed.sum() * 2 > max(len(theirs), len(mine))
        return max(share, shared), Edition(
            old,
            bool(shared or (alike and not moves_on)),
            bool(has_its_name and stayed.all() and repeated.all()),
            max(int(stayed.sum()) + changed, round(shared * len(theirs))),
        )

    def _shared_submissions(self, new: int, places: pd.DataFrame) -> float:
        """A key belongs to one form on one server, so exports that share any are editions of one file."""
        theirs = self.earlier.distinct["submission"].iloc[places["place"]]
        mine = self.rows["submission"].iloc[self.lines[new]]
        return float(is_among(theirs, mine).sum() / max(len(theirs), 1))

    def _was_changed(self, gone: pd.DataFrame, come: Array, has_repeats: bool) -> Array:
        """A row of the same people and day has come, or one on the same line that differs in one cell."""
        form, places = FORMS[self.name], gone["place"].to_numpy()
        fact = [*form.identifying, *filter(None, [form.date])]
        found = np.isin(self._theirs.of(fact, places), self._mine.of(fact, come))
        their_lines, my_lines = (
            lines.to_numpy(int).astype(np.uint64)
            for lines in (gone["source_row"], self.rows["source_row"].iloc[come])
        )
        # The same person with a later date is often the next event.
        date_may_change = self.name in ("deaths", "births") or (has_repeats and self.name not in _EVERY_ROUND)
        date_may_change |= bool(self.earlier.distinct["rule"].iloc[places].notna().all())
        for changing in (name for name in form.names if name != form.date or date_may_change):
            rest = [name for name in form.names if name != changing]
            found |= np.isin(
                self._theirs.of(rest, places) + their_lines, self._mine.of(rest, come) + my_lines
            )
        return found

    def _moves_on(self, gone: pd.Series, come: Array, stayed: Array) -> bool:
        """A file of the last few weeks drops its oldest rows as it gains new ones, and is no correction."""
        date = FORMS[self.name].date
        if not date or not len(stayed):
            return False
        old, kept, new = (
            dates.fillna("")
            for dates in (
                self.earlier.distinct[date].iloc[gone],
                self.text[date].iloc[stayed],
                self.text[date].iloc[come],
            )
        )
        return bool(old.max() < kept.min() and kept.max() < new.min())


class Editions:
    def __init__(self, loader: Loader, intake: Intake, stating: Records, replaced_batch: int | None) -> None:
        self._loader, self.sources = loader, sources(loader.connection)
        self.names = intake.files
        live = self.sources[~self.sources["is_undone"] & self.sources["kind"].isin(OF_FILES)]
        self.forms: dict[str, FormFiles] = {}
        self.found: dict[int, Edition] = {}
        """By the new file's number."""
        replaced = live[live["batch_id"] == replaced_batch]
        for name in FORMS:
            known = live[live["form"] == name]
            if name not in stating and not (replaced["form"] == name).any():
                continue
            rows = stating.get(name, with_all_columns(name))
            rows = rows[~rows["is_echo"]] if name in stating and rows["is_echo"].any() else rows
            candidates = self._candidates(name, rows, known, loader.scope.records[name])
            wanted = {old for olds in candidates.values() for old in olds} | set(
                replaced.index[replaced["form"] == name]
            )
            self.forms[name] = files = FormFiles(loader, name, rows, wanted)
            for new, olds in candidates.items():
                compared = [files.compare(new, old, known["file"][old] == self.names[new]) for old in olds]
                share, best = max(
                    compared,
                    key=lambda each: (each[1].is_unchanged, each[1].is_same_file, each[0], each[1].source),
                )
                if share:
                    self.found[new] = best
        self.of_wholes = {
            new
            for new, each in intake.sheets.items()
            if each.sheet.book and round_sheet_of(each.sheet.headers)
        }
        """The new files that are parts of a round's workbook, or of any that has come again as a whole."""
        self.lost_parts: set[int] = set()
        """The parts of earlier workbooks that have come again without them."""
        books: dict[str, dict[int, str]] = defaultdict(dict)
        for new, each in intake.sheets.items():
            books[book_of(self.names[new])][new] = each.form.name
        for parts in books.values():
            self._follow_whole_file(parts, live)

    def _follow_whole_file(self, parts: dict[int, str], live: pd.DataFrame) -> None:
        """If a file of several sheets or forms has come again as a whole, so has each of its parts.

        That holds though a part's only row be another, or the part be gone. `parts` has the form of each.
        """
        is_of_a_round = bool(parts.keys() & self.of_wholes)
        if is_of_a_round:
            others = self._of_other_clerks([new for new, name in parts.items() if name == "visits"], live)
            for new in (new for new in parts if self.earlier_of(new) in others):
                self.found[new] = Edition(self.found[new].source, False, False)
        again = {new: old for new in parts if (old := self.earlier_of(new))}
        if not again:
            return
        batch, book = live.loc[max(again.values()), ["batch_id", "book"]]
        theirs = live[(live["batch_id"] == batch) & (live["book"] == book) & live["form"].notna()]
        if not is_of_a_round and not self._is_same_whole(parts, again, theirs):
            return
        self.of_wholes |= parts.keys()
        unpaired = theirs[~theirs["first_edition"].isin(live["first_edition"][list(again.values())])]
        for old in unpaired.itertuples():
            for new, name in parts.items():
                is_its_part = name == old.form and _tab(self.names[new]) == _tab(old.file)
                if is_its_part and name in self.forms and not self.earlier_of(new):
                    self.found[new] = Edition(old.Index, True, False)
                    break
            else:
                self.lost_parts.add(old.Index)
            if old.form in self.forms:
                self.forms[old.form] = self.forms[old.form].with_earlier(old.Index)

    def _is_same_whole(self, parts: dict[int, str], again: dict[int, int], theirs: pd.DataFrame) -> bool:
        """Whether half of the smaller file is in the other. Lists of villages and rounds are no evidence."""
        name = self.names[next(iter(parts))]
        if len(parts) == 1 and book_of(name) != theirs["book"].iloc[0]:
            return False  # One sheet, saved by itself.
        counted = [new for new, form in parts.items() if not FORMS[form].is_list and form in self.forms]
        own = sum(len(self.forms[parts[new]].lines.get(new, ())) for new in counted)
        earlier = theirs["rows"][[not FORMS[form].is_list for form in theirs["form"]]].sum()
        shared = sum(self.found[new].rows_again for new in counted if new in again)
        return shared > 0 and shared * 2 >= min(own, earlier)

    def left_without_edition(self, compared: set[int]) -> list[int]:
        """Those of these earlier files that still state rows, and of which nothing here is a new edition."""
        live = self.sources[~self.sources["is_undone"]]
        followed = self.sources["first_edition"][[old for new in self.names if (old := self.earlier_of(new))]]
        last = live[~live["first_edition"].isin(followed)].drop_duplicates("first_edition", keep="last")
        return sorted(compared & set(last.index[last["rows"] > 0]))

    def _of_other_clerks(self, visits: list[int], live: pd.DataFrame) -> list[int]:
        """The parts of the earlier workbooks with other visits than these. Two clerks may share an event."""
        book = live["batch_id"].astype("str") + " " + live["book"].astype("str")
        own = [old for new in visits if new in self.found for old in self.family(self.found[new].source)]
        has_visits = book.isin(book[(live["form"] == "visits") & (live["rows"] > 0)]) & bool(visits)
        return live.index[has_visits & ~book.isin(book[book.index.isin(own)])].tolist()

    def _candidates(
        self, name: str, rows: pd.DataFrame, known: pd.DataFrame, records: pd.DataFrame
    ) -> dict[int, set[int]]:
        """For each new file: the last of its name, and the last edition of the one that stored most of it."""
        if known.empty or rows.empty:
            return {}
        numbers = known.index.to_series()
        last_named, last_edition = (numbers.groupby(known[key]).max() for key in ("file", "first_edition"))
        matched = _facts(name, rows).merge(
            _facts(name, records[records["source_id"].isin(known.index)]), on=["who", "day"]
        )
        commonest = (
            matched[["source_id_x", "source_id_y"]].value_counts().sort_index().groupby(level=0).idxmax()
        )
        found, exports = {}, set(rows["source_id"][rows["submission"].notna()].unique())
        for new, count in rows["source_id"].value_counts().items():
            olds = {last_named.get(self.names[int(new)])}
            if new in commonest.index:
                olds.add(last_edition[known["first_edition"][int(commonest[new][1])]])
            elif new in exports:
                # All that the register has of it may have been edited since.
                keys = distinct([rows["submission"][rows["source_id"] == new]])
                stored = known["first_edition"].reindex(self._loader.of_submissions(name, keys)["source_id"])
                olds.update(last_edition[first] for first in stored.mode()[:1])
            # A file cannot have half the rows of one more than twice its size. An export need not.
            most = np.inf if new in exports else 2 * count
            if fitting := {int(old) for old in olds if old is not None and known["rows"][old] <= most}:
                found[int(new)] = fitting
        return found

    def files_of(self, name: str, earlier: set[int]) -> FormFiles:
        """Also for a form that the import has no rows of."""
        return self.forms.get(name) or FormFiles(self._loader, name, with_all_columns(name), earlier)

    def earlier_of(self, new: int) -> int | None:
        return self.found[new].source if new in self.found and self.found[new].is_same_file else None

    def family(self, source: int) -> list[int]:
        """Every edition of an earlier file."""
        return self.sources.index[
            self.sources["first_edition"] == self.sources["first_edition"][source]
        ].tolist()

    @property
    def has_news(self) -> bool:
        """Whether any file has not been imported already, under that name and with those rows."""
        return any(
            new not in self.found or not self.found[new].is_unchanged
            for files in self.forms.values()
            for new in files.lines
        )


def _tab(name: str) -> str:
    return name.removeprefix(book_of(name))


def _facts(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    date = FORMS[name].date
    who = main_subject(name, rows)
    facts = pd.DataFrame({"who": who, "day": rows[date] if date else 0.0, "source_id": rows["source_id"]})
    return facts.dropna().drop_duplicates()
