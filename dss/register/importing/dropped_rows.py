"""Rows that an earlier edition of a file had, and this import has not."""

import re
from dataclasses import dataclass

import pandas as pd

from dss.errors import DssError
from dss.frames import texts
from dss.lives.conversion import text_to_rows
from dss.lives.judging.repeats import Facts, differences
from dss.lives.judging.rows import Row
from dss.lives.records import rows_naming
from dss.register.importing.editions import Editions, FormFiles
from dss.register.store.file_rows import FileRows
from dss.register.store.states import Loader


@dataclass(frozen=True)
class Dropped:
    rows: list[Row]
    stated_elsewhere: dict[Row, int]
    """Those that some other file states too, and its number. Their records must stay."""

    @property
    def to_withdraw(self) -> list[Row]:
        return [row for row in self.rows if row not in self.stated_elsewhere]


def dropped_rows(loader: Loader, editions: Editions, replaced_batch: int | None) -> Dropped:
    earlier = {old for new in editions.names if (old := editions.earlier_of(new))}
    compared = earlier if replaced_batch is None else _replaced(editions, replaced_batch)
    ours = {edition for source in earlier | compared for edition in editions.family(source)}
    rows, elsewhere = list[Row](), dict[Row, int]()
    for name, files in editions.forms.items():
        own: list[Row] = []
        for source in sorted(source for source in compared if editions.sources["form"][source] == name):
            text = files.dropped(source)
            if replaced_batch is not None:
                text = pd.concat([text, _with_other_extras(files, source)])
            # A query list is shorter each time, and says nothing by leaving a row out.
            own += text_to_rows(name, text[text["answers"].isna() & (text["review"] != "rejected")])
        rows += own
        elsewhere |= _stated_elsewhere(loader, editions, name, own, ours)
    return Dropped(rows, elsewhere)


def _with_other_extras(files: FormFiles, source: int) -> pd.DataFrame:
    """The earlier file's rows that come again with other values in their extra columns."""
    places = files.earlier.places(source)
    text = files.earlier.text(source, places)
    digest = files.earlier_digest[places["place"]]
    again = pd.MultiIndex.from_arrays([digest, text["extra"]]).isin(
        pd.MultiIndex.from_arrays([files.digest, files.text["extra"]])
    )
    return text[pd.Index(digest).isin(files.digest) & text["extra"].notna().to_numpy() & ~again]


def _replaced(editions: Editions, batch: int) -> set[int]:
    """The files of that batch whose place the new ones take: by name, or else by their rows or their form."""
    theirs = editions.sources[editions.sources["batch_id"] == batch]
    if theirs.empty or theirs["is_undone"].any():
        state = "is not an import" if theirs.empty else "was undone"
        raise DssError(
            f"Batch {batch} {state}, so there is nothing for --replaces to replace. See: dss batches"
        )
    names = {number: _file_of(name) for number, name in editions.names.items()}
    their_files = theirs["file"].map(_file_of)
    found = set(their_files) & set(names.values())
    for form, files in editions.forms.items():
        for new in (new for new in files.lines if names[new] not in set(their_files)):
            earlier = editions.earlier_of(new)
            fitting = set(their_files[their_files.index.isin(editions.family(earlier) if earlier else [])])
            fitting = fitting or set(their_files[theirs["form"] == form]) - set(names.values())
            if len(fitting) > 1:
                raise DssError(
                    f"{names[new]} could replace any of {', '.join(sorted(fitting))} of batch {batch}. "
                    "Give it the "
                    "name of the one that it replaces."
                )
            # Under another name, one form's file does not stand for a whole workbook.
            found |= {(file, form) for file in fitting}
    chosen = {
        number
        for number, file in their_files.items()
        if file in found or (file, theirs["form"][number]) in found
    }
    if not chosen:
        raise DssError(
            f"Batch {batch} imported {', '.join(their_files.unique())}, and these files replace none of "
            "that. "
            "Check the number in: dss batches"
        )
    return chosen


def _file_of(sheet: str) -> str:
    """A workbook's name without the sheet's."""
    return re.sub(r"\[[^\[\]]*\]$", "", sheet)


def _stated_elsewhere(
    loader: Loader, editions: Editions, name: str, rows: list[Row], ours: set[int]
) -> dict[Row, int]:
    if not rows:
        return {}
    known = editions.sources
    others = known[~known["is_undone"] & (known["form"] == name) & ~known.index.isin(list(ours))]
    latest = others.drop_duplicates("first_edition", keep="last").index.tolist()
    files = FileRows(loader.connection, name, latest)
    people = texts({id for row in rows for person in row.people for id in loader.aliases.all_ids(person)})
    near = rows_naming(name, files.distinct, people) | (name == "villages")
    kept_ids = loader.empty_state().under_kept_ids
    stated = Facts()
    for source in latest if near.any() else ():
        places = files.places(source)
        for row in text_to_rows(name, files.text(source, places[near[places["place"]]])):
            if not row.is_faulty and not row.answers and row.review != "rejected":
                stated.add(kept_ids(row))
    found = {}
    for row in rows:
        mine = kept_ids(row)
        if other := next((each for each in stated.like(mine) if not differences(each, mine)), None):
            found[row] = other.source or 0
    return found
