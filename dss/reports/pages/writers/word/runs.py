"""What stands within a paragraph, as XML: text, fields, bookmarks and links."""

import re
import unicodedata
from html import escape

from dss.reports.pages.lettering import legible

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_SHAPED = "\u0900-\u109f\u1780-\u17ff"
"""The scripts of South and South-East Asia. Word sets these, like Arabic, in a font of their own."""
_SCRIPTS = re.compile(
    f"(?P<rtl>[{_RIGHT_TO_LEFT}](?:[{_RIGHT_TO_LEFT}\\W]*[{_RIGHT_TO_LEFT}])?)"
    f"|(?P<cs>[{_SHAPED}](?:[{_SHAPED}\u200c\u200d ]*[{_SHAPED}])?)"
    f"|[^{_RIGHT_TO_LEFT}{_SHAPED}]+"
)
_NEW_LINE = '</w:t><w:br/><w:t xml:space="preserve">'
TAB = "<w:r><w:tab/></w:r>"
FIELD_END = '<w:r><w:fldChar w:fldCharType="end"/></w:r>'


def escaped(text: str) -> str:
    return escape(legible(text))


def run(text: str, style: str = "") -> str:
    """Text in a style of characters. Each stretch of another script is marked as that."""
    looks = f'<w:rStyle w:val="{style}"/>' if style else ""
    if text.isascii():
        return _run(text, looks) if text else ""
    return "".join(
        _run(found[0], looks + (f"<w:{found.lastgroup}/>" if found.lastgroup else ""))
        for found in _SCRIPTS.finditer(text)
    )


def _run(text: str, looks: str) -> str:
    properties = f"<w:rPr>{looks}</w:rPr>" if looks else ""
    words = escaped(text).replace("\n", _NEW_LINE)
    return f'<w:r>{properties}<w:t xml:space="preserve">{words}</w:t></w:r>'


def is_right_to_left(text: str) -> bool:
    """A paragraph runs in the direction of its first letter."""
    directions = map(unicodedata.bidirectional, text)
    return next((each for each in directions if each in ("L", "R", "AL")), "L") != "L"


def field_start(instruction: str) -> str:
    return (
        '<w:r><w:fldChar w:fldCharType="begin"/></w:r>'
        f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
        '<w:r><w:fldChar w:fldCharType="separate"/></w:r>'
    )


def field(instruction: str, shown: str) -> str:
    """A field that already shows its result."""
    return field_start(instruction) + run(shown) + FIELD_END


def bookmarked(name: str, number: int, runs: str) -> str:
    return f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>{runs}<w:bookmarkEnd w:id="{number}"/>'


def linked(bookmark: str, runs: str) -> str:
    return f'<w:hyperlink w:anchor="{bookmark}" w:history="1">{runs}</w:hyperlink>'
