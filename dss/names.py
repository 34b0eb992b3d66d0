"""Arguments that take one name or several."""

from collections.abc import Iterable

from dss.text import as_code

Names = str | Iterable[str] | None


def listed(given: Names, split: bool = True) -> tuple[str, ...]:
    """One name, several, or several with commas between them."""
    items = [given] if isinstance(given, str) else [str(each) for each in (() if given is None else given)]
    return tuple(
        word.strip() for item in items for word in (item.split(",") if split else [item]) if word.strip()
    )


def codes(given: Names) -> tuple[str, ...]:
    """One code or several. A code may have a comma in it."""
    return tuple(map(as_code, listed(given, split=False)))
