"""Following a corrected record through the edits and rejections that take it away and bring it back.

It comes back from a new row, and so has a new origin. Its corrections must still count as its own.
"""

from collections import defaultdict
from collections.abc import Sequence

from dss.lives.judging.rows import Row

Origin = tuple[str, int | None, int | None]
AT_SOURCE = ("rejected", "edited")


def first_origins(retired: Sequence[tuple[Row, str, int]], records: Sequence[Row]) -> dict[Origin, Origin]:
    """For the origin of each corrected record that came back, the origin that it first had."""
    corrected = {row.origin for row, why, _ in retired if why == "corrected"}
    if not corrected or not any(why in AT_SOURCE for _, why, _ in retired):
        return {}
    in_order = sorted(retired, key=lambda each: each[2])
    first_versions: dict[Origin, Row] = {}
    for row in (*(row for row, _, _ in in_order), *records):
        first_versions.setdefault(row.origin, row)
    by_fact = defaultdict(list)
    for row in sorted(first_versions.values(), key=lambda row: (row.batch or 0, len(row.cells))):
        if row.submission:
            by_fact[row.form, row.date, *row.subjects].append(row)

    found: dict[Origin, Origin] = {}
    for gone, why, batch in in_order:
        if why in AT_SOURCE and (gone.origin in corrected or gone.origin in found):
            later = (
                row
                for row in by_fact[gone.form, gone.date, *gone.subjects]
                if row.origin != gone.origin and row.origin not in found and (row.batch or batch) >= batch
            )
            # Another form may have filled a blank in it since.
            if back := next((row for row in later if row.cells.items() >= gone.cells.items()), None):
                found[back.origin] = found.get(gone.origin, gone.origin)
    return found
