"""Each column of a planned table, with its values as they were typed and as they are understood."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from dss.formats.cells.choices import choice_of
from dss.formats.cells.rows import FormRows, Options
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import EVENT, EXTRA, FLAGS
from dss.formats.sources.histories import Histories
from dss.formats.tables.fields import fields_of
from dss.formats.tables.joining import says_it_happened
from dss.formats.tables.reading import options_of
from dss.forms import AGES, FORMS
from dss.frames import by_value
from dss.lives.form_rows import as_text, date_text

UNSETTLED = "?"


@dataclass(frozen=True)
class Sample:
    form: str
    column: str | None
    """None for a field that has one value for all rows."""
    field: str
    typed: pd.Series
    """The filled cells that this form takes."""
    read: pd.Series | None = None
    """What they become, by row. A cell that cannot be read becomes blank."""
    is_a_choice: bool = False

    def reading_of(self, value: str) -> str | None:
        row = (self.typed == value).idxmax()
        found = None if self.read is None else self.read.get(row)
        return found if isinstance(found, str) else None


def samples(plan: Plan, read: list[tuple[Part, FormRows]], options: Options) -> Iterator[Sample]:
    """In the order of the table's columns, once for each form that reads one. Then the constants."""
    understood = _understood(plan, read, options) if read else []
    doubted, own = {doubt.header for doubt in plan.doubts}, set(plan.own)
    first_form = plan.parts[0].form.name if plan.parts else UNSETTLED
    for header in plan.sheet.headers:
        cells = plan.sheet.stated(header)
        reading = [part for part in plan.parts if part.columns.get(header, EXTRA) != EXTRA]
        for part in reading:
            target = part.columns[header]
            typed = (cells if part.rows is None else cells[part.rows.loc[cells.index]]).dropna()
            field = UNSETTLED if header in doubted else str(target).removesuffix(".combined")
            is_a_choice = target == EVENT or (
                target.field in part.form and bool(part.form[target.field].choices)
            )
            texts = [text for each, text in understood if each is part]
            yield Sample(
                part.form.name, header.strip(), field, typed, _read(part, header, typed, texts), is_a_choice
            )
        if reading:
            continue
        if header in doubted or not plan.parts:
            yield Sample(first_form, header.strip(), UNSETTLED, cells.dropna())
        elif notes := [part for part in plan.parts if part.notes_keep and header in part.columns]:
            yield Sample(notes[0].form.name, header.strip(), str(EXTRA), cells.dropna(), cells)
        elif header in own:
            yield Sample(first_form, header.strip(), str(EXTRA), cells.dropna(), cells)
        else:
            yield Sample(first_form, header.strip(), "system", cells.dropna())
    for part in plan.parts:
        for name, value in part.fixed.items():
            if isinstance(value, str):
                yield Sample(part.form.name, None, name, pd.Series([value], dtype="str"), pd.Series([value]))


def _read(part: Part, header: str, typed: pd.Series, texts: list[pd.DataFrame]) -> pd.Series | None:
    target = part.columns[header]
    if target == EVENT:
        kind = pd.Series(part.form.name, typed.index, dtype="str")
        for more in (part.fixed.get(name) for name in ("direction", "outcome")):
            if isinstance(more, pd.Series):
                kind = (kind + " " + more.reindex(typed.index)).fillna(kind)
        return kind
    if target.part in FLAGS:
        return says_it_happened(part.rules.decode(target.field, typed), target.part, part.rules.missing)
    # Twins side by side have a frame each, and so do a date in and a date out.
    if target.baby > 1:
        texts = texts[min(target.baby, len(texts)) - 1 :]
    elif target.part in ("in", "out"):
        texts = [text[text["direction"] == target.part] for text in texts] + texts
    found = [text[target.field] for text in texts if target.field in text]
    if not found:
        return None
    values = pd.concat(found)
    return values[~values.index.duplicated()]


def _understood(
    plan: Plan, read: list[tuple[Part, FormRows]], options: Options
) -> list[tuple[Part, pd.DataFrame]]:
    """Each part's fields, as text; several times for twins."""
    if plan.parts[0].form.name not in FORMS:
        part = plan.parts[0]
        file = Histories(plan.sheet, part.form, next(fields_of(plan.sheet, part)), options_of(plan, options))
        dates = {
            name: pd.array(date_text(file.days(name)), dtype="str")
            for name in file.cells
            if name.endswith("_date")
        }
        words = {
            name: by_value(file[name], partial(choice_of, name)).fillna(file[name])
            for name in ("sex", "start_event", "end_event", "died")
        }
        return [(part, file.cells.assign(**dates, **words))]
    found = []
    for part, each in read:
        rows = each.rows[~each.rows["skipped"]]
        text = as_text(each.form, rows.assign(unread=None))
        for name in AGES[:2] if AGES[0] in text else ():
            text["age"] = text["age"].fillna(text[name] + f" {name.removeprefix('age_')}")
        found.append((part, text))
    return found
