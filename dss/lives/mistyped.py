"""What a held row's message says of a mistyped id. The message is all that is kept of the guess."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import pandas as pd

from dss.lives.judging.rows import Row

RULE = "mistyped_id"
_GUESS = re.compile(r"'([^']+)' is not an issued id: probably (\w+(?: or \w+)*) is meant")


def fault(column: str, typed: str, meant: list[str]) -> str:
    why = f"probably {' or '.join(meant)} is meant" if meant else "its check digit is wrong"
    return f"{column} '{typed}' is not an issued id: {why}"


def _guesses(message: str) -> dict[str, list[str]]:
    """Each id as it was typed, and those probably meant."""
    return {typed: meant.split(" or ") for typed, meant in _GUESS.findall(message)}


def meant_in(messages: pd.Series) -> pd.Series:
    """Every id probably meant, under the index of its message."""
    found = [
        (place, id)
        for place, text in messages.dropna().items()
        for ids in _guesses(text).values()
        for id in ids
    ]
    return pd.Series([id for _, id in found], [place for place, _ in found], dtype="str")


def as_meant(row: Row) -> Iterator[Row]:
    """The held row, and then the same with each choice of the ids probably meant."""
    yield row
    if row.problem and row.problem.rule == RULE and (found := _guesses(row.problem.message)):
        for choice in product(*found.values()):
            meant = dict(zip(found, choice, strict=True))
            yield replace(row, cells={name: meant.get(cell, cell) for name, cell in row.cells.items()})
