"""Births and pregnancy reports that come too soon after an outcome."""

import numpy as np
import pandas as pd

from dss.forms import TOO_SOON_TO_KNOW
from dss.lives.form_rows import date_column
from dss.reports.counting.facts import events
from dss.reports.counting.facts.pregnancies import last_outcome, reports_of
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, village_codes


def close_births(snapshot: Snapshot) -> Findings:
    ended = events.pregnancies(snapshot)
    ended = ended.where(ended["outcome"].isin(["live_birth", "stillbirth"]) & (ended["mother"] >= 0))
    gap = np.diff(ended["day"], prepend=0)
    close = np.flatnonzero(
        (np.diff(ended["mother"], prepend=-1) == 0)
        & (gap < int(snapshot.settings["shortest_birth_interval"]))
    )
    message = (
        "Births on "
        + date_column(ended["day"][close - 1])
        + " and "
        + date_column(ended["day"][close])
        + " are too close. Check the dates and the mother's id."
    )
    yield about_people(
        snapshot, "close_births", ended["mother"][close], ended["day"][close], message, gap[close]
    )


def late_pregnancy_reports(snapshot: Snapshot) -> Findings:
    homes, reports = snapshot.residencies, reports_of(snapshot)
    mother, reported = reports["mother"].to_numpy(), reports["reported"].to_numpy()
    last_end = last_outcome(snapshot, mother, reported)
    odd = (reported > last_end) & (reported <= last_end + TOO_SOON_TO_KNOW)
    yield pd.DataFrame(
        {
            "check": "pregnancy_report_after_outcome",
            "village": village_codes(snapshot, homes.village_of(mother[odd], reported[odd])),
            "person_id": homes.ids.array.take(mother[odd]),
            "value": (reported - last_end)[odd],
            "message": "Reported pregnant on "
            + date_column(reported[odd])
            + ", but a pregnancy of hers ended on "
            + date_column(last_end[odd])
            + ". The report is taken to be of that one. If it is of a new one, correct a date.",
        }
    )
