"""Reports: what they say, and how they are laid out."""

import re
from pathlib import Path

from dss.errors import UsageError
from dss.formats.writing.output import replacing
from dss.reports.counting.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.annual import annual_report
from dss.reports.pages.monthly import monthly_report
from dss.reports.pages.webpage import write_webpage
from dss.reports.pages.workbook import write_workbook

_WRITERS = {".html": write_webpage, ".htm": write_webpage, ".xlsx": write_workbook}


def publish(snapshot: Snapshot, kind: str, period: str, asked: Request, path: Path) -> Path:
    if path.suffix.lower() not in _WRITERS:
        raise UsageError(
            f"A report is a .html or .xlsx file, not {path.name}. For a PDF, print the .html from a browser."
        )
    if not re.fullmatch("[0-9]{4}" + "-[0-9]{2}" * (kind == "monthly"), period):
        raise UsageError(
            f"'{period}' is not "
            f"{'a month, such as 1975-03' if kind == 'monthly' else 'a year, such as 1975'}."
        )
    report = (
        monthly_report(snapshot, period, asked)
        if kind == "monthly"
        else annual_report(snapshot, int(period), asked)
    )
    with replacing(path) as partial:
        _WRITERS[path.suffix.lower()](report, partial)
    return path
