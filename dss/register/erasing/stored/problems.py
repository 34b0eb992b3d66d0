"""A held row's problem quotes its cells, and those of the record that it goes against."""

import json
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from dss.problems import Problem
from dss.register.erasing.mentions import MARK, Mentions, with_texts

_QUOTING = ("typed", "parts", "key", "differing", "text")
"""The details that can have any text of a cell. Release 1.1 kept a whole message as `text`."""


def without_quotes(problem: str, gone: Collection[str], names: Mentions | None = None) -> str:
    """The problem, as JSON, without these values of cells and these names."""
    quoted = Mentions(gone)

    def change(detail: str, text: str) -> str:
        if detail == "text":
            text = quoted.removed_from(text)
        return MARK if text in gone else names.removed_from(text) if names else text

    before = json.loads(problem)
    after = _changed(before, change)
    return problem if after == before else Problem.from_dict(after).as_json()


def _changed(problem: dict[str, Any], change: Callable[[str, str], str]) -> dict[str, Any]:
    details = dict(problem.get("details", {}))
    for name in details.keys() & set(_QUOTING):
        details[name] = with_texts(details[name], partial(change, name))
    if "broken" in details:
        details["broken"] = _changed(details["broken"], change)
    parts = {"details": details, "also": [_changed(each, change) for each in problem.get("also", ())]}
    return problem | {name: part for name, part in parts.items() if part}
