"""Period life tables (Preston, Heuveline and Guillot 2001, chapter 3; Chiang 1984)."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dss.methods.days import Array
from dss.methods.mortality import old_age
from dss.methods.rates import ratio

RADIX = 100_000
MATLAB_A0 = 0.3
LONGEST_LIFE = 120
EARLIEST_CLOSE = 50
ENOUGH_DEATHS = 10
"""In the open group, for 1 / m to close the table."""
FEWEST_PERSON_YEARS = 5_000
UNRELIABLE = f"under {FEWEST_PERSON_YEARS:,} person-years, ex is unreliable"
_UNSEEN_DEATHS = 0.05
COLUMNS = ["mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex", "ex_lower", "ex_upper"]


def life_table(
    starts: ArrayLike,
    deaths: ArrayLike,
    exposure: ArrayLike,
    ax: ArrayLike | None = None,
    q0: float | None = None,
    *,
    qx: ArrayLike | None = None,
    fit_old_ages: bool = True,
) -> pd.DataFrame:
    """A life table from deaths and person-years in age groups, the last one open.

    qx = n mx / (1 + (n - ax) mx), and L = l / m in the open group. An `ax` or a `qx` that is NaN takes the
    default; `q0` replaces the first probability. The limits are Chiang's, with Silcocks' variance for the
    open group. Where that group has few deaths, the oldest groups take the rates of a model (see old_age), or
    else are pooled. What still cannot be had is NaN, and `note` says why.
    """
    age = np.asarray(starts, float)
    died, lived = np.array(deaths, float), np.array(exposure, float)
    notes = [UNRELIABLE] * bool(fit_old_ages and age[0] == 0 and 0 < lived.sum() < FEWEST_PERSON_YEARS)
    is_sparse = fit_old_ages and _is_sparse(age, died, lived)
    first = int(np.searchsorted(age, first_modelled_age(age, died, lived))) if fit_old_ages else len(age)
    model = _old_age_model(first, age, died, lived) if first < len(age) else None
    last = len(age) - 1 if model else None if is_sparse else _closing_group(age, died, lived)
    if last is not None and last < len(age) - 1:
        died[last], lived[last] = died[last:].sum(), lived[last:].sum()
        age, died, lived = age[: last + 1], died[: last + 1], lived[: last + 1]
        notes.append(f"ages {age[-1]:g} and over are pooled: too few deaths or people to divide them")
    mx = ratio(died, lived)
    n = np.append(np.diff(age), np.nan)
    a = _fill_ax(age, n, mx, ax)
    q = np.append((n * mx / (1 + (n - a) * mx))[:-1], 1.0)
    if qx is not None:
        given = np.asarray(qx, float)[: len(age) - 1]
        q[:-1] = np.where(np.isnan(given), q[:-1], given)
    if q0 is not None:
        q[0] = q0
    a[-1] = np.nan if last is None or model else 1 / mx[-1]
    if model:
        mx[first:], a[first:], q[first:] = _from_model(model, age[first:])
        notes.append(
            f"ages {age[first]:g} and over have too few deaths, and take the rates of Kannisto's model"
        )
    lx = RADIX * np.append(1, np.cumprod(1 - q[:-1]))
    dx = lx * q
    years = np.append((n * (lx - dx))[:-1], 0) + a * dx
    ahead = np.cumsum(years[::-1])[::-1]
    ex = ratio(ahead, lx)
    if model:
        error = _error_with_model(model, first, age, a, lx, ex, died, lived)
    else:
        error = _standard_error(n, a, mx, q, lx, ex, died)
    margin = NormalDist().inv_cdf(0.975) * error
    if not lived[:first].all():
        notes.append(f"no exposure at age {age[lived == 0][0]:g}, so survival past it is unknown")
    elif last is None and not np.isnan(lived).any():
        notes.append("too few deaths at old ages to close the table, so life expectancy is unknown")
    columns = (mx, a, q, lx, dx, years, ahead, ex, np.maximum(ex - margin, 0), ex + margin)
    return pd.DataFrame(
        {"age_start": age, **dict(zip(COLUMNS, columns, strict=True)), "note": "; ".join(notes)}
    )


def first_modelled_age(age: Array, died: Array, lived: Array) -> float:
    """The age from which the life table of these counts takes the model's rates; infinite if it takes none.

    It begins the oldest group with enough deaths at and above it.
    """
    is_old = age >= old_age.FIRST_AGE
    if (
        not _is_sparse(age, died, lived)
        or died[is_old].sum() < old_age.FEWEST_DEATHS
        or not lived[is_old].any()
    ):
        return np.inf
    above = np.cumsum(died[::-1])[::-1]
    has_no_gap_below = np.cumsum(is_old & (lived == 0)) - (lived == 0) <= 0
    return age[is_old & has_no_gap_below & (above >= 2 * ENOUGH_DEATHS)].max(initial=age[is_old][0])


def _is_sparse(age: Array, died: Array, lived: Array) -> bool:
    """A table needs three old groups for a model. One with fewer is closed on its own counts."""
    is_old = age >= old_age.FIRST_AGE
    return (
        is_old.sum() >= 3
        and bool(died[-1] < ENOUGH_DEATHS or not lived[is_old].all())
        and not np.isnan(lived).any()
    )


def _old_age_model(first: int, age: Array, died: Array, lived: Array) -> old_age.Kannisto:
    """The model for the groups from `first`, fitted to them and to the twenty years below."""
    # The open group's people are a few years past its start: more, the younger that is.
    middles = age + np.append(np.diff(age) / 2, np.clip((100 - age[-1]) / 4, 2, 9))
    fitted = (age >= old_age.FIRST_AGE) & (age >= age[first] - 20) & (lived > 0)
    return old_age.fit_kannisto(middles[fitted], died[fitted], lived[fitted])


def _from_model(model: old_age.Kannisto, age: Array) -> tuple[Array, Array, Array]:
    """mx, ax and qx."""
    alive, years = model.groups(age)
    survivors = np.append(alive[1:], 0)
    dying = alive - survivors
    return dying / years, (years - np.append(np.diff(age), 0) * survivors) / dying, dying / alive


def _error_with_model(
    model: old_age.Kannisto, first: int, age: Array, a: Array, lx: Array, ex: Array, died: Array, lived: Array
) -> Array:
    """Chiang's terms below the model's ages, and the model's own variance from there."""
    n, young = np.diff(age)[:first], slice(first)
    # A group with no deaths would otherwise seem to be known exactly.
    variance_q = (
        n**2 * ratio(died[young] + _UNSEEN_DEATHS, lived[young] ** 2) * ratio(lx[1 : first + 1], lx[young])
    )
    terms = (lx[young] * (n - a[young] + ex[1 : first + 1])) ** 2 * variance_q
    old = model.variance_of_ex(age[first:])
    below = np.cumsum(terms[::-1])[::-1] + lx[first] ** 2 * old[0]
    return np.sqrt(np.append(ratio(below, lx[young] ** 2), old))


