"""Whether a person has confirmed the plan of each table of an import."""

from dataclasses import dataclass

from dss.formats.cells.rows import Options
from dss.formats.columns.plan import Plan
from dss.formats.layouts.confirmations import Confirmation, in_turn, is_confirmed
from dss.formats.layouts.remembering import confirmation, has_only_our_columns, stored_plan
from dss.formats.layouts.stored_plans import StoredPlan, layout_key
from dss.formats.planning import Plans


@dataclass(frozen=True)
class Standing:
    plan: StoredPlan
    is_confirmed: bool
    """By an earlier batch."""
    is_ours: bool
    """Whether it has only dss's own columns, which need no confirming."""

    @property
    def is_guessed(self) -> bool:
        return not (self.is_confirmed or self.is_ours)


def standing(plan: Plan, options: Options) -> Standing | None:
    """None for a table that dss has laid out itself, such as a round's workbook."""
    if plan.layout is None:
        return None
    stored, known = stored_plan(plan), options.confirmed.get(layout_key(plan.layout), ())
    return Standing(
        stored, not plan.problem and is_confirmed(stored, known), has_only_our_columns(plan, options)
    )


def waiting_for_a_person(found: Plans, layouts: list[Standing | None], options: Options) -> list[list[Plan]]:
    """The plans that stop an import on a site that confirms its layouts. Those that are alike go together."""
    if not options.needs_confirming or options.is_confirming:
        return []
    pairs = [
        *zip(found.plans, layouts, strict=True),
        *((each, standing(each, options)) for each in found.passed_over),
    ]
    waiting: dict[str, list[Plan]] = {}
    for plan, layout in pairs:
        # A table of a confirmed layout that cannot be read has its own message.
        is_new = not (plan.problem and plan.headers and plan.headers.mapping.settled)
        if layout and layout.is_guessed and is_new:
            waiting.setdefault(layout.plan.as_json(), []).append(plan)
    return list(waiting.values())


def new_confirmations(found: Plans, layouts: list[Standing | None], options: Options) -> list[Confirmation]:
    """What an import that confirms its plans adds to those of earlier batches."""
    plans = [
        plan
        for plan, layout in zip(found.plans, layouts, strict=True)
        if layout
        and (not layout.is_ours or _has_anything_to_remember(plan, layout, options))
        # A table with no rows was not asked about its name, so it must not vouch for it.
        and not (layout.is_confirmed and plan.sheet.cells.empty)
    ]
    new: list[Confirmation] = []
    for plan in (*plans, *found.left_out, *found.passed_over):
        own = confirmation(plan, options)
        key = layout_key(own.plan.headers)
        known = [
            *options.confirmed.get(key, ()),
            *in_turn(each for each in new if layout_key(each.plan.headers) == key),
        ]
        if any(map(own.reads_what_was_left_out, known)) or not any(map(own.adds_nothing_to, known)):
            new.append(own)
    return new


def _has_anything_to_remember(plan: Plan, layout: Standing, options: Options) -> bool:
    """A table of our own columns may still have a site's codes, or its order of dates."""
    has_lines = any(section.keys() - {"columns"} for section in layout.plan.forms.values())
    is_known = layout_key(layout.plan.headers) in options.confirmed
    return has_lines or is_known or bool(confirmation(plan, options).said[""].keys() & {"dates", "form"})
