"""Methods applied to a table of counts in a file, with no register."""

import inspect
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.estimates import determinants, marriage, population
from dss.formats.files.delimited import check_encoding
from dss.formats.sources.counts import Counts

METHODS: dict[str, Callable[..., pd.DataFrame]] = {
    "life-table": population.life_table,
    "carry-forward": population.carry_forward,
    "age-heaping": population.age_heaping,
    "smam": marriage.smam,
    "marriage-age": marriage.marriage_age,
    "children-ever-born": marriage.children_ever_born,
    "marital-fertility": marriage.marital_fertility,
    "parity-ages": marriage.parity_ages,
    "bongaarts": determinants.bongaarts,
}
"""The first line of each one's docstring is its help."""
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def estimate(
    method: str,
    source: Source,
    *,
    by: str | Iterable[str] | None = None,
    encoding: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Any method of `dss estimate`, on a file or a data frame, with the same options and columns."""
    if method not in METHODS:
        raise unknown_choice("method", method, METHODS)
    apply, given = (
        METHODS[method],
        {
            name: value
            for name, value in options.items()
            if value is not None and not (isinstance(value, tuple) and not value)
        },
    )
    takes = inspect.signature(apply).parameters
    if strangers := [name for name in given if name not in takes]:
        raise UsageError(
            f"{method} does not take --{strangers[0].replace('_', '-')}. See dss estimate --help."
        )

    def read(file: Source) -> Counts:
        expected = determinants.INPUTS if method == "bongaarts" else ("age",)
        return Counts.read(
            file if isinstance(file, pd.DataFrame) else Path(file),
            check_encoding(encoding or "cp1252"),
            expected,
        )

    counts = read(source)
    asked = list(
        dict.fromkeys(
            word.strip()
            for item in ([by] if isinstance(by, str) else by or ())
            for word in item.split(",")
            if word.strip()
        )
    )
    inner = [
        name
        for name in ("age", "duration")
        if "by" in takes and any(counts.header(each) == counts.header(name) for each in asked)
    ]
    outer = [
        name
        for name in asked
        if counts.header(name) not in map(counts.header, inner) and (name, method) != ("sex", "carry-forward")
    ]
    events = dict(read(given["events"]).split(outer)) if "events" in given else {}
    parts = []
    for key, rows in counts.split(outer):
        own = given | ({"by": inner} if inner else {}) | ({"events": events.get(key)} if events else {})
        result = apply(rows, **own)
        parts.append(
            pd.concat(
                [
                    pd.DataFrame(dict(zip(outer, key, strict=True)), result.index),
                    result.drop(columns=outer, errors="ignore"),
                ],
                axis=1,
            )
        )
    table = pd.concat(parts, ignore_index=True)
    notes = table.pop("note") if "note" in table else pd.Series("", table.index)
    return table.assign(note=notes.fillna("").astype("str"))
