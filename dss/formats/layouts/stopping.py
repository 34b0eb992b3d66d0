"""The plans of layouts that nobody has confirmed, shown with sample values for a person to judge."""

from collections.abc import Iterator
from typing import Any

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.plan import Plan
from dss.formats.doubts.finding import doubts_in_words
from dss.formats.layouts.assumptions import COMMONEST, Table, assumed, commonest
from dss.formats.tables.reading import read_plan
from dss.formats.tables.samples import samples
from dss.wording.layouts import unconfirmed_in_words

_MOST_CODES = 12


def unconfirmed_error(waiting: list[list[Plan]], options: Options) -> DssError:
    """Its `details` has `tables`: each one's file, forms, columns, assumptions, notes and problems."""
    tables = [
        _shown(first, options) | {"alike": [each.sheet.name for each in others]} for first, *others in waiting
    ]
    return DssError(unconfirmed_in_words(tables, options.asked), code="unconfirmed_layout", tables=tables)


def _shown(plan: Plan, options: Options) -> dict[str, Any]:
    problems = [str(plan.problem)] if plan.problem else doubts_in_words(plan)
    try:
        table = Table(plan, read_plan(plan, options))
    except DssError as problem:
        table, problems = Table(plan, []), [*problems, str(problem)]
    assumptions = assumed([table], options, is_guessed=True, is_confirmed=False) if plan.parts else []
    return {
        "file": plan.sheet.name,
        "forms": list(dict.fromkeys(part.form.name for part in plan.parts)),
        "columns": list(_columns(table, options)),
        # The columns themselves show these.
        "assumptions": [each for each in assumptions if each.kind not in ("guessed", "unread", "empty")],
        "notes": table.notes,
        "problems": problems,
    }


def _columns(table: Table, options: Options) -> Iterator[dict[str, Any]]:
    for sample in samples(table.plan, table.read, options):
        if sample.field == "system":
            continue
        # A short list of codes is shown whole, since the rare one is often the one that matters.
        is_a_code_list = sample.typed.nunique() <= _MOST_CODES and sample.typed.duplicated().any()
        values, others = commonest(
            sample.typed, _MOST_CODES if is_a_code_list or sample.is_a_choice else COMMONEST
        )
        yield {
            "form": sample.form,
            "column": sample.column,
            "field": sample.field,
            "values": [(value, sample.reading_of(value)) for value in values],
            "others": others,
            "is_understood": sample.read is not None,
        }
