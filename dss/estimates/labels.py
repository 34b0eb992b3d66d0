"""Age groups in the output of an estimate."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dss.methods.ages import Age, AgeGroups


def group_columns(starts: ArrayLike, name: str = "age", is_open: bool = True) -> dict[str, Any]:
    """`age` and `age_start`, as tables have them. If the last group is not open, it is five years wide."""
    bounds = np.asarray(starts, float)
    groups = AgeGroups(
        tuple(Age(round(12 * start)) for start in (*bounds, *[bounds[-1] + 5] * (not is_open)))
    )
    return {name: groups.labels[: len(bounds)], f"{name}_start": groups.starts[: len(bounds)]}
