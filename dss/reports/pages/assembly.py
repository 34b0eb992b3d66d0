"""Putting chapters together as a report."""

from dss.methods.days import iso
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.data import ReportData, RoundData
from dss.reports.pages.document import Block, Blocks, Chapter, Exhibit, Report


def assemble(data: ReportData, title: str, chapters: dict[str, Blocks], is_brief: bool = False) -> Report:
    filled = [
        Chapter(
            name,
            [block for block in blocks if block and not _is_empty_exhibit(block)],
            "" if is_brief else str(number),
        )
        for number, (name, blocks) in enumerate(chapters.items(), 1)
    ]
    return Report(
        title,
        place_of(data.snapshot, data.asked),
        provenance(data),
        data.few_events,
        filled,
        is_brief,
        to_repeat=to_repeat(data),
    )


def _is_empty_exhibit(block: Block) -> bool:
    if not isinstance(block, Exhibit) or block.notes:
        return False
    return all(figure.value is None for line in block.lines for figure in line.figures)


def place_of(snapshot: Snapshot, asked: Request) -> str:
    site = snapshot.settings["site"] or "Demographic surveillance site"
    areas = [f"area {each}" for each in asked.areas]
    villages = [f"village {each}" for each in asked.villages]
    return ", ".join([site, *areas, *villages])


def provenance(data: ReportData) -> str:
    batch = data.snapshot.batch
    method = "" if isinstance(data, RoundData) else f", by the {data.asked.method} method"
    return (
        f"{_completeness(data)}Made from the register as it stood after batch {batch.id} "
        f"({batch.made_at:%Y-%m-%d %H:%M} UTC){method}."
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
    return f"Forms are assumed to be complete through {last_day}, since complete_through is not set. "
