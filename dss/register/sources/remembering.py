"""Keeping every row of an import's files, in the way that store/file_rows.py describes."""

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.lives.conversion import text_frame
from dss.methods.days import Array
from dss.register.sources.editions import Editions, FormFiles
from dss.register.store.file_rows import FIRST_PLACE, PLACE, as_stated, write_file_rows

_KEPT = ["digest", *FIRST_PLACE, "extra"]


def remember_rows(connection: Connection, editions: Editions, stored_plainly: dict[str, pd.Series]) -> None:
    """`stored_plainly` marks the rows that are their own records, by their index in the intake."""
    for name, files in editions.forms.items():
        if files.rows.empty:
            continue
        is_record = stored_plainly[name].loc[files.rows.index].to_numpy()
        # Several exports of one form, imported together, repeat each other.
        can_refer = any(new in editions.found for new in files.lines) or (
            len(files.lines) > 1 and is_record.mean() < 0.9
        )
        previous = pd.DataFrame(columns=_KEPT)
        for source, own in files.lines.items():
            if can_refer:
                earlier = [_kept(files, editions.found[source].source)] if source in editions.found else []
                previous = _write_with_references(
                    connection, files, source, is_record[own], [*earlier, previous]
                )
            elif not is_record[own].all():
                remember_whole(connection, source, name, files.rows.iloc[own[~is_record[own]]])


def remember_whole(connection: Connection, source: int, name: str, rows: pd.DataFrame) -> None:
    """Keep these rows of one source, with no reference to an earlier one."""
    no_repeats = pd.DataFrame(columns=["source_row", *FIRST_PLACE, "review", "extra"])
    write_file_rows(connection, source, as_stated(name, text_frame(name, rows)), no_repeats)


def _kept(files: FormFiles, source: int) -> pd.DataFrame:
    """Where an earlier file's rows are kept whole, and what they say."""
    places = files.earlier.places(source)["place"]
    rows = files.earlier.distinct.iloc[places]
    return (
        rows[[*PLACE, "extra"]]
        .set_axis([*FIRST_PLACE, "extra"], axis=1)
        .assign(digest=files.earlier_digest[places])
    )


def _write_with_references(
    connection: Connection, files: FormFiles, source: int, is_record: Array, earlier: list[pd.DataFrame]
) -> pd.DataFrame:
    """Returns where this file's rows are kept whole, for the next file."""
    text, digest = files.text.iloc[files.lines[source]], files.digest[files.lines[source]]
    own = text[[*PLACE, "extra"]].set_axis([*FIRST_PLACE, "extra"], axis=1).assign(digest=digest)
    known = pd.concat([own[:0], *(each for each in earlier if len(each))]).drop_duplicates("digest")
    place = np.where(is_record, -1, pd.Index(known["digest"]).get_indexer(digest))
    refers = place >= 0
    repeats, first = text[refers], known.iloc[place[refers]].set_axis(text.index[refers])
    other_extra = repeats["extra"].fillna("").mask(repeats["extra"].fillna("") == first["extra"].fillna(""))
    references = first[FIRST_PLACE].assign(
        source_row=repeats["source_row"], review=repeats["review"], extra=other_extra
    )
    write_file_rows(connection, source, text[~refers & ~is_record], references)
    return pd.concat([first, own[~refers]])
