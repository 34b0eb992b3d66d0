"""The rules that hold a row. What to say of each is in dss/wording."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["unreadable", "impossible", "waiting"]


@dataclass(frozen=True)
class Rule:
    code: str
    level: Level
    when: str
    since: int = 1
    """The register's format that brought it in. An undo does not apply it to batches from before."""

    @property
    def in_the_row(self) -> bool:
        """Whether the fault is in the row itself, so that no other form can let it in."""
        return self.level == "unreadable" or self.code in _OTHERS_IN_THE_ROW


_OTHERS_IN_THE_ROW = ("contradictory", "future_date", "late_answer", "from_the_field")
RULES = {
    rule.code: rule
    for rule in (
        Rule("unreadable", "unreadable", "A cell is not what its column takes"),
        Rule("missing", "unreadable", "A cell that the row needs is blank"),
        Rule("ambiguous_id", "unreadable", "An id may have lost its leading zeros"),
        Rule("mistyped_id", "unreadable", "An id is one slip from one that dss ids issued"),
        Rule("submission", "unreadable", "An ODK or Kobo submission is incomplete or at odds with itself"),
        Rule("contradictory", "impossible", "Its own cells disagree"),
        Rule(
            "future_date",
            "impossible",
            "Its date is after today; or for a round or a village, over ten years after",
        ),
        Rule("conflict", "impossible", "It repeats a fact with another value"),
        Rule("same_delivery", "impossible", "Another source's loss may be this one or its twin", since=3),
        Rule("taken_back", "impossible", "It would bring back a record that was voided or corrected"),
        Rule(
            "late_answer", "impossible", "It answers a query that has been settled meanwhile, in another way"
        ),
        Rule("one_person_twice", "impossible", "Two of its ids were merged"),
        Rule("one_id_two_people", "impossible", "The id has another sex or birth date"),
        Rule(
            "someone_else",
            "impossible",
            "A death, departure, marriage or birth form describes someone else",
            since=2,
        ),
        Rule("before_birth", "impossible", "It is dated before the person's birth"),
        Rule(
            "married_before_birth",
            "impossible",
            "A divorce dates the marriage before a partner's birth",
            since=3,
        ),
        Rule("second_death", "impossible", "The person died on another date"),
        Rule("after_death", "impossible", "It is dated after the person's death"),
        Rule("wrong_sex", "impossible", "A mother, bride or wife is male, or a groom or husband female"),
        Rule("mother_too_young", "impossible", "The mother is under 5"),
        Rule("contradicts_later", "impossible", "A stored event could not follow it"),
        Rule("unknown_person", "waiting", "The id is not in the register"),
        Rule("no_death", "waiting", "A verbal autopsy has no death"),
        Rule("newcomer_details", "waiting", "Someone new has no sex, or no birth date or age"),
        Rule("unknown_village", "waiting", "The village is not on the villages form"),
        Rule(
            "village_spelling",
            "waiting",
            "The village differs from a known one only in letter case or spacing",
            since=2,
        ),
        Rule("unknown_household", "waiting", "Nobody has lived in the household that was visited"),
        Rule("shared_household", "waiting", "A visit has no village, and two have a household of that code"),
        Rule("unknown_round", "waiting", "A visit's round is not on the rounds form"),
        Rule(
            "still_resident", "waiting", "A death form says that the person had left, but no form says when"
        ),
        Rule("not_resident", "waiting", "The person was away"),
        Rule("already_resident", "waiting", "The person arrives without having left"),
        Rule("same_home", "waiting", "An internal move is to the home that the person already has", since=2),
        Rule("no_consent", "waiting", "It is dated after the person withdrew consent"),
        Rule("from_the_field", "waiting", "It is a field worker's correction or remark, for a supervisor"),
    )
}
UNREADABLE = [rule.code for rule in RULES.values() if rule.level == "unreadable"]
