"""The data-quality report: records that are stored but unlikely, and gaps by village."""

import hashlib
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from dss.errors import NotFound, UsageError
from dss.models.database import Database
from dss.progress import Progress, with_share
from dss.register.maintenance.integrity import ADVICE, content_faults, structure_faults
from dss.reports.counting.reading_ahead import CHECK, snapshot_of
from dss.reports.counting.snapshot import Snapshot
from dss.review import layouts
from dss.review.checks import households, moves, people, pregnancies, records, surveillance, visits
from dss.review.checks.causes import impossible_causes
from dss.review.checks.descriptions import coded_ages, described_otherwise, same_birthdays
from dss.review.checks.duplicates import probable_duplicates
from dss.review.checks.infants import infants_left_behind
from dss.review.checks.parents import impossible_parents

COLUMNS = ["check", "village", "person_id", "value", "message", "other_id", "household"]
_ONCE_EACH = ("very_old", "missing_cause", "estimated_dates", "age_heaping")
"""Checks whose message changes as time passes, though it is the same finding."""
_SEARCHES = (
    surveillance.lone_events,
    surveillance.outside_coverage,
    surveillance.gaps_by_village,
    people.unlikely_ages,
    people.contradicted_statuses,
    probable_duplicates,
    impossible_parents,
    impossible_causes,
    infants_left_behind,
    described_otherwise,
    coded_ages,
    same_birthdays,
    records.remarks,
    records.names_in_text,
    records.estimated_events,
    records.events_said_twice,
    records.weddings_with_no_form,
    pregnancies.close_births,
    pregnancies.late_pregnancy_reports,
    moves.short_absences,
    moves.born_during_absences,
    moves.found_elsewhere,
    moves.counted_after_leaving,
    moves.moves_from_elsewhere,
    households.household_spellings,
    households.compound_spellings,
    households.heads,
    households.children_left_alone,
    visits.odd_visits,
)


def check(database: Database, progress: Progress) -> pd.DataFrame:
    """SQLite's own checks take as long as all of ours, so they have a connection to themselves."""

    def structure() -> list[str]:
        with database.reading() as connection:
            return structure_faults(connection)

    with ThreadPoolExecutor(1) as worker:
        damage = worker.submit(structure)
        try:
            with snapshot_of(database, None, CHECK) as snapshot:
                found = findings(snapshot, progress)
        except Exception:
            # A damaged file can give rows that nothing expects, and the damage is what to report.
            if not damage.result():
                raise
        progress("Checking the file itself")
        return _in_order([_faults(damage.result())]) if damage.result() else found


def _in_order(found: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(
        [
            part.reindex(columns=COLUMNS).astype(dict.fromkeys(COLUMNS, "str") | {"value": float})
            for part in found
        ]
    )
    rows = rows.sort_values([*COLUMNS[:3], "message"], ignore_index=True)
    return rows.assign(finding=_ids(rows))


def _ids(rows: pd.DataFrame) -> pd.Series:
    """A finding that says anything new has a new id, so an old acceptance cannot hide it."""
    subject = rows["person_id"].fillna(rows["village"]).fillna("")
    said = rows["check"] + "\n" + subject + "\n" + rows["message"].mask(rows["check"].isin(_ONCE_EACH), "")
    ids = [f"F{hashlib.blake2s(text.encode(), digest_size=6).hexdigest()}" for text in said]
    return pd.Series(ids, rows.index, dtype="str")


def chosen(found: pd.DataFrame, ids: Collection[str]) -> pd.DataFrame:
    """The findings that have these ids."""
    if not ids:
        raise UsageError(code="no_findings_chosen")
    for missing in sorted(set(ids) - set(found["finding"])):
        raise NotFound(code="no_such_finding", finding=missing)
    return found[found["finding"].isin(list(ids))]


def _faults(faults: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"check": "integrity", "message": [f"{fault}. {ADVICE}" for fault in faults]})


def findings(snapshot: Snapshot, progress: Progress) -> pd.DataFrame:
    progress("Deriving everyone again")
    found = [_faults(content_faults(snapshot.facts, int(snapshot.settings["shortest_absence"])))]
    if not found[0].empty:
        return _in_order(found)
    found.append(layouts.findings(snapshot.connection))
    if not len(snapshot.residencies.start):
        return _in_order(found)
    for done, search in enumerate(_SEARCHES):
        progress(with_share("Looking for unlikely records", done, len(_SEARCHES)))
        found += search(snapshot)
    return _in_order(found)
