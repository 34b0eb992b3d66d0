"""Columns that a plan would leave unread, though they look like an event, a person, a unit or a status."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import product

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.cells.dates import readings
from dss.formats.cells.missing import is_missing
from dss.formats.columns.headers import Headers
from dss.formats.columns.meanings import PEOPLE
from dss.formats.columns.plan import Doubt, Part, Plan
from dss.formats.columns.targets import AGE_UNITS, EXTRA
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import plain
from dss.frames import by_value

_ORDINARY = re.compile(
    r"""\b(
        remark|comment|note|observa|religio|educa|school|escola|occupa|profess|ethni
        |gps|lat(itude)?\b|lon(g|gitude)?\b|phone|tel\b|national|nid\b|nin\b|passport|card
        |recei|recep|receb|recib|enter|saisi|digita|typed|check|verif|approv|review|report|notif|regist
        |declar|certif|interview|enquet|entrevist|submi|upload|export|print|updat|modifi|creat
        |form\b|serial|round|batch|page|sheet|device|instance|version|today
        |weight|poids|peso|gestation|expected|due\b|last\smenstr|lmp|duration|order|ever|vaccin
        |autops|burial|funeral|ill(ness)?\b|sick
    )""",
    re.VERBOSE,
)
"""Words that show a column to be about the paperwork, or a detail that no figure depends on."""
_EVENTS = {
    "death": ("deaths", "deaths.death_date"),
    "marriage": ("marriages", ""),
    "divorce": ("divorces", ""),
    "move": ("migrations", "migrations.migration_date"),
    "in": ("migrations", "migrations.migration_date.in"),
    "out": ("migrations", "migrations.migration_date.out"),
    "exit": ("exits", "exits.exit_date"),
    "delivery": ("births", ""),
    "birth": ("births", ""),
}


def _plain(words: str) -> frozenset[str]:
    return frozenset(map(plain, words.split()))


_DEAD = _plain("""
    dead died death deceased dth decede decedee deces mort morte morto falecido falecida obito fallecido
    fallecida muerto muerta
""")
_MOVED = _plain("""
    moved moved_out moved_away moved_in migrated out_migrated out_migrant out_migration emigrated in_migrant
    in_migration left gone departed omg parti partie emigre emigrado emigrou emigro mudou saiu
""")
_NOT_BORN = _plain("""
    stillbirth stillborn born_dead mort_ne nado_morto miscarriage abortion fausse_couche avortement aborto
""")
_NOT_FOLLOWED = _plain("lost lost_to_follow_up ltfu withdrawn non_resident not_resident visitor")
_COULD_BE_ANYTHING = _plain("absent ausente refused left")
_TELLING = _DEAD | _MOVED | _NOT_BORN | _NOT_FOLLOWED | _COULD_BE_ANYTHING
"""Values that change who is alive or here."""
_HARMLESS = _plain("""
    present presente resident residente alive living vivant vivante vivo viva active actif member ok complete
    completed incomplete done valid verified checked approved pending final draft submitted entered new
    confirmed
