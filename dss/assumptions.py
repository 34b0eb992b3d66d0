"""What dss took for granted in reading a file, as data. dss/wording makes the sentences."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Assumption:
    file: str
    """The table that it is about."""
    kind: str
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The values that a sentence about it needs."""
