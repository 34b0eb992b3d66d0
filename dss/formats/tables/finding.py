"""The tables on a sheet: their titles, headers of one row or two, and the totals beneath them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, pairwise

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.columns.event_types import event_in_title
from dss.formats.columns.meanings import meaning
from dss.formats.columns.people import PEOPLE
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import TITLE_ROWS, IsHeader, Sheet
from dss.forms import FORMS

_MOST_HEADERS = 500
_NOTHING = ("nil", "neant")
_INITIALS = {"Y": "Year", "A": "Year", "M": "Month", "D": "Day", "J": "Day"}
_DATE = re.compile(r"[0-9][-/. ]\w+[-/. ][0-9]")
_NO_RECORD = re.compile(
    r"""(
        ((sub|sous|grand)\s?)?(total|totals|totaux|totais|totales)|sum|count|number\sof|nombre\s(de|total)
        |(checked|prepared|compiled|verified|approved|entered|recorded|submitted)\s(by|on)
        |(reviewed|certified|collected|filled|completed|reported)\s(by|on)
        |(verifie|etabli|prepare|fait|saisi|controle|approuve|rempli)\s(par|a|le)
        |(verificado|elaborado|preparado|revisado|aprovado|aprobado|conferido|preenchido)\spor
        |signed|signatures?|supervisor|superviseur|assinatura|assinado|firma|firmado|visa
        |notes?|nb|source|fonte|fuente|page|end\sof
    )\b""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Recogniser:
    is_header: IsHeader
    """Whether a row is the header of a whole form."""
    resembles: Callable[[list[str]], bool]
    """Whether it is plainly a header, if perhaps of no whole form."""
    is_confirmed: IsHeader
    """Whether a person has confirmed a layout with these headers."""


def tables_of(sheet: Sheet, know: Recogniser) -> list[Sheet]:
    """Each under its header. The first keeps the sheet's name."""
    found = []
    for block in _side_by_side(_without_row_names(sheet), know):
        first = _first_header(block, know)
        starts = [first, *_later_headers(block, first, know)]
        titles = [
            _title_start(block, header, earlier)
            for earlier, header in zip([None, *starts], starts, strict=False)
        ]
        for header, title, end in zip(starts, titles, [*titles[1:], len(block.cells)], strict=True):
            table = block.below(header.names, header.last, end)
            words = "\n".join(block.cells.iloc[title : header.first].stack().dropna())
            found.append(_with_footers(replace(table, title=words)))
    found = [table for table in found if len(table.cells)] or found[:1]
    return [
        table if not n else replace(table, name=f"{sheet.name}[table {n + 1}]")
        for n, table in enumerate(found)
    ]