def _closing_group(age: Array, died: Array, lived: Array) -> int | None:
    """The oldest group that can stand as the open one: 1 / m must be a possible remaining life."""
    for last in range(len(age) - 1, -1, -1):
        if last < len(age) - 1 and age[last] < EARLIEST_CLOSE:
            break
        deaths, years = died[last:].sum(), lived[last:].sum()
        gap = (lived[:last][age[:last] >= EARLIEST_CLOSE] == 0).any()
        if deaths > 0 and years > 0 and age[last] + years / deaths <= LONGEST_LIFE and not gap:
            return last
    return None


def _fill_ax(age: Array, n: Array, mx: Array, given: ArrayLike | None) -> Array:
    """Half the width, or Coale and Demeny's values under age 5 (the mean of the two sexes')."""
    a = n / 2
    if len(age) > 1 and age[0] == 0 and age[1] == 1:
        a[0] = 0.34 if mx[0] >= 0.107 else 0.049 + 2.742 * mx[0]
        if len(age) > 2 and age[2] == 5:
            a[1] = 1.3565 if mx[0] >= 0.107 else 1.5865 - 2.167 * mx[0]
    if given is not None:
        chosen = np.asarray(given, float)[: len(age)]
        a = np.where(np.isnan(chosen), a, chosen)
    # At very high rates these would put qx at 1 or above; a constant force never does.
    return np.where(a * mx >= 0.75, constant_force_ax(n, mx), a)


def chance_of_dying(bounds: Array, mx: Array) -> Array:
    """Between the first and the last bound, both past childhood, from the rates along the last axis."""
    n = np.diff(bounds)
    a = np.where(n / 2 * mx >= 0.75, constant_force_ax(n, mx), n / 2)
    return 1 - np.prod(1 - n * mx / (1 + (n - a) * mx), axis=-1)


def constant_force_ax(n: Array, mx: Array) -> Array:
    force = np.clip(n * mx, 1e-6, 500)
    return n * (1 / force - 1 / np.expm1(force))


def _standard_error(n: Array, a: Array, mx: Array, qx: Array, lx: Array, ex: Array, died: Array) -> Array:
    variance_q = np.where(died > 0, ratio(qx**2 * (1 - qx), died), 0)
    terms = (lx[:-1] * ((n - a)[:-1] + ex[1:])) ** 2 * variance_q[:-1]
    terms = np.append(terms, ratio(lx[-1] ** 2, died[-1] * mx[-1] ** 2))
    return ratio(np.sqrt(np.cumsum(terms[::-1])[::-1]), lx)


def survival(bounds: Array, deaths: Array, exposure: Array) -> Array:
    """Survival to each bound, with a constant force in each band: exp(-sum(n m)).

    Bands run along the last axis.
    """
    force = np.diff(bounds) * ratio(deaths, exposure)
    return np.exp(-np.concatenate([np.zeros_like(force[..., :1]), force.cumsum(axis=-1)], axis=-1))


def ax_from_bands(starts: Array, bounds: Array, deaths: Array, exposure: Array) -> Array:
    """ax of each group that finer bands tile, from the mean age at death in the bands' own life table."""
    rates = ratio(deaths, exposure)
    dying = -np.diff(survival(bounds, deaths, exposure))
    age_at_death = bounds[:-1] + constant_force_ax(np.diff(bounds), rates)
    ax = np.full(len(starts), np.nan)
    for group in range(len(starts) - 1):
        lower, upper = starts[group], starts[group + 1]
        inside = (bounds[:-1] >= lower) & (bounds[1:] <= upper)
        if lower in bounds and upper in bounds and dying[inside].sum() > 0:
            ax[group] = np.average(age_at_death[inside], weights=dying[inside]) - lower
    return ax


def qx_from_bands(starts: Array, bounds: Array, deaths: Array, exposure: Array) -> Array:
    """qx of each group that finer bands tile, from the bands' own survival; NaN for the others."""
    alive = dict(zip(bounds.tolist(), survival(bounds, deaths, exposure), strict=True))
    at_starts = np.array([alive.get(start, np.nan) for start in starts.tolist()])
    return np.append(1 - ratio(at_starts[1:], at_starts[:-1]), np.nan)
