"""What a site adds to its annual report, and the chapters that it chooses."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

from dss.errors import DssError
from dss.formats.files.delimited import decode
from dss.reports.pages.document import Block, Chapter, Logo, Subheading

PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif"}
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"{\\rtf")
_HEADING = re.compile(r"^[ \t]*#(?:[ \t]+|(?=[^\W0-9]))(\S.*)$", re.MULTILINE)
_SUBHEADING = re.compile(r"^[ \t]*#{2,}[ \t]*(\S.*)$", re.MULTILINE)
_OTHER_PARTS = ("references", "citation")
_NEARLY = 0.85
"""How like a chapter's name a heading must be, to be taken for a slip."""


@dataclass(frozen=True)
class OwnParts:
    introduction: Path | None = None
    authors: str = ""
    logo: Path | None = None
    chapters: tuple[str, ...] = ()
    text: Path | Mapping[str, str] | None = None
    """A file with a heading over each chapter's text; or the texts, by those headings."""


@dataclass
class OwnText:
    within: dict[str, list[Block]] = field(default_factory=dict)
    """By the name of one of the report's chapters."""
    chapters: list[tuple[str | None, Chapter]] = field(default_factory=list)
    """The site's own, each with the name of the report's chapter that it follows, if any."""
    references: list[str] = field(default_factory=list)
    citation: str = ""

    def chapters_after(self, name: str | None) -> list[Chapter]:
        return [chapter for follows, chapter in self.chapters if follows == name]


def _content(path: Path, what: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise DssError(f"The {what}, {path}, cannot be read: {error.strerror}. Give its file.") from None


def _plain_text(path: Path, what: str, encoding: str) -> str:
    content = _content(path, what)
    if content.startswith(_DOCUMENTS):
        raise DssError(f"{path} is not plain text. Save the {what} as a .txt file.")
    text = "\n".join(decode(str(path), content, encoding)[0].splitlines())
    if not text.strip():
        raise DssError(f"{path} is empty. Write the {what} in it, or leave the option out.")
    return text


def _paragraphs(text: str) -> list[str]:
    """Blank lines divide them."""
    return [" ".join(each.split()) for each in re.split(r"\n\s*\n", text) if each.strip()]


def _blocks(text: str) -> list[Block]:
    """Paragraphs, and a subheading for each line that begins with ##."""
    opening, *rest = _SUBHEADING.split(text)
    blocks: list[Block] = [*_paragraphs(opening)]
    for heading, below in zip(rest[::2], rest[1::2], strict=True):
        blocks += [Subheading(heading.strip()), *_paragraphs(below)]
    return blocks


def read_introduction(path: Path, encoding: str) -> list[Block]:
    return _blocks(_plain_text(path, "introduction", encoding))


def read_text(given: Path | Mapping[str, str] | None, titles: Mapping[str, str], encoding: str) -> OwnText:
    """Share the site's text among the chapters, whose `titles` are by their names."""
    known = {words.casefold(): name for name, title in titles.items() for words in (name, title)}
    known |= {name: name for name in _OTHER_PARTS}
    own, last = OwnText(), None
    for where, heading, text in (
        _sections(given, encoding) if isinstance(given, Path) else _as_sections(given)
    ):
        key = re.sub(r"^[0-9]+\.? ", "", " ".join(heading.casefold().split()))
        name = known.get(key)
        if name == "references":
            own.references += _paragraphs(text)
        elif name == "citation":
            own.citation = " ".join(text.split())
        elif name:
            own.within.setdefault(name, []).extend(_blocks(text))
            last = name
        elif close := get_close_matches(key, known, n=1, cutoff=_NEARLY):
            raise DssError(
                f"{where}: no chapter is called '{heading}'. Write '{known[close[0]]}' to add to that "
                "chapter. For a chapter of your own, choose a title that is less like it."
            )
        elif blocks := _blocks(text):
            own.chapters.append((last, Chapter(heading, blocks)))
    return own


def _as_sections(texts: Mapping[str, str] | None) -> list[tuple[str, str, str]]:
    """As in a file, a line that begins with # starts another section."""
    sections = []
    for name, text in (texts or {}).items():
        parts = [name, *_HEADING.split("\n".join(text.splitlines()))]
        pairs = zip(parts[::2], parts[1::2], strict=True)
        sections += [("The text", heading.strip(), below) for heading, below in pairs]
    return sections


def _sections(path: Path, encoding: str) -> list[tuple[str, str, str]]:
    """Where each heading is, its words, and the text under it."""
    text = _plain_text(path, "text", encoding)
    headings = list(_HEADING.finditer(text))
    if not headings or text[: headings[0].start()].strip():
        raise DssError(
            f"{path} begins with text that has no heading, so dss cannot know its chapter. Put a line "
            "such as '# mortality' above it."
        )
    ends = [*(each.start() for each in headings[1:]), len(text)]
    sections = []
    for heading, end in zip(headings, ends, strict=True):
        line = text.count("\n", 0, heading.start()) + 1
        sections.append((f"{path}, line {line}", heading[1].strip(), text[heading.end() : end]))
    return sections


def read_logo(path: Path) -> Logo:
    content = _content(path, "logo")
    for start, media_type in PICTURES.items():
        if content.startswith(start):
            return Logo(media_type, content)
    # A browser runs no script in a drawing that is shown as a picture.
    if b"<svg" in content[:4000]:
        return Logo("image/svg+xml", content)
    raise DssError(f"{path} is not a PNG, JPEG, GIF or SVG picture. Save the logo as one of those.")
