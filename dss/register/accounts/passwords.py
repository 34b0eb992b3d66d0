"""Making, judging and hashing passwords."""

import secrets
from functools import cache

from werkzeug.security import check_password_hash, generate_password_hash

from dss.errors import UsageError

SHORTEST, LONGEST = 8, 256
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
"""None that can be taken for another on paper."""
_LEAST_SCORE = 2
"""On zxcvbn's scale: over a million guesses."""
_MOST_SCORED = 72


def first_password() -> str:
    """Twelve random characters in three groups, which is 59 bits."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))


def require_strong(password: str, own_words: list[str]) -> None:
    """Refuse a password that is short, common, or made of the user's or the site's name."""
    if not SHORTEST <= len(password) <= LONGEST:
        raise UsageError(code="password_length", shortest=SHORTEST, longest=LONGEST)
    if strength(password, own_words) < _LEAST_SCORE:
        raise UsageError(code="weak_password")


def strength(password: str, own_words: list[str]) -> int:
    """How hard it is to guess, on zxcvbn's scale of 0 to 4."""
    from zxcvbn import zxcvbn

    return int(zxcvbn(password[:_MOST_SCORED], own_words)["score"])


def hashed(password: str) -> str:
    # OWASP's least cost for 32 MB of memory.
    return generate_password_hash(password, "scrypt:32768:8:3")


def matches(password: str, password_hash: str | None) -> bool:
    """With no hash it takes as long, so that the time does not tell which names have accounts."""
    return check_password_hash(password_hash or _hash_of_nobody(), password) and password_hash is not None


@cache
def _hash_of_nobody() -> str:
    return hashed(first_password())
