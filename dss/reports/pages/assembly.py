"""Putting chapters together as a report."""

from dss.methods.days import iso
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Block, Blocks, Chapter, Exhibit, Report


def assemble(data: ReportData, title: str, chapters: dict[str, Blocks], is_brief: bool = False) -> Report:
    filled = [
        Chapter(name, [block for block in blocks if block and not _is_empty_exhibit(block)])
        for name, blocks in chapters.items()
    ]
    return Report(title, _place(data), _provenance(data), data.few_events, filled, is_brief)


def _is_empty_exhibit(block: Block) -> bool:
    if not isinstance(block, Exhibit) or block.notes:
        return False
    return all(figure.value is None for line in block.lines for figure in line.figures)


def _place(data: ReportData) -> str:
    site = data.snapshot.settings["site"] or "Demographic surveillance site"
    areas = [f"area {each}" for each in data.asked.areas]
    villages = [f"village {each}" for each in data.asked.villages]
    return ", ".join([site, *areas, *villages])


def _provenance(data: ReportData) -> str:
    batch, last_day = data.snapshot.batch, iso(data.snapshot.surveillance.end - 1)
    assumed = f"Forms are assumed to be complete through {last_day}, since complete_through is not set. "
    return assumed * (not data.snapshot.settings["complete_through"]) + (
        f"Made from the register as it stood after batch {batch.id} ({batch.made_at:%Y-%m-%d %H:%M} UTC), "
        f"by the {data.asked.method} method. "
        f"The option --as-known-at {batch.id} gives these figures again, whatever comes later."
    )
