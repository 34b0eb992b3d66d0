"""The errors that a user can put right. Their messages name the cause and the next step."""

from collections.abc import Iterable
from difflib import get_close_matches


class DssError(Exception):
    """The work failed and nothing was changed."""


class UsageError(DssError):
    """An argument makes no sense, whatever the register holds."""


class Refused(DssError):
    """A change would break the register's rules."""


class Busy(DssError):
    """The register is in use. The same call may work in a moment."""


def unknown_choice(what: str, given: str, choices: Iterable[str]) -> UsageError:
    known = list(choices)
    close = get_close_matches(given, known, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return UsageError(f"There is no {what} '{given}'.{hint} Choose from: {', '.join(known)}.")


_MOST_NAMED = 10


def refusal(opening: str, lines: list[str], advice: str) -> Refused:
    more = [f"... and {len(lines) - _MOST_NAMED:,} more."] * (len(lines) > _MOST_NAMED)
    return Refused("\n  ".join([opening, *lines[:_MOST_NAMED], *more]) + f"\n{advice}")
