"""How long work reports its steps."""

from collections.abc import Callable

Progress = Callable[[str], None]
