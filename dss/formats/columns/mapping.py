"""A site's own column names and codes, from a TOML file."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from dss.errors import DssError
from dss.formats.files.delimited import decode
from dss.formats.files.sheets import ascii_digits, plain
from dss.forms import FORMS
from dss.frames import by_value

_FIELDS = {name for form in FORMS.values() for name in form.names}
_EXAMPLE = (
    'A map has [columns] with lines like DTHDT = "death_date", and [codes.sex] with lines like 1 = "male".'
)


@dataclass(frozen=True)
class Mapping:
    """Both are keyed first by form, with '' for what applies to every form."""

    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    codes: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)

    @staticmethod
    def text_of(path: Path) -> str:
        try:
            return decode(str(path), path.read_bytes(), "cp1252")[0]
        except OSError as error:
            raise DssError(f"The map {path} cannot be read: {error.strerror}. Check its path.") from None

    @classmethod
    def parse(cls, text: str, name: str) -> Self:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise DssError(f"{name} is not valid TOML: {error}. {_EXAMPLE}") from None
        sections = {form: document.pop(form) for form in FORMS if form in document} | {"": document}
        mapping = cls()
        for form, section in sections.items():
            if not isinstance(section, dict) or section.keys() - {"columns", "codes"}:
                raise DssError(
                    f"{name} has a section that is not columns, codes or a form's name. {_EXAMPLE}"
                )
            columns = _pairs(section.get("columns", {}), name)
            codes = section.get("codes", {})
            codes = {column: _pairs(pairs, name) for column, pairs in _table(codes, name).items()}
            for target in (*columns.values(), *codes):
                if target and target not in (FORMS[form].names if form else _FIELDS):
                    raise DssError(f"{name}: '{target}' is not a column of {form or 'any form'}. {_EXAMPLE}")
            mapping.columns[form] = {plain(theirs): ours for theirs, ours in columns.items()}
            mapping.codes[form] = codes
        return mapping

    def column(self, form: str, header: str) -> str | None:
        """The form's name for a header; '' if the map says to leave it unmatched."""
        return self.columns.get(form, {}).get(plain(header), self.columns.get("", {}).get(plain(header)))

    def decode(self, form: str, column: str, cells: pd.Series) -> pd.Series:
        codes = self.codes.get("", {}).get(column, {}) | self.codes.get(form, {}).get(column, {})
        if not codes:
            return cells
        known = {_code(code): value for code, value in codes.items()}
        return by_value(cells, lambda text: known.get(_code(text), text) or None)


def _code(text: str) -> str:
    return ascii_digits(text).casefold().strip().removesuffix(".0")


def _table(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise DssError(f"{name} has a value where a [section] should be. {_EXAMPLE}")
    return value


def _pairs(value: Any, name: str) -> dict[str, str]:
    for key, meaning in _table(value, name).items():
        if not isinstance(meaning, str):
            raise DssError(f"{name}: put quotation marks round {key} and round its value. {_EXAMPLE}")
    return value
