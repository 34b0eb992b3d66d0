"""What stands against saving a page, in words, each beside the field at fault."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from dss.errors import Busy, DssError, Stale
from dss.problems import Problem
from dss.rules import RULES
from dss.wording import problems
from dss.wording.screens import advice, moment, plainly

_BUSY = (
    "The register is busy with a long import. Nothing that you typed is lost. Please try again in a minute."
)
_FIELD_OF_ERROR = {
    "no_reason": "reason",
    "user_name": "name",
    "user_exists": "name",
    "tablet_name": "name",
    "tablet_exists": "name",
    "no_worker_chosen": "worker",
    "no_address": "address",
    "not_an_address": "address",
    "not_one_address": "address",
    "no_destination": "to_household",
    "same_home": "to_household",
    "code_in_use": "to_household",
    "place_inside": "where",
}
_NOT_TYPED_YET = ("missing", "newcomer_details")


def in_words(error: DssError) -> str:
    details = error.details
    if isinstance(error, Busy):
        return _BUSY
    if isinstance(error, Stale):
        who = f"{details['made_by']} changed this on {moment(details['made_at'])}"
        return f"{who}, in change {details['batch']}: {plainly(details['summary'])}."
    if error.code == "date_order":
        return f"'{details['typed']}' could be more than one date. Type the year first, as in 2024-03-31."
    return plainly(error.cause)


@dataclass
class Objections:
    has_tried: bool = False
    """Whether the user has tried to save. Until then, a blank may only be a field that is still to come."""
    of_field: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    general: list[str] = field(default_factory=list)
    stale: str = ""
    is_busy: bool = False
    would_hold: bool = False
    """Whether a form would be held, so that it can still be saved as it is."""
    has_cautions: bool = False
    needs_a_choice: bool = False
    remarks: dict[str, str] = field(default_factory=dict)
    """What a field's value is taken to mean. It stops nothing."""
    fits: bool = False
    effects: pd.DataFrame | None = None
    _shown: set[str] = field(default_factory=set)

    def add(self, name: str, text: str) -> None:
        own = self.of_field[name] if name else self.general
        if text not in own:
            own.append(text)

    def add_problem(
        self, problem: Problem, field_of: Callable[[str], str], with_advice: bool = False
    ) -> None:
        """`field_of` names the page's field for a column; for "", the place of the form as a whole."""
        if problem.rule in _NOT_TYPED_YET and not self.has_tried:
            return
        others = {column for each in problem.also for column in each.columns}
        for each in (problem, *problem.also):
            columns = [column for column in each.columns if each is not problem or column not in others]
            alone = Problem(each.rule, each.case, each.columns, each.details, each.blocked_by)
            text = plainly(problems.cause(alone))
            # For the other rules, to look at the paper again is all the advice there is.
            if with_advice and RULES[each.rule].level == "waiting":
                text += f" {advice(each.rule)}"
            self.add(field_of(columns[0] if columns else ""), text)
            for column in columns[1:]:
                self.of_field.setdefault(field_of(column), [])

    def add_error(self, error: DssError, field_of: Callable[[str], str]) -> None:
        details = error.details
        if isinstance(error, Busy):
            self.is_busy = True
            self.add("", in_words(error))
        elif isinstance(error, Stale):
            self.stale = in_words(error)
        elif error.code == "unreadable_value" or "misfits" in details:
            self.has_tried = True
            for _, problem in details.get("misfits") or [(None, details["problem"])]:
                self.add_problem(problem, field_of)
        else:
            name = _FIELD_OF_ERROR.get(error.code or "") or field_of(details.get("column", ""))
            self.add(name, in_words(error))

    def at(self, name: str) -> list[str]:
        """Those to show beside a field."""
        self._shown.add(name)
        return self.of_field.get(name, [])

    def rest(self) -> list[str]:
        """For the foot of the page: the general ones, and those of fields that the page does not have."""
        others = [text for name, own in self.of_field.items() if name not in self._shown for text in own]
        return list(dict.fromkeys([*self.general, *others]))