""")
_EXPECTED = {"deaths": _DEAD, "migrations": _MOVED, "exits": _TELLING}
"""What is no news on each form."""
_RELATIVES = {"mother": "mother_id", "father": "father_id", "spouse": "spouse_id", "child": "child_id"}
_NUMBERED_THINGS = {"village", "household", "area", "event", "visit", "pregnancy", "delivery"}
Likeness = tuple[str, list[str]]
"""What a column looks like, and the targets that it could have."""


def find_doubts(plan: Plan, headers: Headers) -> list[Doubt]:
    found = []
    for header in plan.unread:
        if (
            any(part.columns.get(header) == EXTRA for part in plan.parts)
            or headers.rules("").target(header) == EXTRA
        ):
            continue
        for part in plan.parts:
            cells = plan.sheet.cells[header] if part.rows is None else plan.sheet.cells[header][part.rows]
            cells = cells[~plan.sheet.skipped[cells.index]] if plan.sheet.skipped is not None else cells
            values = pd.Series(cells.dropna().unique(), dtype="str")
            values = values[~is_missing(values, "date", part.rules.missing) & (values != header.strip())]
            if len(values) and (doubt := next(_Column(plan, part, headers, header, values).doubts(), None)):
                found.append(doubt)
                break
    return [*found, *(doubt for part in plan.parts for doubt in _destination(plan, part))]


class _Column:
    """One unread column, asked in turn whether it looks like a person, a unit, an event or a status."""

    def __init__(self, plan: Plan, part: Part, headers: Headers, header: str, values: pd.Series) -> None:
        self.cells, self.part, self.form = plan.sheet.cells, part, part.form
        self.headers, self.header = headers, header
        self.values: list[str] = values.head(2000).tolist()
        # Of a group's name, only whom it is about counts.
        group, _, own = header.replace("/", "-").rpartition("-") if headers.grouped else ("", "", header)
        self.words, self.ideas = said(own), said(own).ideas | said(group).ideas & PEOPLE
        self.is_ordinary = bool(_ORDINARY.search(words_of(own))) or "other" in self.ideas
        self.open = [name for name in self.form.names if not part.has(name)]

    def doubts(self) -> Iterator[Doubt]:
        if self.form.name in ("villages", "autopsies"):
            return
        for header, name in self.headers.slips(self.form, self.open):
            if header == self.header and self.form[name].kind not in ("text", "category"):
                yield Doubt(header, f"a misspelling of {name}", (name,))
        tests = [self._person]
        if not self._is_about_a_relative():
            tests += [self._sex, self._unit, self._event_date, self._event_flag, self._ending, self._status]
        for test in () if self.is_ordinary else tests:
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
        is_a_copy = any(self.cells[self.header].equals(self.cells[header]) for header in self.part.read)
        if is_a_copy or role not in (None, "child_id", *ids) or self.ideas & {"household", "village"}:
            return None
        says_id = bool(self.ideas & {"id", "number"}) and not self.ideas & _NUMBERED_THINGS
        says_whose, is_like_ids = bool(self.ideas & PEOPLE), self._is_like(ids)
        if role == "child_id" and self.part.has(role) and says_id and (is_like_ids or self.words.number):
            return "another baby's id", ["child_id.2"]
        by_values = is_like_ids and (says_id or says_whose or (lacking and not self.ideas))
        by_header = "id" in self.ideas and says_id and says_whose and (role in open_ids or lacking)
        if by_values or by_header:
            return "a person's id", [role] if role and role in open_ids else lacking or ids
        return None

    def _is_like(self, ids: list[str]) -> bool:
        headers = [header for name in ids for header in self.part.headers_of(name)]
        shapes = {_shape(value) for header in headers for value in self.cells[header].dropna().head(500)}
        # Small numbers are as likely to count rows, or the members of a household.
        return self._share(lambda text: _shape(text) in shapes and not re.fullmatch("[0-9]{1,3}", text)) > 0.5

    def _sex(self) -> Likeness | None:
        if "sex" not in self.open or self.form.name == "deaths" or "mother" in self.ideas:
            return None
        are_sexes = {choice_of("sex", value) for value in self.values} == {"male", "female"}
        return ("a sex", ["sex"]) if "sex" in self.ideas or are_sexes else None

    def _unit(self) -> Likeness | None:
        if "age" not in self.form:
            return None
        has_age, is_plain = self.part.has("age"), not self.words.unknown
        are_units = self._share(lambda text: choice_of("unit", text)) == 1 and max(map(len, self.values)) > 1
        if has_age and (are_units or ("unit" in self.ideas and is_plain)):
            return "the unit of an age", ["age.unit"]
        units = self.ideas & {"year", "month", "week", "day"}
        if not units or self.ideas - units - {"age", "full", "deceased", "person"}:
            return None
        # `Months` beside an age is a part of it, but `Month` is a time of year.
        if "age" in self.ideas or (has_age and is_plain and self.header.strip().casefold().endswith("s")):
            return "an age", [f"age.{unit}" for unit in AGE_UNITS if unit[:-1] in units]
        return None

    def _events(self) -> list[str]:
        is_a_detail = self.ideas & {"place", "cause", "reason", "age", "first"}
        return [] if is_a_detail else [idea for idea in _EVENTS if idea in self.ideas]

    def _are_dates(self) -> bool:
        """Serial days and decimal years too."""
        return (
            self._share(lambda text: readings(text) or re.fullmatch(r"[12]\d{3}\.\d+|[1-5]\d{4}", text)) > 0.5
        )

    def _flags(self) -> set[str | None]:
        """Its answers, if all are yes or no."""
        marks = {"x": "yes", "2": "no"}
        found = {choice_of("yes_no", value) or marks.get(value.casefold()) for value in self.values}
        return set() if None in found else found

    def _event_date(self) -> Likeness | None:
        for idea in self._events() if self._are_dates() else ():
            (form, answer), own = _EVENTS[idea], f"{idea}_date"
            if form == self.form.name or (own == "birth_date" and self.part.has(own)):
                continue
            has_subject = "person_id" in self.form or ("child_id" in self.form and "mother" not in self.ideas)
            answers = [own] if own in self.form else [answer] if answer and has_subject else []
            return "the date of an event", answers
        return None

    def _event_flag(self) -> Likeness | None:
        flags = self._flags()
        for idea in self._events():
            # `Died: no` on a death form undoes the row, and `Died: yes` on any other adds to it.
            is_own, is_plain = (
                _EVENTS[idea][0] == self.form.name,
                len(self.ideas) == 1 and not self.words.unknown,
            )
            if ("no" in flags and is_plain) if is_own else "yes" in flags:
                return "an event", ["died"] if "died" in self.form and idea == "death" else []
        is_a_loss = self.ideas & {"stillbirth", "miscarriage"} and "old" not in self.ideas
        if "yes" in flags and is_a_loss and "outcome" in self.form:
            return "a pregnancy's outcome", ["outcome.stillborn" if "stillbirth" in self.ideas else "outcome"]
        is_about_being_here = "alive" in self.ideas or re.search(
            r"\b(present|resident)", words_of(self.header)
        )
        if "no" in flags and is_about_being_here and not self.ideas & {"number", "id", "place", "cause"}:
            is_a_babys = "outcome" in self.form and "mother" not in self.ideas
            return "whether someone is alive or here", ["outcome.alive"] if is_a_babys else []
        return None

    def _ending(self) -> Likeness | None:
        """In an episode file that would otherwise have no deaths at all."""
        if self.form.name != "episodes" or any(map(self.part.has, ("died", "end_event", "death_date"))):
            return None
        own = self.cells[self.header][self.cells[self.header].isin(self.values)]
        ends = [self.cells[header][own.index] for header in self.part.headers_of("end_date")]
        if self._are_dates() and any((each == own).mean() > 0.9 for each in ends):
            return "the date of what ended some episodes", ["death_date"]
        is_named_so = self.ideas & {"status", "event", "outcome", "vital"}
        if "yes" in self._flags() and (is_named_so or re.search("fail|cens|^d$|mort", plain(self.header))):
            return "how the episodes ended", ["died", "end_event"]
        return None

    def _status(self) -> Likeness | None:
        if self.ideas & {"reason", "cause", "place"}:
            return None
        values = {plain(re.sub(r"^[0-9]+\W+", "", value)) for value in self.values}
        news = values - _EXPECTED.get(self.form.name, set())
        is_status = bool(self.ideas & {"status", "vital", "outcome", "event"}) and not self.words.unknown
        is_status &= "marital" not in self.ideas
        answers = [name for name in ("outcome", "end_event") if name in self.open]
        if news & _TELLING and (is_status or (len(values) <= 8 and news & _TELLING - _COULD_BE_ANYTHING)):
            return "a status", [*answers, "event"]
        has_codes = (
            news - _HARMLESS and len(values) <= 20 and not self.ideas & {"id", "number", "date", "visit"}
        )
        # On a list of one kind of event, a status in codes tells nothing more.
        could_matter = self.form.name in ("census", "episodes") or "outcome" in answers or "alive" in values
        if is_status and has_codes and could_matter:
            return "a status", [*answers, *["marital_status"] * ("marital_status" in self.open), "event"]
        return None


def _shape(value: str) -> str:
    return re.sub(
        "[0-9]+",
        lambda digits: "9" * (len(digits[0]) if digits[0] == value else 1),
        re.sub(r"[^\W\d]+", "A", value),
    )


def _destination(plan: Plan, part: Part) -> Iterator[Doubt]:
    """`Village` beside `Destination` is the old village, where the move is inside the site."""
    if part.form.name != "migrations" or any(target.part == "new" for target in part.columns.values()):
        return
    cells = plan.sheet.cells
    homes = [header for name in ("village", "household") for header in part.headers_of(name)]
    for header, way in product(part.headers_of("place"), part.headers_of("direction")):
        if said(header).ideas & {"new", "old"} != {"new"} or part.rules.target(header):
            continue
        ways = by_value(part.rules.decode("direction", cells[way]), lambda text: choice_of("direction", text))
        is_elsewhere = cells[header].notna() & cells[homes].ne(cells[header], axis=0).all(axis=1)
        if ((ways == "internal") & is_elsewhere).any():
            yield Doubt(header, "the new home of a move inside the site", ("village.new", "place"))


def map_line(header: str, target: str) -> str:
    return f"{json.dumps(header, ensure_ascii=False)} = {json.dumps(target)}"


def doubts_error(plans: list[Plan]) -> DssError:
    lines = []
    for plan in plans:
        for doubt in plan.doubts:
            row, value = _example(plan.sheet.cells[doubt.header].dropna())
            lines.append(
                f"{plan.sheet.name}: the column '{doubt.header.strip()}' looks like {doubt.looks_like} "
                f"('{value[:40]}' in row {row}), but would not be read. Put one of these lines under "
                "[columns] in a map:"
            )
            for answer in (*doubt.answers, "extra"):
                more = "   # and under [rows], each value's form, or skip" if answer == "event" else ""
                lines.append(f"  {map_line(doubt.header, answer)}{more}")
    lines.append(
        "Then import with --map FILE. Nothing was changed. --explain -o site.toml writes a map to edit."
    )
    return DssError("\n".join(lines))


def _example(cells: pd.Series) -> tuple[int, str]:
    """The row and value that best show why the column matters."""
    first = list(cells.drop_duplicates().head(2000).items())
    return next(
        (each for each in first if plain(each[1]) in _TELLING or choice_of("yes_no", each[1]) == "yes"),
        first[0],
    )
