"""The fields of a form on screen, made from its declaration in dss/forms.py."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from dss.api.catalogue import FORMS_OF_CHARACTERISTICS, choice_of
from dss.forms import FORMS
from dss.web.state import register, settings
from dss.wording import screens as wording

_SUGGESTED = ("village", "round", "cause", "reason", "method")


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    kind: str = "text"
    options: tuple[tuple[str, str], ...] = ()
    """Each choice's value and its words."""
    hint: str = ""
    suggestions: str = ""
    """The list that the browser offers, if the page has it."""
    column: str = ""
    """A form's column of choices, in which any word that a file could have may be typed."""

    def reading_of(self, typed: str) -> str:
        """What such a word is read as, if it is not in the list."""
        is_own_word = self.column and typed and typed not in dict(self.options)
        read = choice_of(self.column, typed) if is_own_word else None
        return f"Counts as: {wording.choice(read)}" if read else ""


REASON = Input("reason", "Why? It is kept with your name.", "reason")


def date_hint() -> str:
    return wording.DATE_HINTS.get(settings()["dates"], wording.ISO_HINT)


def input_for(form: str, column: str, prefix: str = "") -> Input:
    if column not in FORMS[form]:
        return Input(prefix + column, wording.label(column))
    declared = FORMS[form][column]
    options = tuple((value, wording.choice(value)) for value in declared.choices)
    if column == "relation":
        options += tuple((value, each) for value, own in wording.EVERYDAY_RELATIONS.items() for each in own)
        # So that W is Wife.
        options = tuple(sorted(options, key=lambda each: each[0] == "worker_or_tenant"))
    hint = {"date": date_hint(), "birth_date": f"{date_hint()} or year"}.get(declared.kind, "")
    suggestions = "people" if declared.kind == "id" else column if column in _SUGGESTED else ""
    label = wording.label(column)
    return Input(prefix + column, label, declared.kind, options, hint, suggestions, column if options else "")


def columns_of(form: str) -> list[str]:
    """The form's own, and the site's characteristics where the form can carry them."""
    own = settings()["characteristics"].split(",") if form in FORMS_OF_CHARACTERISTICS else []
    if form == "deaths" and any(own):
        # No table reads a person's characteristic from a death form.
        of_people = register().choices().of_people
        own = [name for name in own if name not in of_people]
    return list(dict.fromkeys([*FORMS[form].names, *filter(None, own)]))


class Editing:
    """The fields that show a stored or held row. Their names never meet the page's own, such as `reason`."""

    def __init__(
        self, form: str, values: Mapping[str, str | None], only: Iterable[str] | None = None
    ) -> None:
        self.form, self._values = form, values
        self.columns = list(only or dict.fromkeys([*columns_of(form), *values]))

    @staticmethod
    def field_of(column: str) -> str:
        return f"cell-{column}" if column else ""

    @property
    def inputs(self) -> list[Input]:
        return [input_for(self.form, column, "cell-") for column in self.columns]

    @property
    def initial(self) -> dict[str, str]:
        dates, order = FORMS[self.form].of_kind("date", "birth_date"), settings()["dates"]
        texts = {column: self._values.get(column) or "" for column in self.columns}
        return {
            self.field_of(column): wording.as_typed(text, order) if column in dates else text
            for column, text in texts.items()
        }

    def cells_in(self, fields: Mapping[str, str]) -> dict[str, str]:
        return {column: fields[name] for column in self.columns if (name := self.field_of(column)) in fields}


def suggestions() -> dict[str, dict[str, str | None]]:
    """The lists that fields offer: each value, with any words to show beside it."""
    choices = register().choices()
    labels = {column: dict.fromkeys(choices.labels.get(column, ())) for column in _SUGGESTED}
    return labels | {"village": choices.villages, "round": dict.fromkeys(choices.rounds)}
