"""The sheets of round.xlsx, which lists a round's households and members for a clerk to fill in."""

from dataclasses import dataclass, field, replace

import pandas as pd

from dss.errors import DssError
from dss.field_notes import REMARK, STRUCK_THROUGH
from dss.formats.cells.choices import choice_of
from dss.formats.cells.missing import DONT_KNOW, is_missing
from dss.formats.cells.rows import Options
from dss.formats.columns.mapping import Rules
from dss.formats.columns.meanings import Sureness, meaning
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import EXTRA, Target
from dss.formats.files.sheets import STRUCK, Sheet
from dss.formats.tables.filling import SAME, without_dittos
from dss.forms import FORMS
from dss.frames import by_value
from dss.problems import problem
from dss.text import plain


@dataclass(frozen=True)
class Event:
    """A group of columns. A row states the event if any of them is filled in."""

    form: str
    fills: dict[str, str]
    """Each column to fill in, and the form's column that it gives."""
    listed: dict[str, str] = field(default_factory=dict)
    """The same for the columns that the register has filled in."""
    sex: str | None = None
    """For a couple's event: the member's sex that these roles are for."""
    fixed: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class RoundSheet:
    name: str
    listed: tuple[str, ...]
    events: tuple[Event, ...]
    signature: frozenset[str]
    """The headers by which it is known."""

    @property
    def fills(self) -> dict[str, Event]:
        """Each column to fill in, with the first event that has it."""
        return {
            column: next(e for e in self.events if column in e.fills)
            for e in self.events
            for column in e.fills
        }


def _columns(same: str, **renamed: str) -> dict[str, str]:
    """`same` gives the order of them all. Those that are not `renamed` have the form's own names."""
    return {column: renamed.get(column, column) for column in same.split()}


def _marriage(sex: str, own: str, other: str) -> Event:
    fills = _columns(
        "marriage_date spouse_id spouse_age status_before spouse_status_before",
        spouse_id=f"{other}_id",
        spouse_age=f"{other}_age",
        status_before=f"{own}_status",
        spouse_status_before=f"{other}_status",
    )
    return Event("marriages", fills, {"person_id": f"{own}_id"}, sex)


def _divorce(sex: str, own: str, other: str) -> Event:
    fills = _columns(
        "divorce_date ex_spouse_id ex_spouse_age married_on",
        ex_spouse_id=f"{other}_id",
        ex_spouse_age=f"{other}_age",
        married_on="marriage_date",
    )
    return Event("divorces", fills, {"person_id": f"{own}_id"}, sex)


