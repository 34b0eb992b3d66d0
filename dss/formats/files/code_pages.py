"""The text of a binary table that does not say which code page it is in."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass

from dss.errors import DssError


@dataclass(frozen=True)
class CodePage:
    file: str
    name: str
    notes: tuple[str, ...] = ()
    errors: str = "strict"

    def decode(self, text: bytes, row: int = 1) -> str:
        try:
            return text.decode(self.name, self.errors)
        except UnicodeError:
            raise DssError(
                f"{self.file}, row {row}: the text is not {self.name}. If the file names no code page, give "
                "one with --encoding; otherwise mend that row, or save the table as CSV."
            ) from None


def unmarked_code_page(file: str, texts: Iterable[bytes], fallback: str) -> CodePage:
    """Take Unicode on evidence, as for a text file, and otherwise the site's encoding."""
    whole = cut = broken = 0
    for text in {text for text in texts if not text.isascii()}:
        try:
            _, length = codecs.utf_8_decode(text, "strict", False)
        except UnicodeDecodeError:
            broken += 1
        else:
            whole += length == len(text)
            cut += length < len(text)
    if cut and whole >= cut and not broken:
        # A column of fixed width can end in the middle of a character.
        note = "has text that ends inside a character, which is shown as \ufffd"
        return CodePage(file, "utf-8", (note,), "replace")
    if whole >= cut + broken:
        return CodePage(file, "utf-8")
    note = f"is not Unicode and names no code page, so it was read as {fallback}; --encoding changes that"
    return CodePage(file, fallback, (note,))
