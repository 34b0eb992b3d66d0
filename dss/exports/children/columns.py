"""What the columns of the children's export mean."""

from dataclasses import replace

from dss.exports.columns import COMMON, NOT_STATED, PRECISIONS, SEXES, Column
from dss.exports.episodes import ENDS

ABOUT = (
    "A row for each child born alive in the site, followed from birth to the first break in follow-up. "
    "A move inside the site is no break. A value that the register cannot know is empty."
)
_NO_MOTHER = "The mother is not in the register."


def _of_parent(parent: str) -> dict[str, Column]:
    return {
        f"{parent}_death_date": Column(
            f"Day the {parent} died, in the site or outside it",
            "date",
            "It may be after the child's end_date.",
            empty=f"No death is registered. That does not mean alive: see {parent}_alive_until.",
        ),
        f"{parent}_death_precision": Column(
            f"How well the date of the {parent}'s death is known",
            "category",
            values={each: PRECISIONS[each] for each in ("day", "month")},
            empty="No death is registered.",
        ),
        f"{parent}_alive_until": Column(
            f"Day up to which the {parent} is known to be alive",
            "date",
            "It is the day of death, or the day that follow-up last ended. For someone who is still "
            "resident it is the day after surveillance ends, as end_date is.",
            empty=f"The {parent} is not in the register.",
        ),
    }


COLUMNS = {
    "person_id": Column("Child's id", "id"),
    "name": replace(COMMON["name"], label="Child's name"),
    "sex": Column(
        "Sex",
        "category",
        values={each: SEXES[each] for each in ("male", "female")},
        empty="No form gives it.",
    ),
    "village": Column("Village that the child was born into", "category"),
    "area": replace(COMMON["area"], empty="The village is in no area."),
    "household": replace(COMMON["household"], label="Household that the child was born into"),
    "start_date": Column("First day at risk, which is the day of birth", "date"),
    "end_date": Column("Day that follow-up ended, which is not part of it", "date"),
    "end_event": Column(
        "How follow-up ended",
        "category",
        values=ENDS
        | {
            "out_migration": "Left the site, whether or not the child came back",
            "internal_move": "Moved to a village not under surveillance, or was over a day between two homes",
            "ongoing": "Still resident at the end of surveillance",
        },
    ),
    "died": Column("1 if follow-up ended in death", "category", values={"0": "It did not", "1": "It did"}),
    "death_precision": Column(
        "How well the date of death is known",
        "category",
        values={each: PRECISIONS[each] for each in ("day", "month")},
        empty="Follow-up did not end in death.",
    ),
    "entry_age": Column("Age at start_date, in days / 365.25", "number", unit="years"),
    "exit_age": Column("Age at end_date; half a day, if that is the day of birth", "number", unit="years"),
    "person_days": Column("Days at risk", "whole number", "They are counted as in the tables.", "days"),
    "birth_order": Column(
        "Place among the mother's live births, from 1",
        "whole number",
        "Twins have consecutive numbers. A stillbirth does not count.",
        empty="Her earlier births are not known: no form gives their number, or her follow-up was broken "
        "since, or the forms disagree.",
    ),
    "preceding_interval_days": Column(
        "Days since the mother's previous live birth",
        "whole number",
        "Twins have the same interval. A stillbirth neither begins nor ends one.",
        "days",
        empty="It is her first delivery of a living child, or the previous one is not known for sure. "
        "Use birth_order to tell the two apart.",
    ),
    "plurality": Column(
        "Children of this delivery, alive or not: 2 for twins",
        "whole number",
        unit="children",
        empty="The birth form names no mother who is in the register.",
    ),
    "previous_pregnancies": Column(
        "Mother's earlier pregnancies, as the birth form states",
        "whole number",
        unit="pregnancies",
        empty=NOT_STATED,
    ),
    "living_children": Column(
        "Mother's living children before it, as the birth form states",
        "whole number",
        unit="children",
        empty=NOT_STATED,
    ),
    "mother_age": Column(
        "Mother's age at the birth", "whole number", unit="completed years", empty=_NO_MOTHER
    ),
    "mother_birth_precision": Column(
        "How well the mother's date of birth is known", "category", values=PRECISIONS, empty=_NO_MOTHER
    ),
    **_of_parent("mother"),
    **_of_parent("father"),
}