def table_under(sheet: Sheet, header_rows: tuple[int, ...]) -> Sheet:
    """The sheet's one table, whose headers a map says are in these rows."""
    places = sheet.cells.index.get_indexer(header_rows).tolist()
    if -1 in places:
        raise DssError(
            f"The map gives header_rows = {list(header_rows)}, but {sheet.name} ends in row "
            f"{sheet.cells.index[-1]}. Correct the map, or give that line only for the files that it fits."
        )
    rows = [_rows(sheet, place, 1)[0] for place in places] or [[""] * sheet.cells.shape[1]]
    table = replace(sheet, widths=None).below(
        reduce(_stacked, rows), max(places, default=-1), len(sheet.cells)
    )
    title = "\n".join(sheet.cells.iloc[: min(places, default=0)].stack().dropna())
    return _with_footers(replace(table, title=title))


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows as one header, whatever their words. A heading reaches over the blanks to its right."""
    names, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = above or (group if below else "")
        names.append(" ".join(dict.fromkeys(filter(None, (group, below)))))
    return names


@dataclass(frozen=True)
class _Header:
    first: int
    last: int
    """The places of its rows."""
    names: list[str]


def _rows(sheet: Sheet, first: int, count: int) -> list[list[str]]:
    return sheet.cells.iloc[first : first + count].fillna("").to_numpy().tolist()


def _first_header(sheet: Sheet, know: Recogniser) -> _Header:
    top = _rows(sheet, 0, TITLE_ROWS + 2)
    filled = [sum(map(bool, row)) for row in top[:TITLE_ROWS]]
    candidates = []
    for n, count in enumerate(filled):
        if n + 1 < len(top) and (pair := _joined(top[n], top[n + 1], know)):
            candidates.append(_Header(n, n + 1, pair))
        # A title can read as a one-column header, so a header must be about as wide as what follows it.
        # A row under headings such as `Informant` means nothing without them.
        is_under = any(
            each.first == n - 1 and each.last == n and _says_whose(top[n - 1]) for each in candidates
        )
        if not is_under and (count > 1 or (count and max(filled) == 1)):
            candidates.append(_Header(n, n, top[n]))
    stacked = [
        _Header(n, n + 1, _stacked(top[n], top[n + 1])) for n in range(len(top) - 1) if filled[n : n + 1]
    ]
    confirmed = (each for each in (*candidates, *stacked) if know.is_confirmed(each.names))
    recognised = (
        each for test in (know.is_header, know.resembles) for each in candidates if test(each.names)
    )
    fullest = filled.index(max(filled))
    found = next(
        chain(confirmed, recognised),
        next((each for each in candidates if each.last == fullest), _Header(fullest, fullest, top[fullest])),
    )
    # What stands above is passed over as a title, so it must not be a table, even one that is no form.
    for each in (each for each in candidates if each.last < found.first - 1):
        below = top[each.last + 1 : each.last + 3]
        if _heads_records(each.names, below, know) or _heads_nothing(each, top[: found.first], know):
            return each
    return found


def _heads_nothing(header: _Header, top: list[list[str]], know: Recogniser) -> bool:
    """Whether it is the header of a table with no rows, above the title of the next."""
    below = [[cell for cell in row if cell] for row in top[header.last + 1 :] if any(row)]
    if not below or any(len(set(row)) > 1 for row in below) or any(":" in cell for cell in header.names):
        return False
    return know.resembles(header.names) or words_of(below[0][0]) in _NOTHING


def _says_whose(headings: list[str]) -> bool:
    return sum(map(bool, headings)) > 1 and any(
        said(each).ideas & {*PEOPLE, "new", "old"} for each in headings
    )


def _heads_records(names: list[str], below: list[list[str]], know: Recogniser) -> bool:
    """Whether a row of words is a table's header, to judge by the two rows below it."""
    if not below or not _has_data(below[0]) or any(":" in cell or _DATE.search(cell) for cell in names):
        return False
    # One such row may only say who filled in the sheet, and when.
    is_about_the_sheet = any(
        said(name).ideas & {"other", "month", "area"} or _NO_RECORD.match(words_of(name)) for name in names
    )
    return know.resembles(names) or all(map(_is_record, [*below, []][: 1 + is_about_the_sheet]))


def _is_record(row: list[str]) -> bool:
    """It has a date, and something like an id."""
    numbered = [cell for cell in row if re.search("[0-9]", cell)]
    return len(numbered) > 1 and any(_DATE.search(cell) for cell in numbered)


def _has_data(row: list[str]) -> bool:
    return any(re.search(r"[0-9]{3}|[0-9][-/.][0-9]|^[^\W\d]{1,3}[0-9]+$", cell) for cell in row)


def _has_small_numbers(upper: list[str], lower: list[str]) -> bool:
    """Whether the lower row is a record such as 7, 1, F, 40, under a header that has a word for every column.

    A row that numbers the columns is none, and nor are numbers under a heading that is repeated for twins.
    """
    numbers = [cell for cell in lower if cell.isdecimal()]
    is_counting = len(numbers) > 2 and all(int(b) == int(a) + 1 for a, b in pairwise(numbers))
    is_whole = all(above for above, below in zip(upper, lower, strict=True) if below)
    own = [above for above, below in zip(upper, lower, strict=True) if below.isdecimal()]
    return is_whole and not is_counting and any(upper.count(above) == 1 for above in own)


