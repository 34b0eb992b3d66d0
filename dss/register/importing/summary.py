"""What an import did with every row."""

from dataclasses import dataclass, field

FATES = ("stored", "already_stored", "held", "skipped")
STORED, ALREADY_STORED, HELD, SKIPPED = range(4)


@dataclass(frozen=True)
class FileSummary:
    file: str
    form: str
    stored: int
    already_stored: int
    held: int
    skipped: int


@dataclass(frozen=True)
class HeldGroup:
    """The rows that one rule holds, and the first of them."""

    rule: str
    rows: int
    file: str
    row: int
    message: str


@dataclass(frozen=True)
class ImportSummary:
    """rows = stored + already_stored + held + skipped. `batch` is None if nothing was written."""

    batch: int | None
    rows: int
    stored: int
    already_stored: int
    held: int
    skipped: int
    released: int
    """Earlier held rows that now fit."""
    filled: int = 0
    """Stored records whose blanks were filled in."""
    replaced: int = 0
    """Earlier held rows that a corrected row took the place of."""
    withdrawn: int = 0
    """Stored records whose submission was edited or rejected."""
    held_in_register: int = 0
    files: list[FileSummary] = field(default_factory=list)
    held_by_rule: list[HeldGroup] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def counts(self) -> dict[str, int | None]:
        return {name: getattr(self, name) for name in ("batch", "rows", *FATES, "released")}
