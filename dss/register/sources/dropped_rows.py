"""Rows that an earlier edition of a file had, and this import has not."""

from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.forms import FORMS
from dss.frames import texts
from dss.lives.conversion import text_to_rows
from dss.lives.judging.repeats import Facts
from dss.lives.judging.rows import Row
from dss.register.loading.states import Loader
from dss.register.sources.editions import Editions, FormFiles
from dss.register.store.batches import withdrawn_places
from dss.register.store.file_rows import FileRows, book_of


def _compared(editions: Editions, replaced_batch: int | None) -> set[int]:
    """The earlier files whose rows this import should have."""
    if replaced_batch is not None:
        return _replaced(editions, replaced_batch)
    known = editions.sources
    earlier = {old for new in editions.names if (old := editions.earlier_of(new))}
    # A workbook that has come again may have lost a whole sheet.
    books = set(zip(known["batch_id"][list(earlier)], known["book"][list(earlier)], strict=True))
    is_sheet = pd.Series(
        [each in books for each in zip(known["batch_id"], known["book"], strict=True)], known.index, bool
    )
    lost = (
        is_sheet
        & known["form"].notna()
        & ~known["file"].isin(list(editions.names.values()))
        & ~known["form"].isin(list(editions.forms))
    )
    return earlier | set(known.index[lost])


def dropped_rows(editions: Editions, replaced_batch: int | None) -> list[Row]:
    rows, compared = [], editions.sources.loc[sorted(_compared(editions, replaced_batch))]
    for name, sources in compared.groupby("form"):
        files = editions.files_of(name, set(sources.index))
        for source in sources.index:
            text = files.dropped(source)
            if replaced_batch is not None:
                text = pd.concat([text, _with_other_extras(files, source)])
            # A query list is shorter each time, and says nothing by leaving a row out.
            rows += text_to_rows(name, text[text["answers"].isna() & (text["review"] != "rejected")])
    return rows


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
    names = {number: book_of(name) for number, name in editions.names.items()}
    their_files = theirs["book"]
    found = set(their_files) & set(names.values())
    for form, files in editions.forms.items():
        for new in (new for new in files.lines if names[new] not in set(their_files)):
            parts = [each for each in editions.of_rounds if names[each] == names[new]] or [new]
            family = [
                old for each in parts if (last := editions.earlier_of(each)) for old in editions.family(last)
            ]
            fitting = set(their_files[their_files.index.isin(family)])
            fitting = fitting or set(their_files[theirs["form"] == form]) - set(names.values())
            if len(fitting) > 1:
                raise DssError(
                    f"{names[new]} could replace any of {', '.join(sorted(fitting))} of batch {batch}. "
                    "Give it the name of the one that it replaces, or import all of that batch's files again."
                )
            # Under another name, one form's file does not stand for a whole workbook. A round's does.
            found |= fitting if new in editions.of_rounds else {(file, form) for file in fitting}
    chosen = {
        number
        for number, file in their_files.items()
        if file in found or (file, theirs["form"][number]) in found
    }
    if not chosen:
        raise DssError(
            f"Batch {batch} imported {', '.join(their_files.unique())}, and these files replace none of "
            f"that. Check the number in: dss batches. If none of its rows should stay: dss undo {batch}"
        )
    return chosen


def stated_elsewhere(
    loader: Loader, editions: Editions, at_stake: list[Row], dropped: list[Row]
) -> list[Row]:
    """What other files, in their latest editions, say of the same facts as these records and rows."""
    known, found = editions.sources, []
    resent = {old for new in editions.names if (old := editions.earlier_of(new))} | {
        row.source or 0 for row in dropped
    }
    ours = [edition for source in resent for edition in editions.family(source)]
    others = known[~known["is_undone"] & ~known.index.isin(ours)].drop_duplicates(
        "first_edition", keep="last"
    )
    kept_ids = loader.empty_state().under_kept_ids
    facts = Facts(map(kept_ids, at_stake))
    for name in sorted({row.form for row in at_stake}):
        latest = others.index[others["form"] == name].tolist()
        people = texts(
            {id for row in at_stake for person in row.subjects for id in loader.aliases.all_ids(person)}
        )
        files = FileRows(loader.connection, name, latest, None if FORMS[name].is_list else people)
        for source in latest if len(files.distinct) else ():
            rows = (
                text_to_rows(name, files.text(source, places)) if len(places := files.places(source)) else []
            )
            found += [
                row
                for row in rows
                if facts.like(kept_ids(row)) and not row.is_faulty and row.review != "rejected"
            ]
    # A file that was replaced by one with none of its rows has no later edition.
    withdrawn = withdrawn_places(loader.connection) if found else set()
    return [replace(row, answers=None) for row in found if (row.source, row.line) not in withdrawn]
