"""The errors that a user can put right. Their messages name the cause and the next step."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, ClassVar


class DssError(Exception):
    """The work failed and nothing was changed.

    `kind` is what a caller can do about it. An error of a change to the register also has a `code`, and the
    `details` from which dss/wording makes its message. Its `cause` is that message without the advice.
    """

    kind: ClassVar[str] = "failed"

    def __init__(self, *message: object, code: str | None = None, **details: Any) -> None:
        self.code, self.details = code, details
        self.cause = str(message[0]) if message else ""
        if code and not message:
            from dss.wording.errors import in_words

            self.cause, whole = in_words(code, details)
            message = (whole,)
        super().__init__(*message)


class UsageError(DssError):
    """An argument makes no sense, whatever the register holds."""

    kind = "usage"


class Refused(DssError):
    """A change would break the register's rules."""

    kind = "refused"


class NotFound(DssError):
    """The register has no such person, record, query or batch."""

    kind = "not_found"


class Stale(DssError):
    """What the caller saw has been changed since. `details` has the batch, and its made_by and made_at."""

    kind = "stale"


class Busy(DssError):
    """The register is in use. The same call may work in a moment."""

    kind = "busy"


def unknown_choice(what: str, given: str, choices: Iterable[str]) -> UsageError:
    known = list(choices)
    close = get_close_matches(given, known, n=1)
    code = "nearly_a_choice" if close else "no_such_choice"
    return UsageError(code=code, what=what, given=given, choices=known, nearest=close)
