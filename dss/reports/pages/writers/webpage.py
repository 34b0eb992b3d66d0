"""A report as one self-contained web page."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from dss.reports.pages.document import Report
from dss.reports.pages.lettering import legible, one_line
from dss.reports.pages.writers.fitting import mark_of, panels_of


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


def _in_css(text: str) -> str:
    """Text for a string in a style sheet, which no sign in it can end."""
    return "".join(each if each.isalnum() else f"\\{ord(each):06x}" for each in one_line(legible(text)))


def write_webpage(report: Report, path: Path) -> None:
    page = template(Path(__file__).parent, "report.html").render(
        report=report,
        panels_of=panels_of,
        mark_of=mark_of,
        in_css=_in_css,
        kind=lambda block: type(block).__name__,
    )
    path.write_text(page, encoding="utf-8", errors="replace")
