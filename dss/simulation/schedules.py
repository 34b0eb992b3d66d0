"""Yearly rates by age, and other patterns, chosen to resemble rural Bangladesh in the 1970s.

All are synthetic.
"""

from typing import NamedTuple

import numpy as np

from dss.methods.days import Array

NEONATAL_RISK = 0.068
TWINS, STILLBIRTHS, MISCARRIAGES, ABORTIONS = 0.009, 0.03, 0.065, 0.005
FAMINE = {"deaths": 1.8, "departures": 3.0, "births": 0.8, "weddings": 0.7}
SEASONS = {"deaths": (0.15, 11), "births": (0.3, 10), "departures": (0.15, 1), "weddings": (0.25, 2)}
"""Amplitude, and the peak month counted from 0."""
BREASTFEEDING_DAYS = 670
VISITS_A_MONTH = 100
"""Contraception is asked of a sample of wives."""
EFFECTIVENESS = 0.93
"""How much less likely a user is to conceive: about the mean for the methods below."""
GESTATION_MONTHS = 9
NOISE = 0.04
"""How much every month's rates vary, besides chance."""


class Level(NamedTuple):
    share: float
    ratio: float
    """Of its death rate to that of the last level."""


Levels = dict[str, Level]

# These act only in a site with visits.
WEALTH = {"poor": Level(0.35, 1.5), "middle": Level(0.4, 1.2), "rich": Level(0.25, 1)}
"""A household's, which acts on its members at every age."""
EDUCATION = {"no schooling": Level(0.45, 1.8), "primary": Level(0.33, 1.4), "secondary": Level(0.22, 1)}
"""A mother's, which acts on her children under five."""
SCHOOLED_BY = 12
"""Whoever enters the site younger has no stated education."""
MATERNAL_RISK, MATERNAL_DAYS = 0.004, 42
"""The chance that a pregnancy kills the mother, within so many days of its end."""

_RATES = {
    "deaths": {
        0: 0.066, 1: 0.032, 2: 0.022, 3: 0.015, 4: 0.009, 5: 0.0035, 10: 0.0014, 15: 0.0019, 30: 0.003,
        40: 0.0055, 50: 0.013, 55: 0.02, 60: 0.032, 65: 0.05, 70: 0.075, 75: 0.11, 80: 0.16, 85: 0.25,
        95: 0.6,
    },
    "pregnancies": {
        0: 0, 14: 0.15, 15: 0.35, 20: 0.39, 25: 0.37, 30: 0.31, 35: 0.2, 40: 0.08, 45: 0.02, 50: 0,
    },
    "first_marriages": {0: 0, 13: 0.04, 15: 0.22, 17: 0.36, 25: 0.15, 35: 0.02, 50: 0},
    "remarriages": {0: 0.45, 25: 0.2, 35: 0.04, 50: 0},
    "divorces": {0: 0.05, 20: 0.02, 25: 0.007, 35: 0.002, 60: 0},
    "departures": {0: 0.014, 15: 0.04, 30: 0.02, 45: 0.007},
    "contraception": {0: 0.04, 20: 0.12, 30: 0.22, 45: 0.1},
}  # fmt: skip
_BY_AGE = {
    name: np.array(list(rates.values()))[np.searchsorted(list(rates), np.arange(130), side="right") - 1]
    for name, rates in _RATES.items()
}

CAUSES = {
    0: {"tetanus": 38, "prematurity": 30, "respiratory": 12, "other": 17, "": 3},
    28: {
        "diarrhoea": 22,
        "dysentery": 20,
        "respiratory": 18,
        "measles": 12,
        "fever": 12,
        "drowning": 7,
        "other": 7,
        "": 2,
    },
    1826: {
        "dysentery": 18,
        "fever": 18,
        "respiratory": 14,
        "diarrhoea": 10,
        "accident": 10,
        "other": 27,
        "": 3,
    },
    18262: {
        "respiratory": 22,
        "dysentery": 16,
        "heart disease": 14,
        "fever": 12,
        "dropsy": 10,
        "other": 23,
        "": 3,
    },
}
"""Shares, from each age in days."""
DIAGNOSES = {
    0: {
        "prematurity": 32, "birth asphyxia": 24, "neonatal sepsis": 20, "tetanus": 14, "pneumonia": 7, "": 3,
    },
    28: {
        "diarrhoea": 26, "pneumonia": 26, "dysentery": 15, "measles": 13, "drowning": 11, "epilepsy": 3,
        "fever": 3, "": 3,
    },
    1826: {
        "tuberculosis": 18, "diarrhoea": 13, "pneumonia": 10, "heart disease": 12, "cancer": 12, "stroke": 6,
        "road accident": 10, "drowning": 7, "suicide": 6, "fever": 3, "": 3,
    },
    18262: {
        "stroke": 23, "heart disease": 20, "cancer": 12, "copd": 10, "tuberculosis": 10, "pneumonia": 9,
        "diarrhoea": 7, "fall": 3, "old age": 3, "": 3,
    },
}  # fmt: skip
"""In place of CAUSES in a site with visits: nearly all fall in a known group."""
MATERNAL_CAUSES = {"postpartum haemorrhage": 45, "eclampsia": 30, "puerperal sepsis": 25}
REASONS = {"work": 50, "study": 12, "better living": 20, "join relatives": 14, "": 4}
METHODS = {"pill": 35, "injectable": 25, "female_sterilization": 15, "iud": 10, "condom": 7, "withdrawal": 8}


def rate(name: str, age: Array) -> Array:
    return _BY_AGE[name][age]


def season(name: str, month: int) -> float:
    amplitude, peak = SEASONS.get(name, (0, 0))
    return float(1 + amplitude * np.cos(2 * np.pi * (month - peak) / 12))
