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
    ending = f"(?:^|[^0-9])0*{wanted[-1]}" if wanted[-1].isdigit() else re.escape(wanted[-1][-1])
    near = codes[codes.str.contains(f"{ending}[^0-9a-z]*$", case=False) | ~codes.str.isascii()]
    return near[near.isin([code for code in near.unique() if _parts(code) == wanted])]


def _parts(code: str) -> list[str]:
    """Numbers stay apart, since household 1-23 is not 12-3."""
    parts = (plain(part) for part in re.findall(r"\d+|\D+", code))
    return [part.lstrip("0") or "0" for part in parts if part]
