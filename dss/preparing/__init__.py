"""Sending the register to the field: on paper, as a workbook, and as a form for tablets."""

import hashlib
import json
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from dss.errors import DssError
from dss.formats.writing.output import replacing
from dss.preparing.paper import write_registers
from dss.preparing.roster import Roster
from dss.preparing.tablet import write_attachment, write_form
from dss.preparing.tablet.attachments import MOST_LISTED, attachments
from dss.preparing.tablet.wording import Wording
from dss.preparing.workbook import write_round_workbook
from dss.progress import Progress

_AS_WRITTEN = ".prepared"
"""The digests of the files as they were written. One that differs is somebody's work."""
_HOUSEHOLD_LIST = "tablet/households.csv"


@dataclass(frozen=True)
class Prepared:
    files: list[Path]
    households: int
    people: int
    notes: list[str]


def prepare(roster: Roster, wording: Wording, folder: Path, progress: Progress) -> Prepared:
    # Central wants a new version for every new roster, and Collect a later one.
    version = f"{datetime.now(UTC):%Y%m%d%H%M%S}-{roster.batch}"
    lists = attachments(roster, version)
    writers: dict[str, Callable[[Path], None]] = {
        "tablet/visit.xlsx": partial(write_form, roster, wording, version, "households" in lists),
        "registers.html": partial(write_registers, roster),
        "round.xlsx": partial(write_round_workbook, roster),
        **{f"tablet/{name}.csv": partial(write_attachment, rows) for name, rows in lists.items()},
        "wording.xlsx": wording.write,
    }
    _require_untouched(folder, [*writers, _HOUSEHOLD_LIST])
    for each in (folder, folder / "tablet"):
        each.mkdir(0o700, parents=True, exist_ok=True)
    digests = {}
    # No file takes its place until all are written, so a form never lies beside another's roster.
    with ExitStack() as files:
        for name, write in writers.items():
            progress(f"Writing {name}")
            write(new := files.enter_context(replacing(folder / name, private=True)))
            digests[name] = _digest(new)
    if _HOUSEHOLD_LIST not in writers:
        (folder / _HOUSEHOLD_LIST).unlink(missing_ok=True)
    (folder / _AS_WRITTEN).write_text(json.dumps(digests), encoding="utf-8")
    return Prepared(
        [folder / name for name in writers], len(roster.households), len(roster.members), _notes(roster)
    )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _require_untouched(folder: Path, names: list[str]) -> None:
    try:
        digests = dict(json.loads((folder / _AS_WRITTEN).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        digests = {}
    for name in names:
        if (folder / name).is_file() and _digest(folder / name) != digests.get(name):
            raise DssError(
                f"{folder / name} has been filled in or changed, and would be lost. Name another folder."
            )


def _notes(roster: Roster) -> list[str]:
    notes = []
    if homeless := int(roster.members["household"].isna().sum()):
        notes.append(
            f"{homeless:,} residents have no household code. They are on paper and in the workbook. On a "
            "tablet, record each as having come from another household."
        )
    if len(roster.households) > MOST_LISTED:
        notes.append(
            f"With over {MOST_LISTED:,} households, a worker types the code on the tablet. For a list "
            "to choose from, and a register that a browser can print, prepare each --area or --worker apart."
        )
    return notes