_PERSON, _MOTHER = {"person_id": "person_id"}, {"person_id": "mother_id"}
_TWIN = {"twin_outcome": "outcome", "twin_id": "child_id", "twin_sex": "sex", "twin_name": "name"}
_BIRTHS = _columns(
    "outcome_date outcome child_id child_sex child_name father_id previous_pregnancies living_children",
    child_sex="sex",
    child_name="name",
)
_MOVES = _columns(
    "move_date direction to_village to_household relation reason place",
    move_date="migration_date",
    to_village="village",
    to_household="household",
)
_ARRIVALS = _columns(
    "arrival_date village household person_id name sex birth_date age relation marital_status "
    "children_ever_born mother_id father_id spouse_id reason came_from other_id",
    arrival_date="migration_date",
    came_from="place",
)
_VISITS = _columns(
    "visit_date result head_id respondent_id visited_by latitude longitude new_compound",
    visited_by="worker",
    new_compound="compound",
)
WORKERS_REMARK = "worker_remark"
NOTE = Event(
    "census",
    _columns(
        f"corrected_name corrected_sex corrected_birth_date {WORKERS_REMARK}",
        corrected_name="name",
        corrected_sex="sex",
        corrected_birth_date="birth_date",
        **{WORKERS_REMARK: REMARK},
    ),
    _columns("person_id village household"),
)
"""A worker's correction or remark, which is held for a supervisor."""
OF_COMPOUNDS = ("listed_compound", "new_compound")
"""Only a site that has compounds gets these columns."""
IN_SAMPLE = "listed_in_sample"
"""Only a round for a sample of people gets this column."""
HOUSEHOLDS = RoundSheet(
    "households",
    ("round", "worker", "village", "household", "listed_compound", "listed_head", "members"),
    (Event("visits", _VISITS, _columns("round village household")),),
    frozenset({"household", "listed_head", "visit_date"}),
)
MEMBERS = RoundSheet(
    "members",
    (
        "village",
        "household",
        "line",
        "person_id",
        "name",
        "sex",
        "born",
        "mother",
        "father",
        "open_pregnancy",
        "listed_compound",
        IN_SAMPLE,
    ),
    (
        Event("deaths", _columns("death_date cause"), _PERSON),
        Event("migrations", _MOVES, _PERSON),
        Event("pregnancy_reports", _columns("report_date months_pregnant expected_date lmp_date"), _MOTHER),
        Event("births", _BIRTHS | _TWIN, _MOTHER),
        _marriage("female", "bride", "groom"),
        _marriage("male", "groom", "bride"),
        _divorce("female", "wife", "husband"),
        _divorce("male", "husband", "wife"),
        Event("contraception", _columns("asked_on method breastfeeding", asked_on="visit_date"), _PERSON),
        Event("exits", _columns("exit_date exit_reason", exit_reason="reason"), _PERSON),
        NOTE,
    ),
    frozenset({"person_id", "open_pregnancy", "line", *NOTE.fills}),
)
_EARLIER_MEMBERS = replace(
    MEMBERS, events=MEMBERS.events[:-1], signature=MEMBERS.signature - NOTE.fills.keys()
)
"""Release 1.1 had no place for a note. A column that a clerk added for one is still only extra."""
NEWCOMERS = RoundSheet(
    "newcomers",
    (),
    (Event("migrations", _ARRIVALS, fixed={"direction": "in"}),),
    frozenset({"arrival_date", "came_from", "children_ever_born", "spouse_id", "relation", "person_id"}),
)
ROUND_SHEETS = (HOUSEHOLDS, MEMBERS, _EARLIER_MEMBERS, NEWCOMERS)
ON_PAPER = {"O": "out", "M": "internal"}
"""The printed register's codes for a move."""
_NAMES = ["name", "child_name", "twin_name"]
_CORRECTIONS = ["corrected_name", "corrected_sex", "corrected_birth_date"]
"""Here `same` means that nothing is to be corrected, and never stands for the person above."""
_NO_SEX = problem("missing", case="members_sex").as_json()
_TWO_WAYS = problem("missing", "direction", "village", "household", case="two_ways").as_json()


def round_sheet_of(headers: list[str]) -> RoundSheet | None:
    given = set(map(plain, headers))
    return next((kind for kind in ROUND_SHEETS if set(map(plain, kind.signature)) <= given), None)


def _as_we_spell_them(sheet: Sheet, kind: RoundSheet) -> Sheet:
    ours = {plain(name): name for name in (*kind.listed, *kind.fills) if name not in sheet.cells}
    names = [ours.pop(plain(header), header) for header in sheet.headers]
    kinds = None if sheet.kinds is None else sheet.kinds.set_axis(names, axis=1)
    return replace(sheet, cells=sheet.cells.set_axis(names, axis=1), kinds=kinds)


def _without_dashes(sheet: Sheet, kind: RoundSheet) -> Sheet:
    """Clerks put a dash or NA where nothing happened. Only a group that has nothing else is made blank."""
    cells = sheet.cells.copy(deep=False)
    for column in cells.columns.intersection(_CORRECTIONS):
        cells[column] = cells[column].mask(cells[column].isin(SAME))
    for event in kind.events:
        own = [column for column in event.fills if column in cells]
        marked = {
            column: is_missing(cells[column], "category") & ~cells[column].isin(DONT_KNOW) for column in own
        }
        if any(each.any() for each in marked.values()):
            is_empty = (pd.DataFrame(marked) | cells[own].isna()).all(axis=1)
            cells[own] = cells[own].mask(is_empty, axis=0)
    return replace(sheet, cells=cells)


def listed_members(sheet: Sheet, kind: RoundSheet) -> list[Sheet]:
    """The sheet with all its rows, if it lists members. A clerk may have retyped what the register said."""
    return [_as_we_spell_them(sheet, kind)] if kind.name == MEMBERS.name else []


def _dates_an_event(sheet: Sheet, header: str) -> bool:
    found = ((form, meaning(header, form.name, False)) for form in FORMS.values())
    return sheet.cells[header].notna().any() and any(
        each and each.target.field == form.date and each.sureness < Sureness.IF_TOLD for form, each in found
    )


