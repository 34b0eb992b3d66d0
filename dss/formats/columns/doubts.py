"""Columns that a plan would leave unread, though they look like an event, a person, a unit or a status."""

import json
import re
from collections.abc import Iterator

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.cells.dates import readings
from dss.formats.cells.missing import is_missing
from dss.formats.columns.headers import Headers
from dss.formats.columns.meanings import PEOPLE
from dss.formats.columns.plan import Doubt, Part, Plan
from dss.formats.columns.targets import AGE_UNITS, EXTRA
from dss.formats.columns.words import Said, said, words_of
from dss.formats.files.sheets import plain

_ORDINARY = re.compile(
    r"\b(remark|comment|note|observa|religio|educa|school|escola|occupa|profess|ethni|gps|lat(itude)?\b|lon(g|gitude)?\b|"
    r"recei|recep|receb|recib|enter|saisi|digita|typed|check|verif|approv|review|report|notif|regist|declar|certif|"
    r"interview|enquet|entrevist|submi|upload|export|print|updat|modifi|creat|form\b|serial|round|batch|page|sheet|"
    r"phone|tel\b|weight|poids|peso|gestation|expected|due\b|last menstr|lmp|duration|order|ever|vaccin|autops|burial|funeral|"
    r"national|nid\b|nin\b|passport|card|device|instance|version|today|ill(ness)?\b|sick)"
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
_TELLING = {
    plain(word)
    for word in [
        "dead",
        "died",
        "death",
        "deceased",
        "dth",
        "decede",
        "decedee",
        "deces",
        "mort",
        "morte",
        "morto",
        "falecido",
        "falecida",
        "obito",
        "fallecido",
        "fallecida",
        "muerto",
        "muerta",
        "moved",
        "moved_out",
        "moved_away",
        "moved_in",
        "migrated",
        "out_migrated",
        "outmigrated",
        "out_migrant",
        "out_migration",
        "emigrated",
        "in_migrant",
        "in_migration",
        "left",
        "gone",
        "departed",
        "omg",
        "parti",
        "partie",
        "emigre",
        "emigrado",
        "emigrou",
        "emigro",
        "mudou",
        "saiu",
        "lost",
        "lost_to_follow_up",
        "ltfu",
        "withdrawn",
        "refused",
        "stillbirth",
        "stillborn",
        "still_birth",
        "born_dead",
        "mort_ne",
        "nado_morto",
        "miscarriage",
        "abortion",
        "fausse_couche",
        "avortement",
        "aborto",
        "non_resident",
        "not_resident",
        "visitor",
        "absent",
        "ausente",
    ]
}
"""Values that change who is alive or here."""
_HARMLESS = {
    plain(word)
    for word in [
        "present",
        "presente",
        "resident",
        "residente",
        "alive",
        "living",
        "vivant",
        "vivante",
        "vivo",
        "viva",
        "active",
        "actif",
        "member",
        "ok",
        "complete",
        "completed",
        "incomplete",
        "done",
        "valid",
        "verified",
        "checked",
        "approved",
        "pending",
        "final",
        "draft",
        "submitted",
        "entered",
        "new",
        "confirmed",
    ]
}
_RELATIVES = {"mother": "mother_id", "father": "father_id", "spouse": "spouse_id", "child": "child_id"}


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
    def __init__(self, plan: Plan, part: Part, headers: Headers, header: str, values: pd.Series) -> None:
        self.plan, self.part, self.headers, self.header, self.form = plan, part, headers, header, part.form
        self.values: list[str] = values.head(2000).tolist()
        # Of a group's name, only whom it is about counts.
        group, _, own = header.replace("/", "-").rpartition("-") if headers.grouped else ("", "", header)
        self.words = Said(said(own).ideas | said(group).ideas & PEOPLE, said(own).unknown, said(own).number)
        self.ideas, self.is_ordinary = self.words.ideas, bool(_ORDINARY.search(words_of(own)))

    def doubts(self) -> Iterator[Doubt]:
        if self.form.name in ("villages", "autopsies"):
            return
        for header, name in self.headers.slips(
            self.form, [name for name in self.form.names if not self.part.has(name)]
        ):
            if header == self.header and self.form[name].kind not in ("text", "category"):
                yield Doubt(header, f"a misspelling of {name}", (name,))
        if self.is_ordinary or "other" in self.ideas:
            return
        for looks_like, answers in (*self._person(), *self._unit(), *self._event(), *self._status()):
            yield Doubt(self.header, looks_like, tuple(each for each in answers if each))

    def _share(self, test: object) -> float:
        assert callable(test)
        return sum(bool(test(value)) for value in self.values) / len(self.values)

    def _is_about_a_relative(self) -> bool:
        """A census may ask whether the mother is alive. On a birth form she is no stranger."""
        own = {
            "births": {"mother", "child"},
            "marriages": {"husband", "wife", "spouse"},
            "divorces": {"husband", "wife", "spouse"},
        }
        return bool(
            self.ideas
            & {"mother", "father", "spouse", "husband", "wife", "child"} - own.get(self.form.name, set())
        )

    def _person(self) -> Iterator[tuple[str, list[str]]]:
        ids = [name for name in self.form.of_kind("id")]
        open_ids = [name for name in ids if not self.part.has(name)]
        known = {
            _shape(value)
            for name in ids
            for header in self.part.headers_of(name)
            for value in self.plan.sheet.cells[header].dropna().head(500)
        }
        # Small numbers are as likely to count rows, or the members of a household.
        is_like_ids = (
            self._share(lambda value: _shape(value) in known and not re.fullmatch("[0-9]{1,3}", value)) > 0.5
        )
        says_id = bool(self.ideas & {"id", "number"}) and not self.ideas & {
            "village",
            "household",
            "area",
            "event",
            "visit",
            "pregnancy",
            "delivery",
        }
        is_a_copy = any(
            self.plan.sheet.cells[self.header].equals(self.plan.sheet.cells[header])
            for header in self.part.read
        )
        role = next((name for idea, name in _RELATIVES.items() if idea in self.ideas), None)
        is_couple = self.form.name in ("marriages", "divorces")
        lacks_someone = any(name in open_ids for name in self.form.people)
        if is_a_copy or (
            role and role not in ids and not (is_couple and role == "spouse_id") and role != "child_id"
        ):
            return
        if self.ideas & {"husband", "wife"} and not is_couple:
            role = "father_id" if self.form.name == "births" else "spouse_id"
            if role not in open_ids:
                return
        if (
            role == "child_id"
            and role in ids
            and role not in open_ids
            and ((is_like_ids and says_id) or (self.words.number and says_id))
        ):
            yield "another baby's id", ["child_id.2"]
        elif (
            is_like_ids
            and (says_id or self.ideas & PEOPLE or (lacks_someone and not self.ideas))
            and not self.ideas & {"household", "village"}
        ):
            yield (
                "a person's id",
                [role]
                if role in open_ids
                else [name for name in self.form.people if name in open_ids] or ids,
            )
        elif "id" in self.ideas and says_id and self.ideas & PEOPLE and (role in open_ids or lacks_someone):
            yield "a person's id", [role] if role in open_ids else open_ids
        elif (
            "sex" in self.form
            and self.form.name != "deaths"
            and not self.part.has("sex")
            and not self._is_about_a_relative()
        ):
            if ("mother" not in self.ideas and "sex" in self.ideas) or {
                choice_of("sex", value) for value in self.values
            } == {"male", "female"}:
                yield "a sex", ["sex"]

    def _unit(self) -> Iterator[tuple[str, list[str]]]:
        if "age" not in self.form or self._is_about_a_relative():
            return
        units = self.ideas & {"year", "month", "week", "day"}
        if (
            self.part.has("age")
            and self._share(lambda value: choice_of("unit", value)) == 1
            and any(len(value) > 1 for value in self.values)
        ) or (self.part.has("age") and "unit" in self.ideas and not self.words.unknown):
            yield "the unit of an age", ["age.unit"]
        elif (
            units
            and not self.ideas - units - {"age", "full", "deceased", "person"}
            and (
                "age" in self.ideas
                or (
                    self.part.has("age")
                    and not self.words.unknown
                    and self.header.strip().endswith(("s", "S"))
                )
            )
        ):
            yield "an age", [f"age.{unit}" for unit in AGE_UNITS if unit[:-1] in units]

    def _event(self) -> Iterator[tuple[str, list[str]]]:
        if self._is_about_a_relative() or self.ideas & {"place", "cause", "reason", "age", "first"}:
            return
        are_dates = (
            self._share(
                lambda value: readings(value) or re.fullmatch(r"[12][0-9]{3}\.[0-9]+|[1-5][0-9]{4}", value)
            )
            > 0.5
        )
        flags = {
            choice_of("yes_no", value) or {"x": "yes", "2": "no"}.get(value.casefold())
            for value in self.values
        }
        are_flags, is_own = None not in flags, False
        for idea, (form, answer) in _EVENTS.items():
            is_own = form == self.form.name or (
                idea == "birth" and "birth_date" in self.form and not are_flags
            )
            if idea not in self.ideas:
                continue
            if (are_dates and not is_own) or (
                are_dates
                and idea == "birth"
                and self.form.name != "births"
                and not self.part.has("birth_date")
            ):
                own_name = {"death": "death_date", "birth": "birth_date"}.get(idea, "")
                yield (
                    "the date of an event",
                    [
                        own_name
                        if own_name in self.form
                        else answer
                        * (
                            "person_id" in self.form
                            or ("child_id" in self.form and "mother" not in self.ideas)
                        )
                    ],
                )
            elif are_flags and (
                "no" in flags and len(self.ideas) == 1 and not self.words.unknown
                if is_own
                else "yes" in flags
            ):
                yield "an event", ["died" * ("died" in self.form and idea == "death")]
        if (
            are_flags
            and "yes" in flags
            and self.ideas & {"stillbirth", "miscarriage"}
            and "old" not in self.ideas
            and "outcome" in self.form
        ):
            yield "a pregnancy's outcome", ["outcome.stillborn" if "stillbirth" in self.ideas else "outcome"]
        if (
            are_flags
            and "no" in flags
            and (self.ideas & {"alive"} or re.search(r"\b(present|resident)", words_of(self.header)))
            and not self.ideas & {"number", "id"}
        ):
            yield (
                "whether someone is alive or here",
                ["outcome.alive" * ("outcome" in self.form and "mother" not in self.ideas)],
            )
        if self.form.name == "episodes" and not any(map(self.part.has, ("died", "end_event", "death_date"))):
            yield from self._ending(are_dates, are_flags and "yes" in flags)

    def _ending(self, are_dates: bool, are_flags: bool) -> Iterator[tuple[str, list[str]]]:
        """In an episode file that would otherwise have no deaths at all."""
        cells = self.plan.sheet.cells
        own = cells[self.header][cells[self.header].isin(self.values)]
        if are_dates and any(
            (cells[header][own.index] == own).mean() > 0.9 for header in self.part.headers_of("end_date")
        ):
            yield "the date of what ended some episodes", ["death_date"]
        elif are_flags and (
            self.ideas & {"status", "event", "outcome", "vital"}
            or re.search("fail|cens|^d$|mort", plain(self.header))
        ):
            yield "how the episodes ended", ["died", "end_event"]

    def _status(self) -> Iterator[tuple[str, list[str]]]:
        if self._is_about_a_relative() or self.ideas & {"reason", "cause", "place"}:
            return
        values = {plain(re.sub(r"^[0-9]+\W+", "", value)) for value in self.values}
        own = {
            "deaths": {"dead", "died", "death", "deceased", "dth", "decede", "deces"},
            "exits": _TELLING,
        }.get(self.form.name, set())
        if self.form.name == "migrations":
            own = {each for each in _TELLING if re.search("mov|migr|left|gone|depart|omg|parti", each)}
        is_status = (
            bool(self.ideas & {"status", "vital", "outcome", "event"})
            and not self.words.unknown
            and "marital" not in self.ideas
        )
        telling = values & _TELLING - own
        answers = [
            name
            for name in ("outcome", "end_event", "marital_status")
            if name in self.form and not self.part.has(name)
        ]
        if (
            telling
            and (is_status or len(values) <= 8)
            and (is_status or telling - {"absent", "ausente", "refused", "left"})
        ):
            yield "a status", [*answers[:1], "event"] if answers[:1] != ["marital_status"] else ["event"]
        elif (
            is_status
            and values - _HARMLESS - own
            and not self.ideas & {"id", "number", "date", "visit"}
            and len(values) <= 20
        ):
            # Once the row's own column says how it ended, or for a list of one kind of event, codes tell nothing more.
            if self.form.name in ("census", "episodes") or "outcome" in answers or "alive" in values:
                yield "a status", [*answers, "event"]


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
    for header in part.headers_of("place"):
        if "new" in said(header).ideas and "old" not in said(header).ideas and not part.rules.target(header):
            for other in part.headers_of("direction"):
                inside = (
                    part.rules.decode("direction", cells[other]).map(
                        lambda text: choice_of("direction", text), na_action="ignore"
                    )
                    == "internal"
                )
                homes = [cells[each] for name in ("village", "household") for each in part.headers_of(name)]
                if (
                    inside
                    & cells[header].notna()
                    & ~pd.concat([cells[header] == each for each in homes] or [inside & False], axis=1).any(
                        axis=1
                    )
                ).any():
                    yield Doubt(header, "the new home of a move inside the site", ("village.new", "place"))


def map_line(header: str, target: str) -> str:
    return f"{json.dumps(header, ensure_ascii=False)} = {json.dumps(target)}"


def doubts_error(plans: list[Plan]) -> DssError:
    lines = []
    for plan in plans:
        for doubt in plan.doubts:
            cells = plan.sheet.cells[doubt.header].dropna()
            telling = (
                cells[
                    cells.map(
                        lambda text: plain(text) in _TELLING or choice_of("yes_no", text) == "yes"
                    ).astype(bool)
                ]
                if len(cells) < 100_000
                else cells
            )
            row, value = next(iter((telling if len(telling) else cells).items()))
            lines.append(
                f"{plan.sheet.name}: the column '{doubt.header.strip()}' looks like {doubt.looks_like} "
                f"('{value[:40]}' in row {row}), "
                "but would not be read. Put one of these lines under [columns] in a map:"
            )
            lines += [
                f"  {map_line(doubt.header, answer)}"
                + "   # and under [rows], each value's form, or skip" * (answer == "event")
                for answer in (*doubt.answers, "extra")
            ]
    return DssError(
        "\n".join(
            [
                *lines,
                "Then import with --map FILE. Nothing was changed. --explain -o site.toml writes a map "
                "to edit.",
            ]
        )
    )
