"""The rules that hold a row: each has a code, a level and a message that says what to do."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["unreadable", "impossible", "waiting"]


@dataclass(frozen=True)
class Rule:
    code: str
    level: Level
    problem: str
    advice: str

    def message(self, **details: object) -> str:
        return f"{self.problem} {self.advice}".format(**details)


_RETYPE = "Correct the row and import it again."
_EITHER = "Correct whichever is wrong."

RULES = {
    rule.code: rule
    for rule in (
        Rule("unreadable", "unreadable", "{detail}.", _RETYPE),
        Rule("missing", "unreadable", "{detail}.", "Fill it in and import the row again."),
        Rule(
            "ambiguous_id",
            "unreadable",
            "{detail}.",
            "Format the column as text, retype it and import again.",
        ),
        Rule("submission", "unreadable", "{detail}.", "Put it right at its source and export again."),
        Rule("contradictory", "impossible", "{detail}.", _RETYPE),
        Rule("future_date", "impossible", "The date {date} is in the future.", _RETYPE),
        Rule(
            "conflict", "impossible", "{detail}.", "If this row is right, change the record with dss correct."
        ),
        Rule(
            "one_id_two_people",
            "impossible",
            "The id {person} belongs to someone else: {detail}.",
            "Give this person a new id, or correct whichever is wrong.",
        ),
        Rule("before_birth", "impossible", "{person} was not yet born on {date}: {detail}.", _EITHER),
        Rule("second_death", "impossible", "{person} already has a {other}.", _EITHER),
        Rule("after_death", "impossible", "{date} is after the {other} of {person}.", _EITHER),
        Rule("wrong_sex", "impossible", "{person} is {detail}.", "Check the id, and the person's sex."),
        Rule(
            "mother_too_young",
            "impossible",
            "The mother, {person}, is {detail}.",
            "Check her id and birth date.",
        ),
        Rule(
            "contradicts_later",
            "impossible",
            "With this row, the {other} of {person} could not stand.",
            "Import any missing move, or correct whichever is wrong.",
        ),
        Rule(
            "unknown_person",
            "waiting",
            "{person} is not in the register.{detail}",
            "Check the id, or import the person's census, birth or arrival form.",
        ),
        Rule(
            "no_death",
            "waiting",
            "{person} has a verbal autopsy, but no death.",
            "Check the id, or import the death form.",
        ),
        Rule(
            "newcomer_details",
            "waiting",
            "{person} is new to the register, but the row has no {detail}.",
            "Add it, or import the person's earlier form.",
        ),
        Rule(
            "unknown_village",
            "waiting",
            "The village {detail} is not on the villages form.",
            "Check the code, or add the village to that form and import it.",
        ),
        Rule(
            "not_resident",
            "waiting",
            "{person} was not resident on {date}: {detail}.",
            "Check the date, or import the arrival form.",
        ),
        Rule(
            "already_resident",
            "waiting",
            "{person} arrives on {date}, but has been resident since the {other}.",
            "Check the date, or import the departure form.",
        ),
    )
}
