"""What the columns of an export mean. One declaration serves Stata's labels and the codebook."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from dss.forms import Field, Kind

Type = Literal["id", "code", "category", "date", "whole number", "number", "text"]


@dataclass(frozen=True)
class Column:
    label: str
    """What it is, in Stata's 80 characters at most."""
    type: Type
    detail: str = ""
    """Whatever else a reader must know, in whole sentences."""
    unit: str = ""
    values: Mapping[str, str] = field(default_factory=dict)
    """Each value of a category, and its meaning."""
    empty: str = ""
    """What an empty cell means. With none, the column is never empty."""


NOT_STATED = "The form does not say."
NOT_LISTED = "Its values are typed texts, and are not listed, since one may name somebody."
SEXES = {"male": "Male", "female": "Female", "unknown": "No form gives the sex"}
PRECISIONS = {
    "day": "The day is stated",
    "month": "Only the month is stated, and the day is an estimate",
    "year": "Only the year is stated, and the day is an estimate",
    "age": "It is estimated from an age",
}
COMMON = {
    "person_id": Column("Person's id", "id"),
    "name": Column("Person's name", "text", empty="No form gives it, or it was erased."),
    "sex": Column("Sex", "category", values=SEXES),
    "birth_date": Column("Date of birth, or its estimate", "date"),
    "birth_precision": Column("How well the date of birth is known", "category", values=PRECISIONS),
    "mother_id": Column("Mother's id", "id", "She may not be in the register.", empty="No form names her."),
    "father_id": Column("Father's id", "id", "He may not be in the register.", empty="No form names him."),
    "village": Column("Village", "category"),
    "area": Column("Area that the village is in now", "category"),
    "household": Column(
        "Household", "code", "Two villages may use the same code.", empty="No form gives a household."
    ),
    "compound": Column(
        "Compound that the household was last stated to be in",
        "code",
        "Two villages may use the same code.",
        empty="No form gives a compound.",
    ),
    "cause": Column(
        "Cause of death",
        "text",
        f"It is the verbal autopsy's, or else the death form's. {NOT_LISTED}",
        empty="The row does not end in death, or no form gives a cause.",
    ),
}
"""Columns that mean the same in several exports. The codebook adds the site's villages and areas."""

_TYPES: dict[Kind, Type] = {
    "date": "date",
    "birth_date": "date",
    "id": "id",
    "code": "code",
    "text": "text",
    "category": "text",
    "choice": "category",
    "count": "whole number",
    "age": "whole number",
    "degrees": "number",
}
_UNITS = {"age_days": "days", "age_months": "months", "months_pregnant": "months"}
_UNITS_BY_KIND = {"age": "years", "degrees": "degrees"}
_CHOICES = {
    "in": "Into the site",
    "out": "Out of the site",
    "internal": "To another home in the site",
    "unknown": "Stated to be unknown",
    "single": "Never married",
    "completed": "The household was interviewed",
    "no_respondent": "Nobody was there to answer",
    "refused": "The household would not answer",
    "vacant": "Nobody lives there",
}
"""The choices of the forms whose own words do not say enough."""


def of_field(field: Field) -> Column:
    """Describe a column of a form, from the form's own declaration."""
    label, _, detail = field.description.partition(". ")
    if len(label) > 80:
        label, detail = field.label, field.description
    column = Column(
        label.rstrip("."),
        _TYPES[field.kind],
        detail,
        _UNITS.get(field.name) or _UNITS_BY_KIND.get(field.kind, ""),
        {each: _CHOICES.get(each, each.replace("_", " ").capitalize()) for each in field.choices},
        "" if field.required else NOT_STATED,
    )
    return with_detail(column, NOT_LISTED) if field.reveals == "free_text" else column


def with_detail(column: Column, sentence: str) -> Column:
    return replace(column, detail=f"{column.detail} {sentence}".strip())