def _joined(upper: list[str], lower: list[str], know: Recogniser) -> list[str] | None:
    """Two rows as one header: `Village`, blank over `From`, `To` gives `Village From`, `Village To`."""
    if (
        not any(upper)
        or not any(lower)
        or _has_data(lower)
        or _has_small_numbers(upper, lower)
        or any(re.search("[0-9]{3}|:", cell) for cell in upper)
    ):
        return None
    if len(initials := {cell.upper() for cell in lower} & _INITIALS.keys()) > 1 and "M" in initials:
        lower = [_INITIALS.get(cell.upper(), cell) for cell in lower]
    words = [said(cell) for cell in lower if cell]
    hints = sum(bool(re.fullmatch(r"[(\[].*[)\]]", cell)) for cell in lower)
    hints += 2 * ({choice_of("sex", cell) for cell in lower} >= {"male", "female"})
    if (sum(bool(each.ideas or each.number) and not each.unknown for each in words) + hints) * 2 < len(words):
        return None
    if know.is_header(upper) and know.is_header(lower) and list(map(bool, upper)) == list(map(bool, lower)):
        return upper  # Labels over the names of the variables, or the other way round.
    groups = [said(cell) for cell in upper if cell]
    is_title = (
        len(groups) == 1 and bool(upper[0]) and (groups[0].unknown or all(lower[: sum(map(bool, lower))]))
    )
    if is_title or (know.is_header(lower) and all(each.unknown or not each.ideas for each in groups)):
        return None
    names, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = above or (group if below else "")
        names.append(_under(group, below, is_first=bool(above)))
    return names


def _under(group: str, name: str, is_first: bool) -> str:
    if not group or not name or group == name:
        return name or group
    own, theirs = said(name), said(group)
    # A heading such as `Personal details` adds nothing, and one that has ended must not reach further.
    is_whole = len(own.ideas) > 1 and not own.ideas & theirs.ideas and "date" in own.ideas and not is_first
    is_a_part = own.ideas <= {"day", "month", "year", "new", "old", "date"}
    is_anothers = theirs.ideas & PEOPLE - {"person"}
    if theirs.ideas & {"new", "old"} and own.ideas & {"village", "household"}:  # New residence
        return (
            f"{'New' if 'new' in theirs.ideas else 'Old'} {name}"
            if theirs.ideas - {"new", "old"}
            else f"{group} {name}"
        )
    if theirs.unknown and theirs.ideas & {"deceased", "migrant"}:  # Particulars of the deceased
        return name
    if not is_anothers and (
        is_whole or (theirs.unknown and not theirs.ideas & {"new", "old"} and not is_a_part)
    ):
        return name
    joined, says_more = f"{group} {name}", is_anothers or is_a_part or theirs.ideas & {"new", "old"}
    return name if not says_more and _is_known(name) and not _is_known(joined) else joined


def _is_known(header: str) -> bool:
    return any(meaning(header, name, False) for name in FORMS)


def _later_headers(sheet: Sheet, first: _Header, know: Recogniser) -> list[_Header]:
    """Rows further down that begin another table. The same header again, with no title, begins none."""
    places = np.arange(first.last + 1, len(sheet.cells))
    for column in sheet.cells:
        # Nearly every record has a date, so few rows are left to look at.
        places = places[~sheet.cells[column].iloc[places].str.contains("[0-9]{3}|[0-9][-/.][0-9]").to_numpy()]
    filled = sheet.cells.iloc[places].notna().sum(axis=1).to_numpy()
    found, last = [], first
    for place in places[filled > 0][:_MOST_HEADERS].tolist():
        if place <= last.last:
            continue
        before, row, *after = _rows(sheet, place - 1, 4)
        words, is_set_off = [cell for cell in row if cell], sum(map(bool, before)) <= 1
        pair = _joined(row, after[0], know) if after and len(words) > 1 else None
        header = _Header(place, place + 1, pair) if pair else _Header(place, place, row)
        if len(words) == 1:
            # A title such as OUT-MIGRATIONS may begin another table under the same header.
            if (
                after
                and _is_record(after[0])
                and (event_in_title(words[0]) or not know.is_header(last.names))
            ):
                found.append(last := _Header(place + 1, place, last.names))
        elif know.resembles(row) or (pair and know.resembles(pair)):
            if header.names != last.names or pair or is_set_off:
                found.append(last := header)
        elif (
            is_set_off
            and not _NO_RECORD.match(words_of(words[0]))
            and _heads_records(header.names, after[bool(pair) :][:2], know)
        ):
            found.append(last := header)
    return found


