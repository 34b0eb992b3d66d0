"""The file itself: its parts, its pictures and its properties."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import docx
from docx.image.image import Image
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.package import OpcPackage
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from markupsafe import Markup

from dss.errors import DssError
from dss.reports.pages.charts.pictures import opened, pngs_of, svg_file
from dss.reports.pages.document import Logo, Report
from dss.reports.pages.lettering import is_measured, legible, one_line
from dss.reports.pages.writers.fitting import PADDING
from dss.reports.pages.writers.webpage import template
from dss.reports.pages.writers.word import styles
from dss.reports.pages.writers.word.items import CELL_MARGIN, Item, Paragraph, Picture, Table, twips
from dss.reports.pages.writers.word.runs import TAB, field, run

_ZOOM, _ZOOM_WITHOUT_SVG = 2, 4
"""Dots to a chart's unit: 230 and 460 to the inch. The time to draw a picture grows with its dots."""
_TALLEST_CHART, _HALF_A_PAGE = 610, 290
_LOGO_ROOM = (200, 80)
_EMU = 12700
"""The units of a drawing, to the point."""
_LONGEST_PROPERTY = 255
_PARTS = {
    "styles": (CONTENT_TYPE.WML_STYLES, RELATIONSHIP_TYPE.STYLES),
    "numbering": (CONTENT_TYPE.WML_NUMBERING, RELATIONSHIP_TYPE.NUMBERING),
    "settings": (CONTENT_TYPE.WML_SETTINGS, RELATIONSHIP_TYPE.SETTINGS),
    "fontTable": (CONTENT_TYPE.WML_FONT_TABLE, RELATIONSHIP_TYPE.FONT_TABLE),
    "header": (CONTENT_TYPE.WML_HEADER, RELATIONSHIP_TYPE.HEADER),
    "footer": (CONTENT_TYPE.WML_FOOTER, RELATIONSHIP_TYPE.FOOTER),
}


class _LatePart(Part):
    """A part that others refer to before its content is made."""

    content = b""

    @property
    def blob(self) -> bytes:
        return self.content


class WordFile:
    def __init__(self, report: Report) -> None:
        self._report, self._package, self._numbers = report, OpcPackage(), count(1)
        self._main = _LatePart(PackURI("/word/document.xml"), CONTENT_TYPE.WML_DOCUMENT_MAIN)
        self._package.relate_to(self._main, RELATIONSHIP_TYPE.OFFICE_DOCUMENT)
        self._to_draw: dict[_LatePart, tuple[str, float]] = {}
        self._xml = template(Path(__file__).parent, "parts.xml").make_module({"twips": twips})

    def _render(self, macro: str, **values: object) -> str:
        return str(getattr(self._xml, macro)(**values)).strip()

    def _add(self, name: str, content_type: str, relation: str, content: bytes) -> str:
        """Add a part, and give the id by which the text refers to it."""
        return self._main.relate_to(Part(PackURI(f"/word/{name}"), content_type, content), relation)

    def _image(self, ending: str, content_type: str, content: bytes) -> str:
        name = f"media/image{next(self._numbers)}.{ending}"
        return self._add(name, content_type, RELATIONSHIP_TYPE.IMAGE, content)

    def _picture(self, description: str, width: float, height: float, dots: str, vector: str = "") -> Picture:
        size = {"width": round(width * _EMU), "height": round(height * _EMU)}
        named = {"number": next(self._numbers), "description": legible(description)}
        return Picture(self._render("picture", dots=dots, vector=vector, **size, **named), height)

    def chart(self, drawing: str, description: str, room: float) -> Picture:
        """Word 2016 and later draw the SVG. Other programs show the PNG."""
        width, height, contents = opened(drawing)
        svg, scale = svg_file(width, height, contents), min(room / width, _TALLEST_CHART / height)
        if _HALF_A_PAGE < height * scale < 1.2 * _HALF_A_PAGE:
            scale = _HALF_A_PAGE / height  # Or two maps would each leave half of a page empty.
        # Word cannot be relied on to join the letters of other scripts in an SVG.
        vector = self._image("svg", "image/svg+xml", svg.encode()) if is_measured(contents) else ""
        png = _LatePart(PackURI(f"/word/media/image{next(self._numbers)}.png"), CONTENT_TYPE.PNG)
        self._to_draw[png] = (svg, _ZOOM if vector else _ZOOM_WITHOUT_SVG)
        dots = self._main.relate_to(png, RELATIONSHIP_TYPE.IMAGE)
        return self._picture(description, width * scale, height * scale, dots, vector)

    def logo(self, logo: Logo) -> Picture:
        try:
            image = Image.from_blob(_in_dots(logo))
            scale = min(_LOGO_ROOM[0] / image.px_width, _LOGO_ROOM[1] / image.px_height)
        except Exception:  # A damaged picture fails in many ways.
            raise DssError(
                "The logo cannot be put in a Word file. Save it again, as a PNG picture."
            ) from None
        dots = self._image(logo.media_type[6:].replace("svg+xml", "png"), image.content_type, image.blob)
        return self._picture("Logo", image.px_width * scale, image.px_height * scale, dots)

    def save(self, items: Sequence[Item], path: Path) -> None:
        report = self._report
        header = Paragraph(styles.HEADER, runs=run(one_line(report.place)) + TAB + run(report.title))
        footer = Paragraph(styles.FOOTER, runs=field("PAGE", "2"))
        margins = {"side": PADDING, "top": CELL_MARGIN}
        values: dict[str, dict[str, object]] = {
            "styles": {"each": styles.all_styles(report.is_brief), "cell_margins": margins},
            "header": {"paragraph": Markup(header.xml())},
            "footer": {"paragraph": Markup(footer.xml())},
        }
        ids = {
            name: self._add(f"{name}.xml", *kinds, self._render(name, **values.get(name, {})).encode())
            for name, kinds in _PARTS.items()
        }
        theme = docx.Document().part.part_related_by(RELATIONSHIP_TYPE.THEME)
        self._add("theme/theme1.xml", theme.content_type, RELATIONSHIP_TYPE.THEME, theme.blob)
        # Word needs a paragraph after the last table.
        closing = [Paragraph(styles.NOTE)] if isinstance(items[-1], Table) else []
        body = Markup("\n".join(item.xml() for item in (*items, *closing)))
        self._main.content = self._render("document", body=body, ids=ids).encode()
        for part, picture in zip(self._to_draw, pngs_of(list(self._to_draw.values())), strict=True):
            part.content = picture
        self._describe()
        self._package.save(str(path))

    def _describe(self) -> None:
        report, properties = self._report, self._package.core_properties
        texts = {
            "title": report.title,
            "subject": report.place,
            "author": report.authors or report.place,
            "comments": report.provenance,
            "last_modified_by": "dss",
            "language": "en-GB",
        }
        for name, text in texts.items():
            setattr(properties, name, " ".join(legible(text).split())[:_LONGEST_PROPERTY])
        properties.created = properties.modified = datetime.now(UTC)


def _in_dots(logo: Logo) -> bytes:
    if logo.media_type != "image/svg+xml":
        return logo.content
    import resvg_py

    return resvg_py.svg_to_bytes(svg_string=logo.content.decode("utf-8-sig", "replace"), height=500, dpi=96)
