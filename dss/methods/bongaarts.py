"""The proximate determinants of fertility, TFR = Cm Cc Ca Ci TF (Bongaarts 1978, as in Nasir, Hinde and
Padmadas 2015).
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from dss.methods.rates import ratio

TOTAL_FECUNDITY = 15.3
EFFECTIVENESS = {
    "female_sterilization": 1.0,
    "pill": 0.9,
    "iud": 0.95,
    "injectable": 0.99,
    "implant": 0.99,
    "condom": 0.9,
    "withdrawal": 0.7,
    "abstinence": 0.8,
    "other_traditional": 0.3,
}
"""Use-effectiveness, from Nasir and others."""
LONGEST_BREASTFEEDING = 0.1396 / (2 * 0.001872)
"""Past these 37.3 months the fitted curve falls, which breastfeeding does not."""
DETERMINANTS = ("marriage", "contraception", "abortion", "infecundability")


def marriage_index(asfr: ArrayLike, married: ArrayLike) -> float:
    """Cm = TFR / TMFR = sum(m g) / sum(g), where m is the proportion married and g = ASFR / m."""
    rates = np.asarray(asfr, float)
    return float(ratio(rates.sum(), np.where(rates == 0, 0, ratio(rates, married)).sum()))


def method_mix(shares: Mapping[str, float]) -> tuple[float, float]:
    """Prevalence u, and effectiveness e = sum(e_m u_m) / sum(u_m), from each method's share of wives."""
    users = sum(shares.values())
    return users, sum(
        EFFECTIVENESS[method] * share for method, share in shares.items()
    ) / users if users else 0


def contraception_index(prevalence: float, effectiveness: float) -> float:
    """Cc = 1 - 1.08 u e, and not below 0."""
    return float(np.maximum(1 - 1.08 * prevalence * effectiveness, 0))


def abortion_index(
    tfr: float, total_abortion_rate: float, prevalence: float, effectiveness: float = 1
) -> float:
    """Ca = TFR / (TFR + 0.4 (1 + u) TAR). Giving `effectiveness` makes it Stover's variant, with 1 + u e."""
    return (
        float(ratio(tfr, tfr + 0.4 * (1 + prevalence * effectiveness) * total_abortion_rate))
        if total_abortion_rate
        else 1
    )


def infecundable_months(breastfeeding_months: float) -> float:
    """i = 1.753 exp(0.1396 B - 0.001872 B^2), held at its peak for longer B."""
    months = np.minimum(breastfeeding_months, LONGEST_BREASTFEEDING)
    return float(1.753 * np.exp(0.1396 * months - 0.001872 * months**2))


def infecundability_index(months: float) -> float:
    """Ci = 20 / (18.5 + i), and not above 1."""
    return float(np.minimum(20 / (18.5 + months), 1))


def phase(tfr: float) -> str | None:
    """Of the fertility transition: I above 6, II from 4.5, III from 3, IV below."""
    return None if np.isnan(tfr) else "I" if tfr > 6 else "II" if tfr >= 4.5 else "III" if tfr >= 3 else "IV"


def determinants(
    cm: float, cc: float, ca: float, ci: float, tf: float = TOTAL_FECUNDITY, observed_tfr: float = np.nan
) -> dict[str, float | str | None]:
    """The model's TFR, and the children that each index inhibits.

    Log shares, (TF - TFR) ln(Cx) / ln(Cm Cc Ca Ci), ignore order. Sequential effects take infecundability
    first, then contraception with abortion, then marriage. Log shares and the phase take the observed TFR,
    where there is one.
    """
    indices = np.array([cm, cc, ca, ci], float)
    product = float(indices.prod())
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.log(indices) / np.log(product) if product != 1 else np.zeros(4)
    actual = tf * product if np.isnan(observed_tfr) else observed_tfr
    inhibited = (tf - actual) * shares + 0.0
    return {
        **dict(zip(("cm", "cc", "ca", "ci"), indices.tolist(), strict=True)),
        "tf": tf,
        "tfr": tf * product,
        "observed_tfr": observed_tfr,
        "implied_tf": float(ratio(observed_tfr, product)),
        "phase": phase(actual),
        **{
            f"inhibited_{name}": float(children)
            for name, children in zip(DETERMINANTS, inhibited, strict=True)
        },
        "sequential_infecundability": tf * (1 - ci),
        "sequential_contraception": tf * ci * (1 - cc * ca),
        "sequential_marriage": tf * ci * cc * ca * (1 - cm),
    }
