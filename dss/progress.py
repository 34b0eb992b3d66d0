"""How long work reports its steps."""

from collections.abc import Callable

Progress = Callable[[str], None]


def with_share(step: str, done: int, of: int) -> str:
    return f"{step} ({done / max(of, 1):.0%} done)"
