"""Where a column's values go, as a map writes it: `death_date`, `birth_date.month`, `extra`."""

from dataclasses import dataclass, replace
from typing import Self

from dss.forms import CENSUS, FORMS, Field, Form

PER_BABY = ("outcome_date", "outcome", "child_id", "sex", "name")
DATE_PARTS = ("day", "month", "year")
AGE_UNITS = ("years", "months", "weeks", "days")
NAME_PARTS = ("first", "middle", "last")
FLAGS = ("happened", "not_happened")
"""A yes or no beside an event's date, which must agree with it."""


def _fields(kind: str, names: str, required: bool = False) -> list[Field]:
    return [Field(name, kind, "", required) for name in names.split()]  # type: ignore[arg-type]


_PERSONAL = [replace(CENSUS[name], required=False) for name in ("sex", "village", "household", "mother_id")]
EPISODES = Form(
    "episodes",
    "episode",
    (
        *_fields("date", "start_date end_date", True),
        CENSUS["person_id"],
        replace(CENSUS["birth_date"], required=True),
        *_PERSONAL,
        *(CENSUS[name] for name in ("father_id", "name")),
        *_fields("code", "start_event end_event died"),
        *_fields("date", "death_date"),
        *_fields("category", "cause"),
        # What an export of ours works out from the rest.
        *_fields("text", "episode area entry_age exit_age person_days birth_precision"),
    ),
)
INDEPTH = Form(
    "indepth",
    "event",
    (
        *_fields("date", "event_date", True),
        *_fields("code", "event_code", True),
        replace(CENSUS["person_id"], synonyms=()),
        replace(CENSUS["birth_date"], required=True, synonyms=()),
        *(replace(field, synonyms=()) for field in _PERSONAL),
        *_fields("text", "event_number delivery_id record_number country event_count observation_date"),
    ),
)
READABLE = FORMS | {form.name: form for form in (EPISODES, INDEPTH)}
"""A file of whole lives is read like a form, and then gives rows of the real ones."""


@dataclass(frozen=True)
class Target:
    field: str
    part: str = ""
    """Which part of the field it gives, if not the whole."""
    baby: int = 0
    """For twins side by side: which of them it is about."""
    form: str = ""
    """Another form than the table's own, as for a death date on a birth form."""
    of_mother: bool = False
    """Whether that other form's row is the mother's, and not the child's."""
    ticks: str = ""
    """For a box to tick: the value that a tick gives."""

    def __str__(self) -> str:
        words = (self.form, self.field, self.part, self.baby, "mother" * self.of_mother)
        name = ".".join(str(each) for each in words if each)
        return f"{name}={self.ticks}" if self.ticks else name

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """None if no form has such a column."""
        name, _, ticks = text.partition("=")
        words = name.strip().split(".")
        form = words.pop(0) if words[0] in FORMS and len(words) > 1 else ""
        of_mother = bool(form and len(words) > 1 and words[-1] == "mother" and words.pop())
        baby = int(words.pop()) if len(words) > 1 and words[-1] in tuple("123456789") else 0
        # An age in months beside one in years is a part of it.
        words = words[0].split("_") if words in (["age_months"], ["age_days"]) else words
        target = cls(words[0] or "extra", ".".join(words[1:]), baby, form, of_mother, ticks.strip())
        return target if target in (EXTRA, EVENT) or any(map(target.fits, READABLE.values())) else None

    def fits(self, form: Form) -> bool:
        if (self.of_mother or self.baby) and form.name != "births":
            return False
        form = FORMS.get(self.form, form)
        if self.field not in form or (self.baby and form.name == "births" and self.field not in PER_BABY):
            return False
        if self.ticks:
            return not self.part and form[self.field].kind in ("choice", "category")
        if self.part in FLAGS:
            return self.field == form.date and bool(form.people)
        return not self.part or self.part in parts_of(form[self.field])


EXTRA, EVENT = Target("extra"), Target("event")
"""A column that is kept but not read; and one that says which form each row is."""


def parts_of(field: Field) -> tuple[str, ...]:
    if field.kind in ("date", "birth_date"):
        return (*DATE_PARTS, "in", "out") if field.name == "migration_date" else DATE_PARTS
    if field.kind == "age":
        return (*AGE_UNITS, "unit")
    if field.name in ("village", "household"):
        return ("new",)
    return {"name": NAME_PARTS, "outcome": ("stillborn", "alive"), "sex": ("male", "female")}.get(
        field.name, ()
    )
