"""The causes of death that only one sex, or only some ages, can die of.

The ranges and limits are model-labelled, and wide: they are to catch a wrong id or code, not a rare death.
"""

from dataclasses import dataclass, replace

from dss.methods.mortality.causes import codes_of, codes_within, group_of, is_in


@dataclass(frozen=True)
class Limit:
    what: str
    """The kind of cause, in words."""
    codes: str
    """Ranges of VA and ICD-10 codes, and any group of causes that has this limit as a whole."""
    sex: str | None = None
    youngest: int = 0
    oldest: int = 200
    """In completed years."""
    spares_infants: bool = False


MATERNAL = Limit("a cause of pregnancy or childbirth", "0901-0999 A34 O00-O99 maternal", "female", 10, 54)
LIMITS = (
    Limit("stillbirth", "1101-1102 P95", oldest=0),
    # A congenital malformation, 10.06, can kill at any age.
    Limit("a cause of newborn babies", "1001-1005 1099 A33 P00-P94 P96 neonatal", oldest=0),
    Limit("sudden infant death", "R95", oldest=0),
    MATERNAL,
    Limit("a disease of the female organs", "C51-C58 D06 D25-D28 D39 N70-N98", "female"),
    Limit("a disease of the male organs", "0206 C60-C63 D29 D40 N40-N51", "male"),
    Limit("a cancer of adults", "0204 C50 C53-C55 C61", youngest=10),
    Limit("suicide", "1208 X60-X84", youngest=5),
    Limit("dementia", "F00-F03 G30", youngest=15),
    Limit("old age", "R54", youngest=50),
)


def limits_of(cause: str, group: str | None) -> list[Limit]:
    """Who can die of this cause. `group` is the one that the site's tables count it in, if any."""
    if group != group_of(cause) and group in ("maternal", "neonatal"):
        return _of_codes([group])
    if group != group_of(cause) and group_of(cause):
        # The site means something of its own by this code or name.
        return []
    if codes := codes_of(cause):
        # InterVA's one cause for the reproductive cancers of both sexes.
        return [] if {"02.05", "02.06"} <= set(codes) else _of_codes(codes)
    # A sentence about a baby's death may well tell of its mother's labour.
    return [replace(each, spares_infants=each is MATERNAL) for each in _of_codes(codes_within(cause))]


def _of_codes(codes: list[str]) -> list[Limit]:
    return [limit for limit in LIMITS if any(is_in(code, limit.codes) for code in codes)]
