"""What a site adds to its annual report, and the chapters that it chooses."""

import re
from dataclasses import dataclass
from pathlib import Path

from dss.errors import DssError
from dss.formats.files.delimited import decode
from dss.reports.pages.document import Logo

_PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif"}
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf")


@dataclass(frozen=True)
class OwnParts:
    introduction: Path | None = None
    authors: str = ""
    logo: Path | None = None
    chapters: tuple[str, ...] = ()


def _content(path: Path, what: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise DssError(f"The {what}, {path}, cannot be read: {error.strerror}. Give its file.") from None


def read_introduction(path: Path, encoding: str) -> list[str]:
    """Its paragraphs, which blank lines divide."""
    content = _content(path, "introduction")
    if content.startswith(_DOCUMENTS):
        raise DssError(f"{path} is not plain text. Save the introduction as a .txt file.")
    text = "\n".join(decode(str(path), content, encoding)[0].splitlines())
    if not text.strip():
        raise DssError(f"{path} is empty. Write the introduction in it, or leave the option out.")
    return [" ".join(each.split()) for each in re.split(r"\n\s*\n", text.strip())]


def read_logo(path: Path) -> Logo:
    content = _content(path, "logo")
    for start, media_type in _PICTURES.items():
        if content.startswith(start):
            return Logo(media_type, content)
    # A browser runs no script in a drawing that is shown as a picture.
    if b"<svg" in content[:4000]:
        return Logo("image/svg+xml", content)
    raise DssError(f"{path} is not a PNG, JPEG, GIF or SVG picture. Save the logo as one of those.")
