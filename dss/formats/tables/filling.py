"""Cells that stand for others: ditto marks, blanks that a map fills down, and columns from another file."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.formats.columns.headers import listed
from dss.formats.columns.mapping import Lookup, Rules, code_key
from dss.formats.columns.words import said
from dss.formats.files.sheets import STRUCK, Sheet
from dss.frames import by_value
from dss.problems import problem
from dss.text import plain
from dss.wording.phrases import counted

_SIGNS = ('"', '""', "''", "”", "“", "„", "〃", "″", ",,", "//", "-//-", "»", "ঐ", '-"-')
_IN_WORDS = ("ditto", "idem", "same as above", "as above", "-do-", "do.", "id.")
_MARKS = [
    *_SIGNS,
    *(case(word) for word in _IN_WORDS for case in (str.lower, str.title, str.capitalize, str.upper)),
]
SAME = ["same", "Same", "SAME", "igual", "Igual", "IGUAL"]
_WORDS = ["do", "Do", "DO"]
"""With a capital these could be a name or a code, unless another cell of the row has the same."""


def without_dittos(sheet: Sheet, headers: list[str], names: list[str]) -> Sheet:
    """`names` are the columns of people's names, where Do is a name."""
    # Under `New village`, same is the old village and not the one above.
    marked = {
        header: sheet.cells[header].isin(_MARKS + _WORDS + SAME * ("new" not in said(header).ideas))
        for header in headers
    }
    marked = {header: where for header, where in marked.items() if where.any()}
    if not marked:
        return sheet
    cells, kinds, count = sheet.cells.copy(deep=False), None if sheet.kinds is None else sheet.kinds.copy(), 0
    for header, where in marked.items():
        column = cells[header]
        is_alone = sheet.cells[list(marked)].eq(column, axis=0).sum(axis=1) == 1
        where = where & ~(column.isin(["Do", "DO"] if header in names else ["DO"]) & is_alone)
        above = pd.Series(cells.index, cells.index).mask(where | _is_footer(sheet)).ffill()
        where &= above.notna()
        cells[header] = column.mask(where, column.reindex(above).set_axis(cells.index))
        if kinds is not None and header in kinds:
            # A ditto under a row that is struck through is not struck itself.
            theirs = kinds[header].reindex(above).fillna(0).astype("int8").set_axis(cells.index)
            kinds[header] = kinds[header].mask(where, (theirs & ~STRUCK) | (kinds[header] & STRUCK))
        count += int(where.sum())
    notes = [f"has {count:,} ditto mark{'s' * (count > 1)}, read as the cell above"] * bool(count)
    return replace(sheet, cells=cells, kinds=kinds, notes=[*sheet.notes, *notes])


def _is_footer(sheet: Sheet) -> pd.Series | bool:
    return False if sheet.skipped is None else sheet.skipped


def filled_down(sheet: Sheet, rules: Rules) -> Sheet:
    wanted = set(map(plain, rules.fill_down))
    chosen = [
        header
        for header in sheet.headers
        if plain(header) in wanted or plain(str(rules.target(header))) in wanted
    ]
    filled = {
        header: sheet.cells[header].fillna(
            sheet.cells[header].mask(pd.Series(_is_footer(sheet), sheet.cells.index)).ffill()
        )
        for header in chosen
    }
    return replace(sheet, cells=sheet.cells.assign(**filled)) if filled else sheet


def without_skipped_rows(sheet: Sheet, skip_rows: dict[str, list[str]]) -> Sheet:
    """Mark as skipped the rows in which a column has one of the values that a map leaves out."""
    for name, values in skip_rows.items():
        if header := _header(sheet, name):
            rows = by_value(sheet.cells[header], code_key).isin(list(map(code_key, values)))
            if rows.any():
                left_out = counted(int(rows.sum()), "row")
                note = f"has {left_out} that the map leaves out, by the column '{header.strip()}'"
                sheet = replace(sheet, skipped=rows | _is_footer(sheet), notes=[*sheet.notes, note])
    return sheet


def with_row_names(sheet: Sheet, rules: Rules) -> Sheet:
    """The first column, under no header, as the column "" where a map asks for that."""
    if "" not in rules.columns:
        return sheet
    names = sheet.cells.get("column 1") if sheet.row_names is None else sheet.row_names
    if names is None:
        return sheet
    return replace(sheet, cells=sheet.cells.drop(columns="column 1", errors="ignore").assign(**{"": names}))


def looked_up(sheet: Sheet, lookup: Lookup, find: Callable[[str], Sheet | None]) -> Sheet:
    """A row whose key has two different answers is held. One whose key has none gets blanks."""
    on = _header(sheet, lookup.on)
    if on is None:
        return sheet
    other = find(lookup.file)
    if other is None:
        raise DssError(
            f"The map looks up columns of {sheet.name} in {lookup.file}, which is not among these files. "
            "Import the two together."
        )
    for name in (lookup.key, *lookup.columns):
        if _header(other, name) is None:
            raise DssError(
                f"The map looks up '{name}' in {other.name}, whose columns are {listed(other.headers)}. "
                "Correct the map."
            )
    for name in lookup.columns.values():
        if name in sheet.cells:
            raise DssError(
                f"{sheet.name} has a column '{name}' of its own. In the map's lookup, give the other a "
                f'new name: columns = {{ {name} = "{name}_2" }}'
            )
    answers = pd.DataFrame(
        {ours: other.cells[_header(other, theirs)] for theirs, ours in lookup.columns.items()}
    )
    answers = (
        answers.assign(**{"\0": by_value(other.cells[_header(other, lookup.key)], _key)})
        .dropna(subset="\0")
        .drop_duplicates()
        .set_index("\0")
    )
    keys, twice = by_value(sheet.cells[on], _key), answers.index[answers.index.duplicated()]
    found = answers[~answers.index.isin(twice)].reindex(keys).set_axis(sheet.cells.index)
    fault = problem("unreadable", case="joined_twice", table=other.name, on=on)
    faults = by_value(
        sheet.cells[on].where(keys.isin(twice)), lambda key: fault.with_details(key=key).as_json()
    )
    unmatched = int((keys.notna() & ~keys.isin(answers.index)).sum())
    notes = [
        f"has {unmatched:,} row{'s' * (unmatched > 1)} whose {on} is not in {other.name}, so that "
        f"{listed(list(found))} is blank"
    ] * bool(unmatched)
    return replace(
        sheet,
        cells=pd.concat([sheet.cells, found], axis=1),
        faults=faults if sheet.faults is None else sheet.faults.fillna(faults),
        notes=[*sheet.notes, *notes],
    )


def _key(text: str) -> str:
    return text.removesuffix(".0")


def _header(sheet: Sheet, name: str) -> str | None:
    return next((header for header in sheet.headers if plain(header) == plain(name)), None)
