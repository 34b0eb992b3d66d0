"""The standard population of a table: a published one, the site's own, or one in a file."""

from pathlib import Path

import numpy as np

from dss.formats.site_lists import no_such_standard, read_standard, text_of
from dss.methods.ages import AgeGroups
from dss.methods.days import Array
from dss.methods.mortality.standards import STANDARDS
from dss.reports.counting.snapshot import Snapshot


def standard_population(snapshot: Snapshot, asked: str | None) -> tuple[AgeGroups, Array]:
    """Its age groups, and their weights, which add up to 1."""
    chosen = snapshot.settings["standard"] if asked is None else asked
    if chosen.casefold() in STANDARDS:
        weights = STANDARDS[chosen.casefold()]
    elif asked is None:
        weights = read_standard(chosen, "The site's standard")
    elif Path(asked).is_file():
        weights = read_standard(text_of(Path(asked)), asked)
    else:
        raise no_such_standard(asked)
    shares = np.array(list(weights.values()), float)
    return AgeGroups.of_years(*weights), shares / shares.sum()
