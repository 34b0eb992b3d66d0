"""A report as a Word document, ready to edit."""

from pathlib import Path

from dss.reports.pages.document import Report
from dss.reports.pages.writers.word.body import Body
from dss.reports.pages.writers.word.front import front_matter
from dss.reports.pages.writers.word.package import WordFile
from dss.reports.pages.writers.word.paging import paginate


def write_word(report: Report, path: Path) -> None:
    file = WordFile(report)
    body = Body(report, file)
    logo = file.logo(report.logo) if report.logo else None
    # The contents take the same room whatever their page numbers are.
    pages = paginate([*front_matter(report, logo, body.entries, {}), *body.items])
    front = front_matter(report, logo, body.entries, pages)
    paginate(front)
    file.save([*front, *body.items], path)
