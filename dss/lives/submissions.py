"""A submission from ODK, Kobo or a tablet, and how one that arrives stands to what is known of it."""

from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple


class Submission(NamedTuple):
    """One version of a filled-in form, in one review state."""

    key: str
    version: str | None
    """ODK counts its edits from 0. Kobo gives each a new name, and the first has the key's."""
    review: str | None
    forms: frozenset[str]
    """Those that it can give rows of. Two surveys with no form in common may use the same key."""
    batch: int
    """The batch that first brought it. Reviews have no dates, so this is all that puts them in order."""

    @property
    def is_rejected(self) -> bool:
        return self.review == "rejected"

    @property
    def edits(self) -> int | None:
        """How often it has been edited, where the version shows that."""
        version = self.version or ""
        if version.isascii() and version.isdecimal() and len(version) <= 6:
            return int(version)
        return 0 if version == self.key else None

    def supersedes(self, version: str | None) -> bool:
        """Whether, as the latest record of its key, it takes away the rows of that version."""
        return self.is_rejected or self.version != version


class Standing(Enum):
    NEW = "new"
    SAME = "same"
    """The answers are the same. The review may be another, as when a rejection is lifted."""
    OLDER = "older"
    EDITED = "edited"
    REJECTED = "rejected"


def compare(known: Sequence[Submission], other: Submission) -> Standing:
    """Say how a submission stands to the earlier records of its key, of which the latest is the last."""
    known = [each for each in known if each.forms & other.forms]
    if known and _is_older(other, known):
        return Standing.OLDER
    if other.is_rejected:
        return Standing.REJECTED
    if not known:
        return Standing.NEW
    return Standing.SAME if other.version == known[-1].version else Standing.EDITED


def _is_older(other: Submission, known: Sequence[Submission]) -> bool:
    last = known[-1]
    if other.version == last.version:
        return other.review != last.review and other.batch <= last.batch
    if other.edits is not None and last.edits is not None:
        return other.edits < last.edits
    return other.edits == 0 or any(each.version == other.version for each in known)


def latest(known: Sequence[Submission], forms: Iterable[str]) -> Submission | None:
    return next((each for each in reversed(known) if not each.forms.isdisjoint(forms)), None)


def noted(known: Sequence[Submission], arriving: Sequence[Submission], batch: int) -> tuple[Submission, ...]:
    """The records of one key, with whatever is news among those that one batch brings."""
    found = list(known)
    for forms in _surveys(arriving):
        own = [each._replace(forms=forms) for each in arriving if each.forms & forms]
        fresh = _in_order([each for each in own if compare(known, each) != Standing.OLDER])
        said = {(each.version, each.review): each for each in fresh}
        last = latest(known, forms)
        if last and (not said or list(said)[-1] == (last.version, last.review)):
            # An upgrade knows only the forms that a submission had rows of.
            if not forms <= last.forms:
                found.append(last._replace(forms=last.forms | forms))
        else:
            found += [each._replace(batch=batch) for each in said.values()]
    return tuple(found)


def _surveys(arriving: Sequence[Submission]) -> list[frozenset[str]]:
    """The forms of each survey that uses the key. There is nearly always one."""
    found: list[frozenset[str]] = []
    for each in arriving:
        same = [forms for forms in found if forms & each.forms]
        found = [*(forms for forms in found if forms not in same), each.forms.union(*same)]
    return found


def _in_order(arriving: Sequence[Submission]) -> list[Submission]:
    """The latest last: by the count of edits, or else by the files' order. A rejection has the last word."""
    places = {each.version: place for place, each in enumerate(arriving)}
    return sorted(
        arriving,
        key=lambda each: (each.edits is None, each.edits or 0, places[each.version], each.is_rejected),
    )