def _title_start(sheet: Sheet, header: _Header, earlier: _Header | None) -> int:
    """A later table's title is the lone cells just above it."""
    start = header.first
    while earlier and start > earlier.last + 1:
        cells = [cell for cell in _rows(sheet, start - 1, 1)[0] if cell]
        if len(cells) > 1 or (
            cells and (re.fullmatch(r"\S*[0-9]\S*", cells[0]) or _NO_RECORD.match(words_of(cells[0])))
        ):
            break
        start -= 1
    return start if earlier else 0


def _side_by_side(sheet: Sheet, know: Recogniser) -> list[Sheet]:
    """Tables with an empty column between them, each a whole form or under a title of its own."""
    is_empty = sheet.cells.isna().all().to_numpy()
    edges = np.flatnonzero(np.diff(np.concatenate([[True], is_empty, [True]]))).reshape(-1, 2)
    if len(edges) < 2:
        return [sheet]
    blocks = [
        replace(
            sheet,
            cells=sheet.cells.iloc[:, first:end],
            kinds=None if sheet.kinds is None else sheet.kinds.iloc[:, first:end],
            widths=None,
        )
        for first, end in edges
    ]
    are_forms = [
        any(sum(map(bool, row)) > 1 and know.is_header(row) for row in _rows(block, 0, TITLE_ROWS))
        or any(sum(map(bool, row)) == 1 and event_in_title("".join(row)) for row in _rows(block, 0, 3))
        for block in blocks
    ]
    return blocks if all(are_forms) else [sheet]


def _without_row_names(sheet: Sheet) -> Sheet:
    """R writes its row numbers first, under a blank header or under none."""
    cells = sheet.cells
    if len(cells) < 2 or cells.shape[1] < 3:
        return sheet
    is_shifted = (
        sheet.widths is not None
        and (sheet.widths[1:] == sheet.widths[0] + 1).all()
        and cells.iloc[1:, -1].notna().any()
    )
    if not (is_shifted or (pd.isna(cells.iat[0, 0]) and cells.iloc[0, 1:].notna().all())):
        return sheet
    numbers = cells.iloc[1:, 0]
    if not (numbers.is_unique and numbers.str.fullmatch("0|[1-9][0-9]*").all()):
        return sheet
    if is_shifted:
        cells = pd.concat([cells.iloc[:1, :-1].set_axis(cells.columns[1:], axis=1), cells.iloc[1:, 1:]])
    return replace(
        sheet,
        cells=cells.iloc[:, 0 if is_shifted else 1 :],
        kinds=None if sheet.kinds is None else sheet.kinds.iloc[:, 1:],
        widths=None,
        row_names=numbers,
    )


def _with_footers(table: Sheet) -> Sheet:
    """Totals, signatures and notes state nothing. A row with a date and an id is never one."""
    cells = table.cells
    if cells.empty:
        return table
    first = cells.iloc[:, 0]
    for column in cells.columns[1:] if first.hasnans else ():
        first = first.fillna(cells[column])
    worded = first.drop_duplicates()
    worded = worded[worded.str.match(r"[^0-9]{2}") & ~worded.str.fullmatch(r"\S*[0-9]\S*")]
    # A long list may have its title again on each page, and a month with no events says NIL.
    titles = {*_NOTHING, *map(words_of, table.title.splitlines())}
    labels = [
        text
        for text in worded[:20_000]
        if _NO_RECORD.match(words_of(text)) or words_of(text) in titles or text.startswith("* ")
    ]
    if not labels:
        return table
    labelled = cells[first.isin(labels)]
    dated = labelled.apply(lambda column: column.str.contains(_DATE.pattern)).any(axis=1)
    is_footer = (
        ~dated
        | (labelled.notna().sum(axis=1) <= 2)
        | first[labelled.index].str.contains(":| by| par| por|ign")
    ).reindex(cells.index, fill_value=False)
    # Below the last of them, a name or a line for a signature stands alone.
    is_bare = (cells.notna().sum(axis=1) == 1) & (~first.str.contains("[0-9]") | first.str.contains(":"))
    at_the_foot = (is_footer | is_bare)[::-1].cummin()[::-1]
    is_footer |= at_the_foot & (is_footer & at_the_foot).cummax()
    if not is_footer.any():
        return table
    rows = ", ".join(map(str, cells.index[is_footer][:8])) + " ..." * int(is_footer.sum() > 8)
    return replace(
        table,
        skipped=is_footer,
        notes=[*table.notes, f"has totals, signatures or notes, which were skipped: row {rows}"],
    )
