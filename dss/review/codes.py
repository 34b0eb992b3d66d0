"""Matching ids and codes as people type them."""

import re

import pandas as pd

from dss.text import plain


def like(codes: pd.Series, text: str) -> pd.Series:
    """The codes that differ from the text only in case, punctuation, leading zeros or the digits' script."""
    wanted = _parts(text)
    if not wanted:
        return codes[codes == text]
    # Few codes end alike, and only those are taken apart.
    last = wanted[-1] if wanted[-1].isdigit() else wanted[-1][-1]
    # A plain search is many times quicker than a pattern, and leaves that few to look at.
    near = ~codes.str.isascii()
    for spelling in {last, last.upper()}:
        near |= codes.str.contains(spelling, regex=False)
    near, ending = codes[near], f"(?:^|[^0-9])0*{last}" if last.isdigit() else re.escape(last)
    near = near[near.str.contains(f"{ending}[^0-9a-z]*$", case=False) | ~near.str.isascii()]
    return near[near.isin([code for code in near.unique() if _parts(code) == wanted])]


def _parts(code: str) -> list[str]:
    """Numbers stay apart, since household 1-23 is not 12-3."""
    parts = (plain(part) for part in re.findall(r"\d+|\D+", code))
    return [part.lstrip("0") or "0" for part in parts if part]


def in_natural_order(codes: pd.Series) -> pd.Series:
    """Give each code's place when numbers are compared by their value, so that B2 comes before B10."""

    def key(code: str) -> tuple[list[str | int], str]:
        parts = re.split(r"(\d+)", code.casefold())
        return [int(part) if part.isdecimal() else part for part in parts], code

    places = {code: place for place, code in enumerate(sorted(codes.dropna().unique(), key=key))}
    return codes.map(places).astype(float)
