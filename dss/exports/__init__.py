"""The register in other people's formats."""

from dataclasses import dataclass
from pathlib import Path

from dss.errors import UsageError, unknown_choice
from dss.exports import episodes, indepth, person_years
from dss.exports.children.rows import children
from dss.exports.codebook import Codebook, Sheet
from dss.exports.forms import forms, sets_in_other_formats, write_forms
from dss.exports.privacy import Privacy, refuse_names_with_pseudonyms
from dss.exports.writing import write_export
from dss.register.store.settings import SETTINGS
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.characteristics import dimensions_of
from dss.reports.counting.facts.free_text import may_name_people
from dss.reports.counting.snapshot import Snapshot

KINDS = ("indepth", "episodes", "children", "person-years", "forms")
_SUFFIXES = (".csv", ".dta", ".parquet", ".xlsx")


@dataclass(frozen=True)
class Export:
    """What an export wrote."""

    rows: int
    files: list[Path]
    notes: list[str]


def export(
    snapshot: Snapshot,
    kind: str,
    path: Path,
    asked: Request,
    names: bool,
    pseudonymise: bool,
    codebook: bool = False,
) -> Export:
    _require_fitting(snapshot, kind, path, asked, names, pseudonymise)
    privacy = Privacy(snapshot, names, pseudonymise)

    def described(notes: list[str]) -> Codebook | None:
        return Codebook(snapshot, privacy, kind, _options(asked), notes) if codebook else None

    if kind == "forms":
        tables = forms(snapshot, privacy)
        notes = [*_settings_note(snapshot), *privacy.notes()]
        files = write_forms(snapshot, tables, path, described(notes))
        if pseudonymise and (others := sets_in_other_formats(path)):
            notes.append(
                f"Other exports of this name are beside it, and may have names: {', '.join(others)}."
            )
        return Export(sum(map(len, tables.values())), files, notes)
    sheet, notes = _sheet(snapshot, kind, path, asked, privacy)
    notes += privacy.notes()
    is_private = kind != "person-years" or may_name_people(snapshot, sheet.rows.columns)
    files = write_export(snapshot, sheet, path, described(notes), private=is_private, times=indepth.TIMES)
    return Export(len(sheet.rows), files, notes)


def _require_fitting(
    snapshot: Snapshot, kind: str, path: Path, asked: Request, names: bool, pseudonymise: bool
) -> None:
    if kind not in KINDS:
        raise unknown_choice("export", kind, KINDS)
    refuse_names_with_pseudonyms(names, pseudonymise)
    if asked.periods and kind != "person-years":
        raise UsageError("--periods is for person-years only. Give one period with --period.")
    adds_to_episodes = kind == "episodes" and set(asked.by) <= set(dimensions_of(snapshot))
    if (asked.ages or (asked.by and not adds_to_episodes)) and kind != "person-years":
        raise UsageError(
            "--by and --ages are for person-years only. Episodes take --by for a characteristic."
        )
    if asked != Request() and kind in ("indepth", "forms"):
        raise UsageError(f"{kind} exports the whole register, so it takes no period or place.")
    if kind != "forms" and path.suffix.lower() not in _SUFFIXES:
        raise UsageError(f"{path.name} must end in {', '.join(_SUFFIXES)}.")


def _sheet(
    snapshot: Snapshot, kind: str, path: Path, asked: Request, privacy: Privacy
) -> tuple[Sheet, list[str]]:
    """The table of an export that has only one, and its notes."""
    if kind == "children":
        return children(snapshot, asked, privacy)
    if kind == "episodes":
        return Sheet(kind, episodes.ABOUT, episodes.episodes(snapshot, asked, privacy), episodes.COLUMNS), []
    if kind == "person-years":
        rows = person_years.person_years(snapshot, asked, privacy)
        return Sheet(kind, person_years.ABOUT, rows, person_years.COLUMNS), []
    rows = indepth.indepth(snapshot, privacy)
    if path.suffix.lower() == ".dta":
        rows = indepth.with_times(rows)
    note = "The format has no place for a village's coverage, so events outside it are in the file too."
    return Sheet(kind, indepth.ABOUT, rows, indepth.COLUMNS), [] if snapshot.coverage.is_whole else [note]


def _options(asked: Request) -> dict[str, str]:
    """What was asked for, as a codebook says it."""
    options = {
        "Period": str(asked.period or ""),
        "Periods": ", ".join(asked.periods),
        "Villages": ", ".join(asked.villages),
        "Areas": ", ".join(asked.areas),
        "Divided by": ", ".join(asked.by),
        "Age groups": ", ".join(asked.ages.labels) if asked.ages else "",
    }
    return {name: value for name, value in options.items() if value}


def _settings_note(snapshot: Snapshot) -> list[str]:
    """Of those that change a figure."""
    typed = ("complete_through", "age_tolerance", "single_under", "shortest_absence", "characteristics")
    values = {name: snapshot.settings[name] for name in typed} | {"standard": "FILE", "cause_groups": "FILE"}
    commands = [
        f"dss settings {name} {value}"
        for name, value in values.items()
        if snapshot.settings[name] != SETTINGS[name].default
    ]
    return [f"Forms hold no settings. In a new register, first run: {' and '.join(commands)}"] * bool(
        commands
    )
