"""Reports: what they say, and how they are laid out."""

import re
from collections.abc import Callable
from pathlib import Path

from dss.errors import UsageError
from dss.formats.writing.placing import replacing, replacing_set
from dss.progress import Progress
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.free_text import has_named_texts
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.annual import annual_report
from dss.reports.pages.document import Report
from dss.reports.pages.monthly import monthly_report
from dss.reports.pages.own_parts import OwnParts
from dss.reports.pages.round import round_lists, round_report
from dss.reports.pages.writers.webpage import write_webpage
from dss.reports.pages.writers.workbook import write_workbook


def _write_word(report: Report, path: Path) -> None:
    from dss.reports.pages.writers.word import write_word  # Its libraries load only when they are needed.

    write_word(report, path)


_WRITERS = {".html": write_webpage, ".htm": write_webpage, ".docx": _write_word, ".xlsx": write_workbook}


def _writer(path: Path) -> Callable[[Report, Path], None]:
    if path.suffix.lower() not in _WRITERS:
        raise UsageError(
            f"A report is a .html, .docx or .xlsx file, not {path.name}. For a PDF, save the .docx as one, "
            "or print the .html from a browser."
        )
    return _WRITERS[path.suffix.lower()]


def publish(
    snapshot: Snapshot, kind: str, period: str, asked: Request, path: Path, own: OwnParts, progress: Progress
) -> Path:
    write = _writer(path)
    if snapshot.provisional and kind != "monthly":
        raise UsageError("Only the monthly bulletin can be provisional.")
    if not re.fullmatch("[0-9]{4}" + "-[0-9]{2}" * (kind == "monthly"), period):
        raise UsageError(
            f"'{period}' is not "
            f"{'a month, such as 1975-03' if kind == 'monthly' else 'a year, such as 1975'}."
        )
    report = (
        monthly_report(snapshot, period, asked)
        if kind == "monthly"
        else annual_report(snapshot, int(period), asked, own, progress)
    )
    with replacing(path, private=has_named_texts(snapshot)) as draft:
        write(report, draft)
    return path


def publish_round(
    snapshot: Snapshot, asked: Request, path: Path, lists_path: Path | None, seed: int
) -> tuple[Path, Path]:
    """Write the report and its work lists. Both are private, since the report names the workers."""
    lists_path = lists_path or path.with_stem(f"{path.stem}-lists")
    if lists_path.resolve() == path.resolve():
        raise UsageError("The work lists name people, and need a file of their own.")
    write, write_lists = _writer(path), _writer(lists_path)
    report, lists = round_report(snapshot, asked, lists_path.name), round_lists(snapshot, asked, seed)
    with replacing_set([path, lists_path], private=True) as draft_of:
        write(report, draft_of(path))
        write_lists(lists, draft_of(lists_path))
    return path, lists_path
