"""One XLSForm for a whole visit, for ODK Collect and KoboCollect."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import pandas as pd
from anyascii import anyascii

from dss.errors import DssError
from dss.formats.sources.visit_form import PREFIX
from dss.formats.writing.spreadsheet import new_workbook, write_sheet
from dss.preparing.roster import Roster
from dss.preparing.tablet.attachments import MOST_BYTES, attachment_file, attachment_rows
from dss.preparing.tablet.questions import ask_visit
from dss.preparing.tablet.site_questions import check_site_questions
from dss.preparing.tablet.survey import Survey, prefixed
from dss.preparing.tablet.wording import Wording

FORM_FILE = "visit.xlsx"


def new_version(roster: Roster) -> str:
    """Name a roster's version. Central wants a new one for every new roster, and Collect a later one."""
    return f"{datetime.now(UTC):%Y%m%d%H%M%S}-{roster.batch}"


def tablet_files(
    roster: Roster, wording: Wording, version: str, is_editable: bool = False
) -> dict[str, Callable[[Path], None]]:
    """Give a writer for the form and for each of its attachments, by the file's name.

    `is_editable` lets a worker edit a visit on the tablet after it is sent.
    """
    lists = attachment_rows(roster, version)
    return {
        FORM_FILE: partial(_write_form, roster, wording, version, "households" in lists, is_editable),
        **{attachment_file(name): partial(_write_attachment, rows) for name, rows in lists.items()},
    }


def _write_form(
    roster: Roster, wording: Wording, version: str, is_listed: bool, is_editable: bool, path: Path
) -> None:
    form = Survey(wording)
    ask_visit(form, is_listed)
    check_site_questions(wording, [row.get("name", "") for row in form.rows])
    choices = [{"list_name": PREFIX + name} | row for name, rows in form.choices.items() for row in rows]
    # An attachment belongs to one form, so each part of the site has a form of its own.
    part = " ".join(roster.selection)
    title = f"{next(iter(wording.texts('title').values()))} {part}".strip()
    settings = {
        # XLSForm has no escape for ${, which begins a question's name. A wide dollar sign is only text.
        "form_title": title.replace("${", "\uff04{"),
        "form_id": re.sub("[^a-z0-9]+", "_", f"{PREFIX}visit {anyascii(part)}".lower()).strip("_")[:60],
        "version": version,
        "instance_name": prefixed(
            "concat(${visit__village}, ' ', ${visit__household}, ' ', ${visit__visit_date})"
        ),
    }
    if is_editable:
        settings["client_editable"] = "true"
    if len(wording.languages) > 1:
        settings["default_language"] = next(iter(wording.languages.values()))
    sheets = {
        "survey": form.rows,
        "choices": [*choices, *wording.in_each_language(wording.added_choices)],
        "settings": [settings],
    }
    with new_workbook(path) as (book, style):
        for name, rows in sheets.items():
            write_sheet(book, style, name, [pd.DataFrame(rows, dtype="str")])


def _write_attachment(rows: pd.DataFrame, path: Path) -> None:
    rows.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
    if path.stat().st_size > MOST_BYTES:
        raise DssError(
            "The roster is too large for a tablet form, whose files may have 100 MB. Prepare an area at a "
            "time, with --area."
        )
