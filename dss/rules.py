"""The rules that hold a row: each has a code, a level and a message that says what to do."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["unreadable", "impossible", "waiting"]


@dataclass(frozen=True)
class Rule:
    code: str
    level: Level
    when: str
    problem: str
    advice: str

    @property
    def in_the_row(self) -> bool:
        """Whether the fault is in the row itself, so that no other form can let it in."""
        return self.level == "unreadable" or self.code in ("contradictory", "future_date", "late_answer")

    def message(self, **details: object) -> str:
        return f"{self.problem} {self.advice}".format(**details)

    def without_advice(self, message: str) -> str:
        """A refused change has its own next step, not that of a held row."""
        return message.removesuffix(f" {self.advice}")


_RETYPE = "Correct the row and import it again."
_EITHER = "Correct whichever is wrong."

RULES = {
    rule.code: rule
    for rule in (
        Rule("unreadable", "unreadable", "A cell is not what its column takes", "{detail}.", _RETYPE),
        Rule(
            "missing",
            "unreadable",
            "A cell that the row needs is blank",
            "{detail}.",
            "Fill it in and import the row again.",
        ),
        Rule(
            "ambiguous_id",
            "unreadable",
            "An id may have lost its leading zeros",
            "{detail}.",
            "Format the column as text, retype it and import again.",
        ),
        Rule(
            "mistyped_id",
            "unreadable",
            "An id is one slip from one that dss ids issued",
            "{detail}.",
            _RETYPE,
        ),
        Rule(
            "submission",
            "unreadable",
            "An ODK or Kobo submission is incomplete or at odds with itself",
            "{detail}.",
            "Put it right at its source and export again.",
        ),
        Rule("contradictory", "impossible", "Its own cells disagree", "{detail}.", _RETYPE),
        Rule(
            "future_date",
            "impossible",
            "Its date is after today",
            "The date {date} is in the future.",
            _RETYPE,
        ),
        Rule(
            "conflict",
            "impossible",
            "It repeats a fact with another value",
            "{detail}.",
            "If this row is right, change the record with dss correct.",
        ),
        Rule(
            "taken_back",
            "impossible",
            "It would bring back a record that was voided or corrected",
            "This row would bring back the {detail} as it was before batch {batch} {why} it.",
            "If the row is right after all, undo that batch; otherwise dismiss the row.",
        ),
        Rule(
            "late_answer",
            "impossible",
            "It answers a query that has been settled meanwhile, in another way",
            "This answers a query that has been settled meanwhile, and stored as the {detail}.",
            "If the answer is right, change that record with dss correct. Then dismiss this row.",
        ),
        Rule(
            "one_person_twice",
            "impossible",
            "Two of its ids were merged",
            "{detail} are one person, {person}, since their ids were merged.",
            "Check the ids, or undo the merge.",
        ),
        Rule(
            "one_id_two_people",
            "impossible",
            "The id has another sex or birth date",
            "The id {person} belongs to someone else: {detail}.",
            "Give this person a new id, or correct whichever is wrong.",
        ),
        Rule(
            "someone_else",
            "impossible",
            "A death, departure or marriage form describes someone else",
            "This row seems to be about someone other than {person}: {detail}.",
            "Check the id. If it is right, correct the row, or use dss correct person.",
        ),
        Rule(
            "before_birth",
            "impossible",
            "It is dated before the person's birth",
            "{person} was not yet born on {date}: {detail}.",
            _EITHER,
        ),
        Rule(
            "second_death",
            "impossible",
            "The person died on another date",
            "{person} already has a {other}.",
            _EITHER,
        ),
        Rule(
            "after_death",
            "impossible",
            "It is dated after the person's death",
            "{date} is after the {other} of {person}.",
            _EITHER,
        ),
        Rule(
            "wrong_sex",
            "impossible",
            "A mother, bride or wife is male, or a groom or husband female",
            "{person} is {detail}.",
            "Check the id, and the person's sex.",
        ),
        Rule(
            "mother_too_young",
            "impossible",
            "The mother is under 5",
            "The mother, {person}, is {detail}.",
            "Check her id and birth date.",
        ),
        Rule(
            "contradicts_later",
            "impossible",
            "A stored event could not follow it",
            "With this row, the {other} of {person} could not stand.",
            "Import any missing move, or correct whichever is wrong.",
        ),
        Rule(
            "unknown_person",
            "waiting",
            "The id is not in the register",
            "{person} is not in the register.{detail}",
            "Check the id, or import the person's census, birth or arrival form.",
        ),
        Rule(
            "no_death",
            "waiting",
            "A verbal autopsy has no death",
            "{person} has a verbal autopsy, but no death.",
            "Check the id, or import the death form.",
        ),
        Rule(
            "newcomer_details",
            "waiting",
            "Someone new has no sex, or no birth date or age",
            "{person} is new to the register, but the row has no {detail}.",
            "Add it, or import the person's earlier form.",
        ),
        Rule(
            "unknown_village",
            "waiting",
            "The village is not on the villages form",
            "The village {detail} is not on the villages form.",
            "Check the code, or add the village to that form and import it.",
        ),
        Rule(
            "village_spelling",
            "waiting",
            "The village differs from a known one only in letter case or spacing",
            "The village {detail} differs from the register's {known} only in letter case or spacing.",
            "Spell it as the register does.",
        ),
        Rule(
            "unknown_household",
            "waiting",
            "Nobody has lived in the household that was visited",
            "Nobody in the register has lived in {detail}.",
            "Check the code, or import its members' census, arrival or move.",
        ),
        Rule(
            "shared_household",
            "waiting",
            "A visit has no village, and two have a household of that code",
            "There is a household {detail} in each of the villages {known}.",
            "Give the village.",
        ),
        Rule(
            "unknown_round",
            "waiting",
            "A visit's round is not on the rounds form",
            "The round {detail} is not on the rounds form.",
            "Check it, or add the round to that form and import it.",
        ),
        Rule(
            "still_resident",
            "waiting",
            "A death form says that the person had left, but no form says when",
            "The form says that {person} was not resident on {date}, but no departure follows the {other}.",
            "Import the departure, or correct the row.",
        ),
        Rule(
            "not_resident",
            "waiting",
            "The person was away",
            "{person} was not resident on {date}: {detail}.",
            "Check the date, or import the arrival form.",
        ),
        Rule(
            "already_resident",
            "waiting",
            "The person arrives without having left",
            "{person} arrives on {date}, but has been resident since the {other}.",
            "Check the date, or import the departure form.",
        ),
        Rule(
            "same_home",
            "waiting",
            "An internal move is to the home that the person already has",
            "{person} moves to {detail} on {date}, but lives there already.",
            "Give the new village and household, or import the earlier move.",
        ),
    )
}
UNREADABLE = [rule.code for rule in RULES.values() if rule.level == "unreadable"]
