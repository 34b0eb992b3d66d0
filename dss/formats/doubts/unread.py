"""What an unread column looks like: a person, a unit, an event, a status, or none of these."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial

from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.dates import readings
from dss.formats.columns.headers import Headers
from dss.formats.columns.people import PEOPLE
from dss.formats.columns.plan import Doubt, Part, Plan, follows_an_age, is_a_choice_of_several, options_in
from dss.formats.columns.targets import AGE_UNITS
from dss.formats.columns.telling_words import (
    COULD_BE_ANYTHING,
    DEAD,
    EVENTS,
    EXPECTED,
    HARMLESS,
    HISTORY,
    HOW_IT_WENT,
    NOT_BORN,
    NUMBERED_THINGS,
    OF_THE_CALL,
    ORDINARY,
    STRUCK_OUT,
    TELLING,
)
from dss.formats.columns.words import said, words_of
from dss.text import plain

_RELATIVES = {"mother": "mother_id", "father": "father_id", "spouse": "spouse_id", "child": "child_id"}
Likeness = tuple[str, list[str]]
"""What a column looks like, and the targets that it could have."""


class UnreadColumn:
    """One unread column, asked in turn whether it looks like a person, a unit, an event or a status."""

    def __init__(
        self,
        plan: Plan,
        part: Part,
        headers: Headers,
        header: str,
        values: list[str],
        depth: Mapping[str, int],
    ) -> None:
        self.plan, self.sheet, self.depth = plan, plan.sheet, depth
        self.cells, self.part, self.form = plan.sheet.cells, part, part.form
        self.headers, self.header = headers, header
        self.values = values
        # Of a group's name, only whom it is about counts.
        group, _, own = header.replace("/", "-").rpartition("-") if headers.grouped else ("", "", header)
        own = own if said(own).ideas else headers.labels.get(header, own)
        self.words, self.ideas = said(own), said(own).ideas | said(group).ideas & PEOPLE
        self.is_ordinary = bool(ORDINARY.search(words_of(own))) or "other" in self.ideas
        self.is_history = bool(HISTORY.search(words_of(own)))
        self.open = [name for name in self.form.names if not part.has(name)]

    def doubts(self) -> Iterator[Doubt]:
        if self.form.name in ("villages", "rounds", "autopsies"):
            return
        for header, name in self.headers.slips(self.form, self.open, [self.header]):
            is_plain = said(header).ideas and not said(header).unknown
            is_plain = is_plain or (self.headers.grouped and "-" in header)
            if not is_plain and self.form[name].kind not in ("text", "category"):
                yield Doubt(header, f"a misspelling of {name}", (name,))
        tests = [self._person]
        if not self._is_about_a_relative() and not self.is_history:
            tests += [self._sex, self._unit, self._event_date, self._other_date, self._event_flag]
            tests += [self._ending, self._status, self._options, self._scope]
        if self.is_ordinary:
            # How a baby left the hospital is no mere detail.
            tests = [self._status] * bool(
                self.form.name == "births" and "child" in self.ideas and not self.is_history
            )
        if self.form.name == "visits":
            # `Any deaths: yes` names nobody. Those come on their own forms.
            tests = [self._result, *(test for test in tests if test != self._event_flag)]
        elif self.form.name == "pregnancy_reports" and not self.is_history:
            tests = [self._not_pregnant, *tests]
        for test in () if is_a_choice_of_several(self.sheet, self.header) else tests:
            if found := test():
                yield Doubt(self.header, found[0], tuple(found[1]))

    def _share(self, test: Callable[[str], object]) -> float:
        return sum(bool(test(value)) for value in self.values) / len(self.values)

    def _is_about_a_relative(self) -> bool:
        """A census may ask whether the mother is alive. On a birth form she is no stranger."""
        couple = {"husband", "wife", "spouse"}
        own = {"births": {"mother", "child"}, "marriages": couple, "divorces": couple}
        return bool(self.ideas & {"mother", "father", "child", *couple} - own.get(self.form.name, set()))

    def _person(self) -> Likeness | None:
        ids = self.form.of_kind("id")
        open_ids = [name for name in ids if name in self.open]
        lacking = [name for name in self.form.people if name in self.open]
        role = next((name for idea, name in _RELATIVES.items() if idea in self.ideas), None)
        if self.form.name in ("marriages", "divorces"):
            role = None if role == "spouse_id" else role
        elif self.ideas & {"husband", "wife"}:
            role = "father_id" if self.form.name == "births" else "spouse_id"
            if role not in open_ids:
                return None
        if (
            self._is_a_copy()
            or role not in (None, "child_id", *ids)
            or self.ideas & {"household", "village", "old"}
        ):
            return None
        says_id = bool(self.ideas & {"id", "number"}) and not self.ideas & NUMBERED_THINGS
        says_whose, is_like_ids = bool(self.ideas & PEOPLE), self._is_like(ids, _shape)
        if role == "child_id" and self.part.has(role) and says_id and (is_like_ids or self.words.number):
            return "another baby's id", ["child_id.2"]
        # A repeat that takes its person from the submission must have no id of its own.
        subjects = [header for name in self.form.people for header in self.part.headers_of(name)]
        is_nearer = bool(subjects) and all(
            self.depth.get(self.header, 0) < self.depth.get(each, 0) for each in subjects
        )
        says_who = self.ideas & EVENTS.keys() or {"who", "qui", "quem", "quien"} & {*self.words.unknown}
        # `Voter ID` and `Sample no.` have a shape of their own, which only their first letters may show.
        is_plain = not self.words.unknown and not self.is_history
        by_values = is_like_ids and (
            is_nearer or says_who or (is_plain and (says_id or says_whose)) or (lacking and not self.ideas)
        )
        by_values = by_values or (self.form.name == "migrations" and self._is_like(ids, _series))
        by_header = "id" in self.ideas and says_id and says_whose and (role in open_ids or lacking)
        is_bare = self.ideas - {"person"} == {"id"} and is_plain and not self._is_a_count()
        if by_values or by_header or (is_bare and lacking):
            return "a person's id", [role] if role and role in open_ids else lacking or (
                list(self.form.people) if is_nearer else ids
            )
        return None

    def _is_a_copy(self) -> bool:
        alike = (
            each
            for each in self.part.read
            if self.sheet.values_of(each, 9) == self.sheet.values_of(self.header, 9)
        )
        return any(self.cells[self.header].equals(self.cells[header]) for header in alike)

    def _is_a_count(self) -> bool:
        return self._share(lambda text: re.fullmatch("[0-9]{1,3}", text)) == 1

    def _is_like(self, ids: list[str], shape: Callable[[str], str]) -> bool:
        headers = [header for name in ids for header in self.part.headers_of(name)]
        shapes = {shape(value) for header in headers for value in self.sheet.values_of(header, 500)}
        # Small numbers are as likely to count rows, or the members of a household.
        firsts = [re.split("[ ,;&]", value)[0] for value in self.values]
        return sum(
            shape(each) in shapes and bool(re.search(r"\D.*\d|\d{4}", each)) for each in firsts
        ) * 2 > len(firsts)

    def _result(self) -> Likeness | None:
        """With no column for the result, every visit would count as completed."""
        if "result" not in self.open or self.is_history:
            return None
        results = {choice_of("result", value) for value in self.values}
        is_named = self.ideas & {"outcome", "status"} and not self.ideas & {"marital", "pregnancy", *PEOPLE}
        is_of_the_call = all(map(OF_THE_CALL.match, self.words.unknown))
        is_named = (is_named and is_of_the_call) or "disposition" in words_of(self.header)
        is_asked = self._flags() and HOW_IT_WENT.search(words_of(self.header))
        if results - {None, "completed"} or ((is_named or is_asked) and results != {"completed"}):
            return "the result of a visit", ["result"]
        return None

    def _not_pregnant(self) -> Likeness | None:
        """A list of all the women who were asked, or of pregnancies that have ended since."""
        is_asked = "pregnancy" in self.ideas or re.search(
            r"\b(pregnant|enceinte|gravida|embarazada)", words_of(self.header)
        )
        if (
            is_asked
            and "no" in self._flags()
            and not self.ideas & {"first", "old", "number"}
            and not self.is_ordinary
        ):
            return "whether she is pregnant", ["event"]
        if NOT_BORN & set(map(plain, self.values)) and "old" not in self.ideas:
            return "a pregnancy's outcome", ["event"]
        return None

    def _sex(self) -> Likeness | None:
        is_a_tick = any(target.field == "sex" and target.part for target in self.part.columns.values())
        if is_a_tick and (sex := choice_of("sex", words_of(self.header).rpartition(" ")[2])):
            return "a sex", [f"sex.{sex}"]
        if "sex" not in self.open or self.form.name == "deaths" or "mother" in self.ideas:
            return None
        are_sexes = {choice_of("sex", value) for value in self.values} == {"male", "female"}
        return ("a sex", ["sex"]) if "sex" in self.ideas or are_sexes else None

    def _unit(self) -> Likeness | None:
        if "age" not in self.form:
            return None
        has_age, is_plain = self.part.has("age"), not self.words.unknown
        are_units = self._share(lambda text: choice_of("unit", text)) == 1 and max(map(len, self.values)) > 1
        is_of_age = "age" in self.ideas or follows_an_age(self.plan.sheet, self.part, self.header)
        if has_age and is_of_age and (are_units or ("unit" in self.ideas and is_plain)):
            return "the unit of an age", ["age.unit"]
        units = self.ideas & {"year", "month", "week", "day"}
        if not units or self.ideas - units - {"age", "full", "deceased", "person"}:
            return None
        # `Months` beside an age is a part of it, but `Month` is a time of year.
        if "age" in self.ideas or (
            is_of_age and is_plain and self.ideas == units and self.header.strip().casefold().endswith("s")
        ):
            return "an age", [f"age.{unit}" for unit in AGE_UNITS if unit[:-1] in units]
        return None

    def _events(self) -> list[str]:
        is_a_detail = (
            self.ideas & {"place", "village", "household", "cause", "reason", "age", "first"}
            or "breath" in self.header
        )
        # A dowry or a form may be returned too.
        ideas = self.ideas - {"in"} if self.words.unknown and not self._are_dates() else self.ideas
        return [] if is_a_detail else [idea for idea in EVENTS if idea in ideas]

    def _are_dates(self) -> bool:
        """Serial days and decimal years too."""
        return (
            self._share(lambda text: readings(text) or re.fullmatch(r"[12]\d{3}\.\d+|[1-5]\d{4}", text)) > 0.5
        )

    def _flags(self) -> set[str | None]:
        """Its answers, if all are yes or no."""
        found = {"no" if value == "2" else is_ticked(value) for value in self.values}
        return set() if None in found else found

    def _event_date(self) -> Likeness | None:
        for idea in self._events() if self._are_dates() else ():
            (form, answer), own = EVENTS[idea], f"{idea}_date"
            if (form == self.form.name and idea not in ("in", "out")) or (
                own == "birth_date" and self.part.has(own)
            ):
                continue
            if own == "birth_date" and "mother" in self.ideas:
                continue
            answers = [own] if own in self.form else [answer] if answer and self._has_a_subject() else []
            if self.form.name == "births" and answers and idea == "death":
                answers = [f"{answer}.mother"] if "mother" in self.ideas else [answer, f"{answer}.mother"]
            return "the date of an event", [each.removeprefix(f"{self.form.name}.") for each in answers]
        return None

    def _has_a_subject(self) -> bool:
        return "person_id" in self.form or "child_id" in self.form

    def _other_date(self) -> Likeness | None:
        """A column of dates whose header names no event."""
        own = self.part.headers_of(self.form.date or "")
        if len(own) != 1 or "visit" in self.ideas or not self._are_dates():
            return None
        if (
            said(own[0]).ideas == {"date"}
            and not self.part.rules.target(own[0])
            and not self.ideas & {*EVENTS, "start", "end"}
        ):
            return f"the date of the event, which '{own[0].strip()}' may not be", self.form.names[:1]
        if self.form.name in ("marriages", "census") and {"end", "date"} <= self.ideas:
            return "the end of a marriage or a stay", ["exits.exit_date"] * (self.form.name == "census")
        # Its header is in a script that we cannot read. Paperwork has a date on every row; an event, on some.
        is_foreign = not re.search("[a-z]", words_of(self.header))
        rows = self.cells if self.part.rows is None else self.cells[self.part.rows]
        if (
            is_foreign
            and self._has_a_subject()
            and self.form.name != "deaths"
            and rows[self.header].notna().mean() < 0.9
        ):
            return "the date of a later event", ["deaths.death_date", "migrations.migration_date.out"]
        return None

    def _scope(self) -> Likeness | None:
        """Whether a move stayed inside the site, where only a date's header gave its direction."""
        if self.form.name != "migrations" or self.part.has("direction"):
            return None
        inside = re.compile(r"\b(within|inside|intern[aeo]l?|dentro|interieur)\b")
        by_flag = inside.search(words_of(self.header)) and "yes" in self._flags()
        by_values = len(self.values) <= 8 and any(inside.search(words_of(value)) for value in self.values)
        return ("whether a move stayed inside the site", ["direction"]) if by_flag or by_values else None

    def _is_read_anyway(self, telling: Callable[[str], object], form: str) -> bool:
        """Whether every row with a telling value gives a record of that form, as Died with a date does."""
        if (
            self.plan.export
            and form in self.plan.export.forms
            and (self.depth.get(self.header) or not any(part.form.name == form for part in self.plan.parts))
        ):
            return True
        values = [value for value in self.values if telling(value)]
        return any(
            not values or part.rows[self.cells[self.header].isin(values)].all()
            for part in self.plan.parts
            if part.form.name == form and part.rows is not None
        )

    def _event_flag(self) -> Likeness | None:
        flags = self._flags()
        for idea in self._events():
            # `Died: no` on a death form undoes the row, and `Died: yes` on any other adds to it.
            form, is_plain = EVENTS[idea][0], len(self.ideas) == 1 and not self.words.unknown
            if form == self.form.name and "no" in flags and is_plain:
                return "an event", []
            kinds = [form, *["migrations"] * (form == "exits")]
            if (
                self.form.name not in kinds
                and "yes" in flags
                and not any(self._is_read_anyway(_is_yes, each) for each in kinds)
            ):
                endings = {"death": ["died"], "in": ["start_event"]}.get(idea, ["end_event"])
                return "an event", endings if self.form.name == "episodes" else self._as_a_flag(idea)
        if "yes" in flags and plain(self.header) in STRUCK_OUT:
            return "a status", ["event"]
        if (
            self.form.name == "births"
            and {"age", "death"} <= self.ideas
            and not self._is_read_anyway(bool, "deaths")
        ):
            return "a child's death", []
        is_a_loss = self.ideas & {"stillbirth", "miscarriage"} and "old" not in self.ideas
        if "yes" in flags and is_a_loss and "outcome" in self.form:
            return "a pregnancy's outcome", ["outcome.stillborn" if "stillbirth" in self.ideas else "outcome"]
        words = words_of(self.header)
        is_at_birth = "birth" in self.ideas or re.search(r"\b(breath|signs? of life)", words)
        is_here = "alive" in self.ideas or re.search(r"\b(present|resident|breath|signs? of life)", words)
        if (
            "no" not in flags
            or not is_here
            or self.form.name in ("marriages", "divorces")
            or self.ideas & {"number", "id", "place", "cause"}
        ):
            return None
        if self._is_read_anyway(lambda text: not _is_yes(text), "deaths"):
            return None
        # A child who is not alive at the visit need not have been stillborn.
        is_later = re.search(r"\b(still|now|today|visit|surviv|esta|encore)", words) and not is_at_birth
        if "outcome" in self.form and "mother" not in self.ideas and not is_later:
            return "whether a child was born alive", ["outcome.alive"]
        return "whether someone is alive or here", ["resident"] * (
            "resident" in self.open and "alive" not in self.ideas
        )

    def _as_a_flag(self, idea: str) -> list[str]:
        """A death with no date is held until the field gives one."""
        if idea != "death" or not self._has_a_subject():
            return []
        answer = "deaths.death_date.happened" + (".mother" if "mother" in self.ideas else "")
        return (
            [answer, "outcome.stillborn"]
            if self.form.name == "births" and "mother" not in self.ideas
            else [answer]
        )

    def _ending(self) -> Likeness | None:
        """In an episode file that would otherwise have no deaths at all."""
        if self.form.name != "episodes" or any(map(self.part.has, ("died", "end_event", "death_date"))):
            return None
        own = self.cells[self.header][self.cells[self.header].isin(self.values)]
        ends = [self.cells[header][own.index] for header in self.part.headers_of("end_date")]
        if self._are_dates() and any((each == own).mean() > 0.9 for each in ends):
            return "the date of what ended some episodes", ["death_date"]
        # Only a person's last episode can end in death.
        people = self.cells[self.part.headers_of("person_id")][
            self.cells[self.header].map(_is_yes, na_action="ignore").eq(True)
        ]
        if "yes" in self._flags() and not people.duplicated().any():
            return "how the episodes ended", ["end_event"] if "cens" in plain(self.header) else [
                "died",
                "end_event",
            ]
        return None

    def _options(self) -> Likeness | None:
        """A header such as Live/Still or M/D, over their initials."""
        options = [plain(each) for each in options_in(self.header)]
        if not options or not all(
            any(each.startswith(plain(value)) for each in options) for value in self.values
        ):
            return None
        if "outcome" in self.open and any(
            choice_of("outcome", each) or each in ("s", *DEAD) for each in options
        ):
            return "a pregnancy's outcome", ["outcome"]
        is_parting = self.form.name == "marriages" and any(each == "d" or "divor" in each for each in options)
        return (
            ("an event", ["event"])
            if is_parting or DEAD & set(options) - EXPECTED.get(self.form.name, set())
            else None
        )

    def _status(self) -> Likeness | None:
        if self.ideas & {"reason", "cause", "place"} or (
            self.is_ordinary and not DEAD & set(map(plain, self.values))
        ):
            return None
        values = {plain(re.sub(r"^[0-9]+\W+", "", value)) for value in self.values}
        if len(values) <= 8 and any(
            said(each).ideas - {"number"} == {"death"} and len(each) < 25 for each in self.values
        ):
            values.add("died")
        news = values - EXPECTED.get(self.form.name, set())
        for form in ("deaths", "migrations"):
            if self._is_read_anyway(partial(_is_one_of, EXPECTED[form]), form):
                news -= EXPECTED[form]
        news -= set() if "outcome" in self.open or self.form.name == "births" else NOT_BORN
        is_status = bool(self.ideas & {"status", "vital", "outcome", "event"}) and not self.words.unknown
        is_status &= "marital" not in self.ideas and "condition" not in self.header.casefold()
        answers = [name for name in ("outcome", "end_event") if name in self.open]
        if news & TELLING and (is_status or (len(values) <= 8 and news & TELLING - COULD_BE_ANYTHING)):
            return "a status", [*answers, "event"]
        has_codes = (
            news - HARMLESS and len(values) <= 20 and not self.ideas & {"id", "number", "date", "visit"}
        )
        # On a list of one kind of event, a status in codes tells nothing more.
        could_matter = self.form.name in ("census", "episodes") or "outcome" in answers or "alive" in values
        if is_status and has_codes and could_matter:
            return "a status", [*answers, *["marital_status"] * ("marital_status" in self.open), "event"]
        return None


def _is_yes(text: str) -> bool:
    return is_ticked(text) == "yes"


def _is_one_of(words: frozenset[str], text: str) -> bool:
    return plain(text) in words


def _series(value: str) -> str:
    """Its own letters, and how many digits."""
    return re.sub("[0-9]", "9", value)


@lru_cache(4096)
def _shape(value: str) -> str:
    return re.sub(
        "[0-9]+",
        lambda digits: "9" * (len(digits[0]) if digits[0] == value else 1),
        re.sub(r"[^\W\d]+", "A", value),
    )
