"""Which form a header row is, and which of its columns could hold each field."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache

from dss.errors import DssError
from dss.formats.columns.brackets import Bracket
from dss.formats.columns.mapping import Mapping, Rules, columns_in
from dss.formats.columns.meanings import Meaning, Sureness, meaning, spellings
from dss.formats.columns.targets import EPISODES, EVENT, EXTRA, INDEPTH, READABLE, Target
from dss.formats.columns.words import said, words_of
from dss.forms import AUTOPSIES, FORMS, Form
from dss.text import plain

_LESSER = ("villages", "contraception", "autopsies", "pregnancy_reports")
OF_FIELDWORK = ("rounds", "visits")
"""Any form may have their columns too, as paperwork."""
_OF_AN_EVENT = ("cause", "method", "breastfeeding", "expected_date", "lmp_date", "months_pregnant")


@dataclass(frozen=True)
class Headers:
    """A table's headers, under the site's map."""

    sheet: str
    names: tuple[str, ...]
    mapping: Mapping = field(default_factory=Mapping)
    grouped: bool = False
    told: dict[str, str] = field(default_factory=dict)
    """Constants that its title gives."""
    labels: dict[str, str] = field(default_factory=dict)
    """What a Stata, SPSS or SAS file says that its variables are."""

    def __post_init__(self) -> None:
        for method in ("rules", "meanings"):
            object.__setattr__(self, method, cache(getattr(self, method)))

    def rules(self, form: str) -> Rules:
        return self.mapping.rules(self.sheet, form)

    def mapped(self, header: str, form: str) -> Target | None:
        """What a map says of a column. Its line may leave out a hint in brackets, or a question's groups."""
        rules = self.rules(form)
        if not rules.columns:
            return None
        names = [header]
        if (bracket := Bracket.ending(header)) and bracket.rest not in self.names:
            target = rules.target(bracket.rest)
            names += [bracket.rest] if target and not bracket.changes(target, form) else []
        names += [header[mark.end() :] for mark in re.finditer("[-/]", header) if self.grouped]
        return next(filter(None, map(rules.target, names)), None)

    def settled(self, form: str) -> dict[str, Target] | None:
        """The form's confirmed columns, if it has any."""
        return self.mapping.settled.columns.get(form) if self.mapping.settled else None

    def meanings(self, form: str) -> dict[str, Meaning]:
        found, settled = {}, self.settled(form)
        for header in self.names:
            if target := self.mapped(header, form):
                # A line for all forms may name a column that this one lacks.
                if target in (EXTRA, EVENT) or target.fits(READABLE[form]):
                    found[header] = Meaning(Sureness.MAPPED, target)
            elif settled is None:
                if proposed := self._proposed(header, form):
                    found[header] = proposed
            elif header in settled:
                proposed = self._proposed(header, form)
                sureness = proposed.sureness if proposed else Sureness.BY_ITS_WORDS
                found[header] = Meaning(sureness, settled[header])
        if settled is not None:
            return found
        fields = {each.target.field for each in found.values()}
        if form == "births" and "child_id" in fields and "mother_id" not in fields:
            # Beside the child's id, the person whom the form is about is the mother.
            for header, (sureness, target) in self.meanings("contraception").items():
                if target == Target("person_id") and sureness < Sureness.BARE_ID and header not in found:
                    found[header] = Meaning(Sureness.BY_ITS_WORDS, Target("mother_id"))
        if form in ("migrations", "exits") and any(
            said(header).ideas - {"place"} == {"new"} for header in self.names
        ):
            found = _as_departures(form, found, self.names)
        return _with_whole_dates(found)

    def _proposed(self, header: str, form: str) -> Meaning | None:
        """A variable's label counts where its name says nothing, or gives no unit."""
        by_name, by_label = (
            meaning(text, form, self.grouped) for text in (header, self.labels.get(header, ""))
        )
        if by_name and by_label and by_name.target == Target("age") == replace(by_label.target, part=""):
            return by_label
        return by_name or (
            by_label and Meaning(max(by_label.sureness, Sureness.BY_ITS_WORDS), by_label.target)
        )

    def given(self, form: str) -> dict[str, Sureness]:
        """The form's fields that the table has, and how surely."""
        rules, found = self.rules(form), dict[str, Sureness]()
        parts: dict[str, dict[str, Sureness]] = {}
        for sureness, target in self.meanings(form).values():
            if target.form in ("", form):
                parts.setdefault(target.field, {})[target.part] = min(
                    sureness, parts.get(target.field, {}).get(target.part, sureness)
                )
        for name, own in parts.items():
            # A year alone is a birth date, but no event's.
            if own.keys() - {"day", "month", "year"} or (
                "year" in own and (name == "birth_date" or "month" in own)
            ):
                found[name] = min(own.values())
            if name == "migration_date" and own.keys() & {"in", "out"} and not self._may_move_inside(form):
                found.setdefault("direction", Sureness.BY_ITS_WORDS)
        combined = [name for name, parts in rules.combine.items() if all(map(self.find, columns_in(parts)))]
        return found | dict.fromkeys((*self.told, *rules.constants, *combined), Sureness.MAPPED)

    def _may_move_inside(self, form: str) -> bool:
        """`Date left` beside a new household may be a move inside the site."""
        return any(
            found.target.part == "new"
            and found.sureness != Sureness.MAPPED
            and (found.target.field == "household" or re.search(r"\b(new|nouv|nov|nuev)", words_of(header)))
            for header, found in self.meanings(form).items()
        ) and Target("migration_date", "in") not in [each.target for each in self.meanings(form).values()]

    def find(self, name: str) -> str | None:
        """The header that a map means."""
        return (
            name
            if name in self.names
            else next((each for each in self.names if plain(each) == plain(name)), None)
        )

    def lacking(self, form: Form, weakest: Sureness = Sureness.IF_TOLD) -> list[str]:
        given = self.given(form.name)
        return [name for name in form.required if name not in given or given[name] > weakest]

    def possible_forms(self) -> list[Form]:
        if lives := self._form_of_lives():
            return [lives]
        found = [name for name, form in FORMS.items() if not self.lacking(form, Sureness.BARE_CODE)]
        names = [name for name in found if name not in OF_FIELDWORK]
        if "divorces" in names and "marriages" in names:
            names.remove("marriages")
        if "villages" in names and not self._lists_villages():
            names.remove("villages")
        # A list of visits is no contraception form, which would make everyone on it a non-user.
        if "contraception" in names and not self.given("contraception").keys() & {"method", "breastfeeding"}:
            names.remove("contraception")
        if "pregnancy_reports" in names and not self._reports_pregnancies():
            names.remove("pregnancy_reports")
        if not names and "child_id" in self.given("births") and not self.lacking(FORMS["births"]):
            names = ["births"]
        has_causes = any(said(header).ideas == {"death", "cause"} for header in self.names)
        if not names and has_causes and not self.lacking(FORMS["deaths"]):
            names = ["deaths"]
        if (
            not names
            and "direction" in self.rules("migrations").constants
            and not self.lacking(FORMS["migrations"])
        ):
            names = ["migrations"]
        names = [name for name in names if name not in _LESSER] or names
        # A census that has a date of arrival is a census.
        if (
            "census" in names
            and "migrations" in names
            and self.given("migrations")["direction"] == Sureness.BY_ITS_WORDS
        ):
            names.remove("migrations")
        return [FORMS[name] for name in (*names, *self._fieldwork(found, names))]

    def telling_forms(self) -> list[Form]:
        """The possible forms, but for those of fieldwork, which give way to any other sign."""
        return [form for form in self.possible_forms() if form.name not in OF_FIELDWORK]

    def _fieldwork(self, found: list[str], others: list[str]) -> list[str]:
        """As visits or rounds, another form's events would be lost. In doubt, both are possible."""
        if set(others) - set(_LESSER) or not set(found) & set(OF_FIELDWORK) or self._names_people():
            return []
        if "visits" not in found:
            is_of_households = "household" in self.given("visits")
            return ["rounds"] * (others in ([], ["villages"]) and not is_of_households)
        return ["visits"] * ("result" in self.given("visits") or not (others or self._tells_of_events()))

    def _tells_of_events(self) -> bool:
        return any(self.given(name).keys() & set(_OF_AN_EVENT) for name in FORMS)

    def _form_of_lives(self) -> Form | None:
        if not self.lacking(INDEPTH, Sureness.BARE_CODE):
            return INDEPTH
        if self.lacking(EPISODES, Sureness.BARE_CODE):
            return None
        # Forms filled in on a phone have `start` and `end` too: the times of the interview.
        is_timed = any(
            plain(header) == "start" and found.sureness for header, found in self.meanings("episodes").items()
        )
        return (
            None
            if is_timed
            and any(not self.lacking(form, Sureness.BARE_CODE) for form in FORMS.values() if form.date)
            else EPISODES
        )

    def _names_people(self) -> bool:
        """Whether its rows may each be about someone, and not just name a head or a respondent."""
        own = self.meanings("visits")
        return any(
            found.target.field in (*FORMS[form].people, "sex", "birth_date", "age")
            for form in ("census", "births", "deaths", "migrations", "marriages")
            for header, found in self.meanings(form).items()
            if header not in own and found.sureness < Sureness.BARE_ID
        )

    def _reports_pregnancies(self) -> bool:
        """A birth form may have the day of its report, and the date that was expected."""
        is_dated = self.given("pregnancy_reports").keys() & {"expected_date", "lmp_date", "months_pregnant"}
        return bool(is_dated) and not self.given("births").keys() & {"outcome", "child_id"}

    def _lists_villages(self) -> bool:
        own = {
            header for header, each in self.meanings("villages").items() if each.sureness < Sureness.BARE_ID
        }
        personal = any(
            name in form.of_kind("date", "birth_date", "id") and name not in self.rules(form.name).constants
            for form in FORMS.values()
            if not form.is_list
            for name in self.given(form.name)
            if any(
                each.target.field == name and header not in own
                for header, each in self.meanings(form.name).items()
            )
        )
        unmapped = (header for header in self.names if header not in own)
        return not personal and not any("date" in said(header).ideas for header in unmapped)

    def nearest_form(self) -> Form:
        unlikely = (AUTOPSIES.name, *(name for name in OF_FIELDWORK if self._is_paperwork(name)))
        if self._reports_pregnancies() and "method" not in self.given("contraception"):
            unlikely += ("contraception",)
        return max((form for form in FORMS.values() if form.name not in unlikely), key=self.closeness)

    def _is_paperwork(self, name: str) -> bool:
        """Whether it has only those columns of rounds or visits that may head any sheet."""
        given = self.given(name)
        telling = [each for each in (*FORMS[name].required, "result") if each in given]
        is_sure = sum(given[each] < Sureness.IF_TOLD for each in telling) > 1
        return not is_sure or self._names_people() or self._tells_of_events()

    def closeness(self, form: Form) -> float:
        sure = [
            found.target.field
            for found in self.meanings(form.name).values()
            if found.sureness < Sureness.BARE_CODE and found.target.field in form
        ]
        return len(set(sure)) + len(set(sure) & set(form.required)) / 2 - len(form.fields) / 100

    def resembles_a_form(self) -> bool:
        """Near enough that passing over it could lose records."""
        form = self.nearest_form()
        read = {
            each.target.field
            for each in self.meanings(form.name).values()
            if each.sureness != Sureness.BARE_CODE
        }
        return self.closeness(form) > 1.5 or bool(read & {*form.people, form.date})

    def no_form_error(self) -> DssError:
        if {"query_id", "rule", "message"} <= set(self.names):
            return DssError(
                f"{self.sheet} only lists held rows. For a list to correct and import, run: dss held -o "
                "queries.xlsx"
            )
        nearest = self.nearest_form()
        lacking, hints = self.lacking(nearest), []
        if self.closeness(nearest) > 1 and lacking:
            hints.append(f"It is nearest to {nearest.name}, but has no {' or '.join(lacking)}.")
            if lacking == ["direction"]:
                hints.append(
                    "If its moves are all of one kind, say which with --set direction=in, out or internal."
                )
        hints += [
            f"Is '{header}' meant to be {name}?"
            for form in FORMS.values()
            if form is not AUTOPSIES
            for header, name in self.slips(form, form.required, self.names)
        ][:1]
        return DssError(
            " ".join([f"{self.sheet} is not a form: its columns are {listed(self.names)}.", *hints])
            + f" The forms are {', '.join(FORMS)} and episodes. Say which it is with --form, and what its "
            "columns are with --map (--explain -o site.toml writes one to edit). Or leave it out, as a "
            "map's skip does."
        )

    def slips(self, form: Form, wanted: list[str], among: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Those of these headers that are nearly one of these fields, each with the field."""
        known = {
            word: found.target.field
            for word, found in spellings(form.name).items()
            if found.target.field in wanted
        }
        for header in (header for header in among if header not in self.meanings(form.name)):
            for close in get_close_matches(plain(header), known, n=1, cutoff=0.86):
                yield header, known[close]


def _as_departures(form: str, found: dict[str, Meaning], names: tuple[str, ...]) -> dict[str, Meaning]:
    """Beside a destination, `Date de sortie` is the date of leaving the site, and not of an exit."""
    dates = [header for header in names if said(header).ideas == {"exit", "date"} and header != "exit_date"]
    if form == "exits":
        return {
            header: each
            for header, each in found.items()
            if header not in dates or each.sureness == Sureness.MAPPED
        }
    unmapped = [each for each in dates if each not in found or found[each].sureness != Sureness.MAPPED]
    return found | dict.fromkeys(unmapped, Meaning(Sureness.BY_ITS_WORDS, Target("migration_date", "out")))


def _with_whole_dates(found: dict[str, Meaning]) -> dict[str, Meaning]:
    """`Days` or `Years` alone is no part of a date. `Date left` is the move's date, if it has no other."""
    targets = {each.target for each in found.values()}
    kept = {}
    for header, (sureness, target) in found.items():
        if sureness != Sureness.MAPPED:
            if target.part in ("day", "month") and replace(target, part="year") not in targets:
                continue
            is_a_birth_year = target.field == "birth_date"
            if target.part == "year" and not is_a_birth_year and replace(target, part="month") not in targets:
                continue
            if target == Target("left_date") and not any(
                each.field == "migration_date" and each.part != "in" for each in targets
            ):
                target = Target("migration_date", "out")
        kept[header] = Meaning(sureness, target)
    return kept


def listed(headers: list[str] | tuple[str, ...]) -> str:
    return ", ".join(repr(header.strip()[:30]) for header in headers[:8]) + (
        " ..." if len(headers) > 8 else ""
    )
