"""Standard populations for direct standardisation, as {lower age bound in years: weight}.

The last age group is open. The weights are as published, so divide by their sum.

who: the WHO World Standard Population 2000-2025, both sexes, per cent. Ahmad and others (2001),
Age standardization of rates: a new WHO standard, GPE Discussion Paper 31. Rounding makes it add to 100.035.
"""

STANDARDS: dict[str, dict[int, float]] = {
    "who": {
        0: 8.86, 5: 8.69, 10: 8.60, 15: 8.47, 20: 8.22, 25: 7.93, 30: 7.61, 35: 7.15, 40: 6.59,
        45: 6.04, 50: 5.37, 55: 4.55, 60: 3.72, 65: 2.96, 70: 2.21, 75: 1.52, 80: 0.91, 85: 0.635,
    },
}  # fmt: skip
