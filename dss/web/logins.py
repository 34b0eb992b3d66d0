"""Who is logged in, the link that logs the owner in, and the limit on wrong passwords."""

import secrets
import threading
import time
from dataclasses import dataclass, field

from dss.api.catalogue import NewTablet

IDLE_SECONDS = 2 * 3600
LONGEST_SECONDS = 12 * 3600
MOST_TRIES_OF_NAME, MOST_TRIES_OF_ADDRESS, TRIES_SECONDS = 5, 50, 300


@dataclass
class Login:
    name: str
    stamp: str | None
    """The account's, when it logged in. None for the owner, who has no account."""
    began: float = field(default_factory=time.time)
    used: float = field(default_factory=time.time)
    messages: list[tuple[str, str, tuple[str, str] | None]] = field(default_factory=list)
    last_visit: dict[str, str] = field(default_factory=dict)
    """What the next visit is likely to share with the last one."""
    new_tablet: NewTablet | None = None
    """The one whose code is being shown."""

    @property
    def has_lapsed(self) -> bool:
        return time.time() > min(self.used + IDLE_SECONDS, self.began + LONGEST_SECONDS)


class Logins:
    """They are kept in memory, so that none needs the writers' lock. All end when the server stops."""

    def __init__(self) -> None:
        self._logins: dict[str, Login] = {}
        self._link: str | None = None
        self._tries: list[tuple[float, str, str]] = []
        self._lock = threading.Lock()

    def begin(self, name: str, stamp: str | None) -> str:
        """Returns the token for the browser to keep."""
        token = secrets.token_urlsafe(32)
        with self._lock:
            self._logins = {key: each for key, each in self._logins.items() if not each.has_lapsed}
            self._logins[token] = Login(name, stamp)
        return token

    def find(self, token: str, is_a_use: bool = True) -> Login | None:
        found = self._logins.get(token)
        if not found or found.has_lapsed:
            return None
        if is_a_use:
            found.used = time.time()
        return found

    def end(self, token: str) -> None:
        with self._lock:
            self._logins.pop(token, None)

    def new_link(self) -> str:
        """The secret part of a link that works once. Any earlier one stops working."""
        self._link = link = secrets.token_urlsafe(32)
        return link

    def use_link(self, given: str) -> bool:
        with self._lock:
            if not self._link or not secrets.compare_digest(self._link.encode(), given.encode()):
                return False
            self._link = None
            return True

    def may_try(self, name: str, address: str) -> bool:
        """Count a try of a password before it is made, so that many at once cannot pass the limit."""
        with self._lock:
            self._tries = [each for each in self._tries if each[0] > time.time() - TRIES_SECONDS]
            # By address too, so that nobody can lock a user out from another computer.
            of_name = sum(each[1:] == (name, address) for each in self._tries)
            of_address = sum(each[2] == address for each in self._tries)
            if of_name >= MOST_TRIES_OF_NAME or of_address >= MOST_TRIES_OF_ADDRESS:
                return False
            self._tries.append((time.time(), name, address))
            return True

    def forget_tries(self, name: str) -> None:
        with self._lock:
            self._tries = [each for each in self._tries if each[1] != name]