def _kept_with_notes(sheet: Sheet) -> dict[str, pd.Series]:
    """The remark; and whether a cell is struck through, for the supervisor to weigh."""
    remark = sheet.cells[WORKERS_REMARK]
    is_struck = pd.DataFrame(
        {column: sheet.cells[column].notna() & sheet.kind_is(column, STRUCK) for column in NOTE.fills}
    )
    return {
        REMARK: remark.mask(is_missing(remark, "text")),
        STRUCK_THROUGH: pd.Series("yes", remark.index, dtype="str").where(is_struck.any(axis=1)),
    }


def plan_round_sheet(sheet: Sheet, kind: RoundSheet, options: Options, notes: list[str]) -> list[Plan]:
    """The columns are ours, so the site's map does not rename them; its codes still apply."""
    sheet = _as_we_spell_them(sheet, kind)
    sheet = _without_dashes(sheet, kind)
    if sheet.kinds is not None:
        # A line through someone who has died or left does not cancel the event beside it.
        listed = {name: sheet.kinds[name] & ~STRUCK for name in kind.listed if name in sheet.kinds}
        sheet = replace(sheet, kinds=sheet.kinds.assign(**listed))
    sheet = sheet.only(sheet.cells.drop(columns=list(kind.listed), errors="ignore").notna().any(axis=1))
    if sheet.cells.empty:
        notes.append(f"{sheet.name} has no rows that were filled in.")
        return []
    repeatable = [each for each in sheet.headers if each in kind.fills and each not in _CORRECTIONS]
    sheet = without_dittos(sheet, repeatable, _NAMES)
    in_either_case = ON_PAPER | {code.lower(): way for code, way in ON_PAPER.items()}
    sheet = replace(sheet, cells=sheet.cells.replace({"direction": in_either_case}))
    if NOTE in kind.events:
        # A worker copies the register's own way to write an estimate: c. 1950.
        born = sheet.cells["corrected_birth_date"].str.replace(r"^[cC]\.? ?([0-9]{4})$", r"\1", regex=True)
        sheet = replace(sheet, cells=sheet.cells.assign(corrected_birth_date=born))
    cells = sheet.cells.reindex(columns=[*kind.listed, *kind.fills]).astype("str")
    sex = by_value(cells["sex"], lambda text: choice_of("sex", text)) if kind.name == MEMBERS.name else None
    parts = []
    for event in kind.events:
        rows = cells[list(event.fills)].notna().any(axis=1)
        columns = {
            column: Target(name, baby=2 if column in _TWIN else 0)
            for column, name in (event.listed | event.fills).items()
            if column in sheet.cells and name in FORMS[event.form]
        }
        theirs = options.mapping.rules(sheet.name, event.form)
        part = Part(
            FORMS[event.form], columns, Rules(codes=theirs.codes, missing=theirs.missing), event.fixed
        )
        if sex is not None and event.sex:
            # A row with no sex goes with the women's, to be held.
            is_unsure = rows & ~sex.isin(["male", "female"])
            rows &= (sex == "male") == (event.sex == "male")
            part = replace(part, faults=pd.Series(_NO_SEX, cells.index, dtype="str").where(is_unsure))
        elif "to_village" in event.fills:
            leaves = by_value(cells["direction"], lambda text: choice_of("direction", text)) == "out"
            is_unsure = leaves & cells[["to_village", "to_household"]].notna().any(axis=1)
            part = replace(part, faults=pd.Series(_TWO_WAYS, cells.index, dtype="str").where(is_unsure))
        elif event is NOTE:
            part = replace(
                part, columns=columns | {WORKERS_REMARK: EXTRA}, notes_keep=_kept_with_notes(sheet)
            )
        parts.append(replace(part, rows=rows))
    added = [header for header in sheet.headers if header not in cells]
    if dated := next((header for header in added if _dates_an_event(sheet, header)), None):
        problem = DssError(
            f"{sheet.name}: the added column '{dated}' seems to date an event, and would not be read as one. "
            "Move its cells to the sheet's own columns, or give it a name that is no event's."
        )
        return [Plan(sheet, problem=problem)]
    plan = Plan(
        sheet,
        [part for part in parts if part.rows is not None and part.rows.any()] or parts[:1],
        questions=added,
    )
    if unused := int((cells[list(kind.fills)].isna().all(axis=1)).sum()):
        plan.notes.append(
            f"has {unused:,} rows with only added columns filled in, which state no event and were skipped"
        )
    return [plan]
