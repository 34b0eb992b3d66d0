"""Putting chapters together as a report."""

from dataclasses import replace

from dss.methods.days import iso
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.data import ReportData, RoundData
from dss.reports.pages.document import Block, Blocks, Chapter, Exhibit, Report
from dss.reports.pages.print_names import print_names
from dss.reports.pages.prose.crises import NO_CRISES, Crises


def assemble(data: ReportData, title: str, chapters: dict[str, Blocks], crises: Crises = NO_CRISES) -> Report:
    """A brief report, whose chapters have no numbers."""
    filled = [Chapter(name, printable(data, blocks, crises)) for name, blocks in chapters.items()]
    return replace(as_report(data, title, filled), is_brief=True)


def as_report(data: ReportData, title: str, chapters: list[Chapter]) -> Report:
    place = place_of(data.snapshot, data.asked)
    return Report(title, place, provenance(data), data.few_events, chapters, to_repeat=to_repeat(data))


def printable(data: ReportData, blocks: Blocks, crises: Crises) -> list[Block]:
    """Without those that show nothing. A table that has a crisis year among others says so."""
    kept = [block for block in blocks if block and not _is_empty_exhibit(block)]
    for table in (block for block in kept if isinstance(block, Exhibit)):
        notes = [*table.notes, crises.note(table.period) if table.period else ""]
        table.notes = [print_names(data.snapshot).note(note) for note in notes if note]
    return kept


def _is_empty_exhibit(block: Block) -> bool:
    if not isinstance(block, Exhibit) or block.notes:
        return False
    return all(figure.value is None for line in block.lines for figure in line.figures)


def place_of(snapshot: Snapshot, asked: Request) -> str:
    site = snapshot.settings["site"] or "Demographic surveillance site"
    areas = [f"area {each}" for each in asked.areas]
    villages = [f"village {print_names(snapshot).village(each)}" for each in asked.villages]
    return ", ".join([site, *areas, *villages])


def provenance(data: ReportData) -> str:
    batch = data.snapshot.batch
    method = f", by the {'Matlab' if data.asked.method == 'matlab' else 'exact'} method"
    return (
        f"{_completeness(data)}Made from the register as it stood after batch {batch.id} "
        f"({batch.made_at:%Y-%m-%d %H:%M} UTC){'' if isinstance(data, RoundData) else method}."
    )


def to_repeat(data: ReportData) -> str:
    return (
        f"The option --as-known-at {data.snapshot.batch.id} gives these figures again, whatever comes later."
    )


def _completeness(data: ReportData) -> str:
    snapshot = data.snapshot
    if snapshot.provisional:
        return "Provisional: events and person-time count only through each household's last visit. "
    if snapshot.settings["complete_through"] or isinstance(data, RoundData):
        return ""
    last_day = iso(snapshot.complete_through)
    return f"Forms are assumed to be complete through {last_day}, since the site has not stated that day. "
