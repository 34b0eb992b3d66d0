"""A report as one self-contained web page."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from dss.reports.pages.document import Exhibit, Line, Report


def _blocks(exhibit: Exhibit) -> list[list[tuple[list[str], Line]]]:
    """Lines in blocks set side by side. A label that repeats the one above is left blank."""
    labelled, above = [], ("",) * len(exhibit.stubs)
    for line in exhibit.lines:
        last = len(line.labels) - 1
        fresh = [n == last or line.labels[: n + 1] != above[: n + 1] for n in range(last + 1)]
        labels = [text if shown else "" for text, shown in zip(line.labels, fresh, strict=True)]
        labelled.append((["Total", *[""] * last] if set(line.labels) == {"Total"} else labels, line))
        above = line.labels
    size = max(-(-len(labelled) // exhibit.abreast), 1)
    return [labelled[first : first + size] for first in range(0, len(labelled), size)]


def template(folder: Path, name: str) -> Template:
    """Whatever it is given stays text."""
    templates = Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(name)


def write_webpage(report: Report, path: Path) -> None:
    page = template(Path(__file__).parent, "report.html").render(
        report=report, blocks=_blocks, kind=lambda block: type(block).__name__
    )
    path.write_text(page, encoding="utf-8")
