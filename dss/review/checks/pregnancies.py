"""Births and pregnancy reports that come too soon after an outcome."""

import numpy as np

from dss.forms import TOO_SOON_TO_KNOW
from dss.lives.form_rows import date_column
from dss.reports.counting.facts import events
from dss.reports.counting.facts.pregnancies import last_outcome, reports_of
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, listing, worded


def close_births(snapshot: Snapshot) -> Findings:
    ended = events.pregnancies(snapshot)
    ended = ended.where(ended["outcome"].isin(["live_birth", "stillbirth"]) & (ended["mother"] >= 0))
    gap = np.diff(ended["day"], prepend=0)
    close = np.flatnonzero(
        (np.diff(ended["mother"], prepend=-1) == 0)
        & (gap < int(snapshot.settings["shortest_birth_interval"]))
    )
    earlier, later = ended["day"][close - 1], ended["day"][close]
    sentence = "Births on {} and {} are too close. Check the dates and the mother's id."
    message = worded(sentence, date_column(earlier), date_column(later))
    yield about_people(snapshot, "close_births", ended["mother"][close], later, message, gap[close])


def late_pregnancy_reports(snapshot: Snapshot) -> Findings:
    homes, reports = snapshot.residencies, reports_of(snapshot)
    mother, reported = reports["mother"].to_numpy(), reports["reported"].to_numpy()
    last_end = last_outcome(snapshot, mother, reported)
    odd = (reported > last_end) & (reported <= last_end + TOO_SOON_TO_KNOW)
    mother, reported, last_end = mother[odd], reported[odd], last_end[odd]
    sentence = (
        "Reported pregnant on {}, but a pregnancy of hers ended on {}. "
        "The report is taken to be of that one. If it is of a new one, correct a date."
    )
    message = worded(sentence, date_column(reported), date_column(last_end))
    village = homes.village_of(mother, reported)
    yield listing(snapshot, "pregnancy_report_after_outcome", mother, village, message, reported - last_end)
