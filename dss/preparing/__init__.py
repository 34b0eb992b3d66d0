"""Sending the register to the field: on paper, as a workbook, and as a form for tablets."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from dss.endings import require_folder_name
from dss.formats.writing.placing import replacing_set
from dss.formats.writing.saving import write_rows
from dss.formats.writing.written import digest_of
from dss.preparing.paper import write_registers
from dss.preparing.roster import Roster
from dss.preparing.tablet import new_version, tablet_files
from dss.preparing.tablet.attachments import ATTACHMENTS, MOST_LISTED, attachment_file
from dss.preparing.tablet.wording import Wording
from dss.preparing.workbook import write_round_workbook
from dss.progress import Progress

_AS_WRITTEN = ".prepared"
"""The digests of the files as they were written. They go with the folder, to whatever computer it goes."""
_SAMPLE_TODAY = "sample-today.csv"
"""What has become of each row of a sample."""
_ROSTER_FILES = [f"tablet/{file}" for name in ATTACHMENTS for file in (attachment_file(name), f"{name}.csv")]
"""All that an earlier roster may have left. Earlier releases wrote them with no prefix."""


@dataclass(frozen=True)
class Prepared:
    files: list[Path]
    households: int
    people: int
    notes: list[str]


def prepare(roster: Roster, wording: Wording, folder: Path, progress: Progress) -> Prepared:
    require_folder_name(folder)
    for_tablets = tablet_files(roster, wording, new_version(roster))
    writers: dict[str, Callable[[Path], None]] = {
        "registers.html": partial(write_registers, roster),
        "round.xlsx": partial(write_round_workbook, roster),
        **{f"tablet/{name}": write for name, write in for_tablets.items()},
        "wording.xlsx": wording.write,
    }
    if roster.sample:
        writers[_SAMPLE_TODAY] = partial(write_rows, [roster.sample.units], path=Path(_SAMPLE_TODAY))
    paths = [folder / name for name in dict.fromkeys([*writers, *_ROSTER_FILES, _SAMPLE_TODAY, _AS_WRITTEN])]
    digests = {}
    with replacing_set(
        paths, private=True, only_ours=True, is_spent=partial(_is_untouched, folder)
    ) as draft_of:
        for each in (folder, folder / "tablet"):
            each.mkdir(0o700, parents=True, exist_ok=True)
        for name, write in writers.items():
            progress(f"Writing {name}")
            write(draft := draft_of(folder / name))
            digests[name] = digest_of(draft)
        draft_of(folder / _AS_WRITTEN).write_text(json.dumps(digests), encoding="utf-8")
    return Prepared(
        [folder / name for name in writers], len(roster.households), len(roster.members), _notes(roster)
    )


def _is_untouched(folder: Path, path: Path) -> bool:
    try:
        digests = dict(json.loads((folder / _AS_WRITTEN).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        digests = {}
    return path.name == _AS_WRITTEN or digest_of(path) == digests.get(path.relative_to(folder).as_posix())


def _notes(roster: Roster) -> list[str]:
    notes = roster.notes_on_sample()
    if homeless := int(roster.members["household"].isna().sum()):
        who = "1 resident has" if homeless == 1 else f"{homeless:,} residents have"
        notes.append(
            f"{who} no household code. They are on paper and in the workbook. On a tablet, record each as "
            "having come from another household."
        )
    if len(roster.households) > MOST_LISTED:
        notes.append(
            f"With over {MOST_LISTED:,} households, a worker types the code on the tablet. For a list "
            "to choose from, and a register that a browser can print, prepare each --area or --worker apart."
        )
    return notes
