"""Events and exposure by cell, for Poisson models."""

from dataclasses import replace

import pandas as pd

from dss.exports.columns import Column
from dss.exports.privacy import Privacy
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.characteristics import scopes
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute

ABOUT = (
    "A row for each cell that has exposure or an event. Drop those with no exposure before taking its log."
)
COLUMNS = {
    "age": Column("Age group", "category", "It is in completed years, unless it says days or months."),
    "age_start": Column("Lower bound of the age group", "number", unit="years", empty="The age is unknown."),
    "year": Column("Calendar year", "whole number"),
    "quarter": Column("Calendar quarter", "category"),
    "month": Column("Calendar month", "category"),
    "period": Column("Period, as it was asked for", "category"),
    "deaths": Column("Deaths of residents", "whole number", unit="deaths"),
    "births": Column("Live births to the women of this cell", "whole number", unit="births"),
    "in_migrants": Column("Arrivals from outside the site", "whole number", unit="arrivals"),
    "out_migrants": Column("Departures from the site", "whole number", unit="departures"),
    "exposure": Column("Person-years: days / 365.25", "number", unit="person-years"),
    "person_days": Column("Days at risk", "whole number", unit="days"),
    "note": Column("What to bear in mind about this row", "text", empty="There is nothing to note."),
}


def person_years(snapshot: Snapshot, asked: Request, privacy: Privacy) -> pd.DataFrame:
    # One that only a death or a departure gives would repeat each cell's exposure.
    of_people = [name for name, scope in scopes(snapshot).items() if scope.stays]
    by = asked.by or ("sex", "age", "year", *of_people)
    rows = compute(snapshot, "person-years", replace(asked, by=by))
    return privacy.applied(rows) if privacy.pseudonymise else rows
