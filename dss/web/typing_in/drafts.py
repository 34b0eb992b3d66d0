"""What people have typed and not yet saved. The server keeps it by their name and the page's address."""

import hashlib
import json
import secrets
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from dss.errors import DssError

_MOST_DRAFTS, _MOST_PAGES = 200, 500
"""Of each user, so that nobody's work pushes out another's."""
_NOT_TYPED = ("csrf_token", "do", "member")


def new_page() -> str:
    return secrets.token_hex(12)


@dataclass
class Draft:
    values: dict[str, str]
    was: dict[str, str]
    """The values with which the page was opened."""
    seen: int
    """The register's last batch at that moment."""
    page: str = field(default_factory=new_page)
    """Each opening of a page has its own."""
    accepted: str = ""
    """The `digest` of the values whose objections have been shown on a try to save."""
    error: DssError | None = None
    is_typed: bool = False
    is_from_earlier: bool = False
    """Whether the user has been away from the page since they typed it."""
    typist: str = ""
    """Someone else may log in to a page whose login has ended."""
    is_shown: bool = False
    focus: str = ""

    @classmethod
    def sent(cls, fields: Mapping[str, str]) -> Self | None:
        """The draft that a page sent, or None if it is no such page."""
        try:
            was, seen, page = dict(json.loads(fields["_was"])), int(fields["_seen"]), fields["_page"][:64]
        except (KeyError, ValueError, TypeError):
            return None
        values = {name: value for name, value in fields.items() if name[:1] != "_" and name not in _NOT_TYPED}
        texts = {name: value for name, value in was.items() if isinstance(value, str)}
        return cls(
            values,
            texts,
            seen,
            page,
            fields.get("_accepted", ""),
            is_typed=True,
            typist=fields.get("_by", ""),
        )

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "").strip()

    @property
    def digest(self) -> str:
        filled = sorted((name, self[name]) for name in self.values if self[name])
        return hashlib.sha256(json.dumps(filled).encode()).hexdigest()

    @property
    def changed(self) -> dict[str, str]:
        """What the user has changed. A box that is not ticked is not sent, and counts as blank."""
        names = dict.fromkeys([*self.values, *self.was])
        return {name: self[name] for name in names if _flat(self[name]) != _flat(self.was.get(name, ""))}

    @property
    def is_accepted(self) -> bool:
        return self.accepted == self.digest

    def bring_up_to_date(self, now: Mapping[str, str]) -> None:
        """Take the register's present values wherever the user has typed nothing else."""
        self.values = {**self.values, **now, **self.changed}
        self.was = dict(now)


def _flat(text: str) -> str:
    """A box of one line drops the line breaks of the value that it was given."""
    return "".join(text.strip().splitlines())


@dataclass
class Saves:
    """The saves of one opening of a page, each with the address that followed it."""

    address: str
    """The page's own."""
    lock: threading.Lock = field(default_factory=threading.Lock)
    addresses: dict[str, str] = field(default_factory=dict)
    has_left: threading.Event = field(default_factory=threading.Event)
    """Set when what the page sent as it closed has been kept."""


class Drafts:
    def __init__(self) -> None:
        self._drafts: defaultdict[str, OrderedDict[str, Draft]] = defaultdict(OrderedDict)
        self._saves: defaultdict[str, OrderedDict[str, Saves]] = defaultdict(OrderedDict)
        self._lock = threading.Lock()

    def get(self, user: str, address: str) -> Draft | None:
        with self._lock:
            return self._drafts[user].get(address)

    def addresses(self, user: str) -> list[str]:
        with self._lock:
            return list(self._drafts[user])

    def keep(self, user: str, address: str, draft: Draft) -> None:
        with self._lock:
            _put(self._drafts[user], address, draft, _MOST_DRAFTS)

    def drop(self, user: str, address: str) -> None:
        with self._lock:
            self._drafts[user].pop(address, None)

    def saves(self, user: str, address: str, page: str) -> Saves:
        with self._lock:
            found = self._saves[user].get(page) or Saves(address)
            _put(self._saves[user], page, found, _MOST_PAGES)
            return found

    def was_saved(self, user: str, address: str, draft: Draft) -> bool:
        """Whether just these values were saved at this address, as from another tab."""
        digest = draft.digest
        with self._lock:
            return any(
                each.address == address and digest in each.addresses for each in self._saves[user].values()
            )


def _put(kept: OrderedDict[str, Any], key: str, value: object, most: int) -> None:
    kept[key] = value
    kept.move_to_end(key)
    if len(kept) > most:
        kept.popitem(last=False)
