"""Which form a header row is, and which of its columns holds each field."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

from dss.errors import DssError
from dss.formats.columns.mapping import Mapping
from dss.formats.files.sheets import plain
from dss.forms import AUTOPSIES, FORMS, Form

_MAPPED, _OWN, _SYNONYM, _BARE_ID, _IF_TOLD = range(5)
_LESSER = ("villages", "contraception", "autopsies")
_ANY_DATE = ("date", "eventdate", "dateofevent")
_BIRTH_DATE = ("birthdate", "dateofbirth", "dob")


@cache
def _spellings(name: str) -> dict[str, tuple[int, str]]:
    form = FORMS[name]
    dated = _ANY_DATE + (_BIRTH_DATE if name == "births" else ())
    found = dict.fromkeys(dated, (_IF_TOLD, form.date)) if form.date else {}
    for field in form.fields:
        found |= {
            plain(word): (_BARE_ID if word == "id" else _SYNONYM, field.name) for word in field.synonyms
        }
    return found | {plain(field.name): (_OWN, field.name) for field in form.fields}


def _meaning(header: str, form: Form, mapping: Mapping, grouped: bool) -> tuple[int, str] | None:
    """The field that a header names, and how surely. A hint in brackets and a group's prefix may go."""
    names = [header, re.sub(r"\s*[(\[].*[)\]]\W*$", "", header)]
    if grouped:
        names += [header[mark.end() :] for mark in re.finditer("[-/]", header)]
    for name in names:
        mapped = mapping.column(form.name, name)
        if mapped is not None:
            return (_MAPPED, mapped) if mapped in form else None
        if plain(name) in _spellings(form.name):
            return _spellings(form.name)[plain(name)]
    return None


def _candidates(
    headers: list[str], form: Form, mapping: Mapping, grouped: bool
) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {}
    for header in headers:
        if meaning := _meaning(header, form, mapping, grouped):
            found.setdefault(meaning[1], []).append((meaning[0], header))
    return found


def possible_forms(headers: list[str], mapping: Mapping, grouped: bool = False) -> list[Form]:
    found = {name: _candidates(headers, form, mapping, grouped) for name, form in FORMS.items()}

    def complete(name: str, weakest: int) -> bool:
        return all(
            field in found[name] and min(found[name][field])[0] <= weakest for field in FORMS[name].required
        )

    names = [name for name in FORMS if complete(name, _BARE_ID)]
    if "divorces" in names and "marriages" in names:
        names.remove("marriages")
    if any(
        field in found[name]
        for name, form in FORMS.items()
        for field in form.of_kind("date", "birth_date", "id")
    ):
        names = [name for name in names if name != "villages"]
    if any(re.search(r"(?<![a-z])date(?![a-z])", header.casefold()) for header in headers):
        names = [name for name in names if name != "villages"]
    if not names and "child_id" in found["births"] and complete("births", _IF_TOLD):
        names = ["births"]
    return [FORMS[name] for name in [name for name in names if name not in _LESSER] or names]


def choose_form(name: str, headers: list[str], mapping: Mapping, grouped: bool) -> Form:
    forms = possible_forms(headers, mapping, grouped)
    if len(forms) > 1:
        either = " or ".join(form.name for form in forms)
        raise DssError(f"{name} has the columns of more than one form. Say which it is with --form {either}.")
    if forms:
        return forms[0]
    nearest = nearest_form(headers, mapping, grouped)
    lacking = [
        field for field in nearest.required if field not in _candidates(headers, nearest, mapping, grouped)
    ]
    near = lacking and _closeness(headers, nearest, mapping, grouped) > 1
    hint = f" It is nearest to {nearest.name}, but has no {' or '.join(lacking)}." if near else ""
    if {"query_id", "rule", "message"} <= set(headers):
        raise DssError(
            f"{name} only lists held rows. For a list to correct and import, run: dss held -o queries.xlsx"
        )
    slips = [slip for form in FORMS.values() for slip in _slips(headers, form, form.required)]
    hint = f"{hint} {slips[0]}" if slips else hint
    raise DssError(
        f"{name} is not a form: its columns are {_listed(headers)}.{hint} Rename the columns, map them with "
        "--map, or leave the file out. dss forms DIR writes blank forms."
    )


def nearest_form(headers: list[str], mapping: Mapping, grouped: bool) -> Form:
    return max(
        (form for form in FORMS.values() if form is not AUTOPSIES),
        key=lambda form: _closeness(headers, form, mapping, grouped),
    )


def resembles_a_form(headers: list[str], mapping: Mapping) -> bool:
    """Near enough that passing over it could lose records."""
    form = nearest_form(headers, mapping, False)
    return _closeness(headers, form, mapping, False) > 1.5 or bool(
        partial_columns(headers, form, mapping, False).keys() & {*form.people, form.date}
    )


def partial_columns(headers: list[str], form: Form, mapping: Mapping, grouped: bool) -> dict[str, str]:
    """The header of each field that is there, whether or not they make a whole form."""
    return {field: min(options)[1] for field, options in _candidates(headers, form, mapping, grouped).items()}


def _closeness(headers: list[str], form: Form, mapping: Mapping, grouped: bool) -> float:
    found = _candidates(headers, form, mapping, grouped)
    sure = [field for field, options in found.items() if min(options)[0] < _IF_TOLD]
    return len(sure) + sum(field in form.required for field in sure) / 2 - len(form.fields) / 100


def _listed(headers: list[str]) -> str:
    return ", ".join(repr(header[:30]) for header in headers[:8]) + (" ..." if len(headers) > 8 else "")


def match_columns(
    name: str, headers: list[str], form: Form, mapping: Mapping, grouped: bool
) -> dict[str, str]:
    """The header that holds each field."""
    matched = {}
    for field, options in _candidates(headers, form, mapping, grouped).items():
        best = [header for sureness, header in options if sureness == min(options)[0]]
        if len(best) > 1:
            raise DssError(f"{name} has two columns for {field}: {_listed(best)}. Rename or remove one.")
        matched[field] = best[0]
    if lacking := [field for field in form.required if field not in matched]:
        raise DssError(
            f"{name} has no {' or '.join(lacking)} column, which the {form.name} form needs. Its columns are "
            f"{_listed(headers)}. Rename the column, or map it with --map."
        )
    return matched


def _slips(headers: list[str], form: Form, wanted: list[str]) -> Iterator[str]:
    """Questions about headers that are nearly one of these fields."""
    spellings = {word: field for word, (_, field) in _spellings(form.name).items() if field in wanted}
    for header in (header for header in headers if plain(header) not in _spellings(form.name)):
        for close in get_close_matches(plain(header), spellings, n=1, cutoff=0.86):
            yield f"Is '{header}' meant to be {spellings[close]}?"


def note_on_extras(headers: list[str], form: Form, columns: dict[str, str]) -> list[str]:
    """A misspelt optional column would otherwise pass as blank, unseen."""
    others = [header for header in headers if header not in columns.values()]
    if not others or form is AUTOPSIES:
        return []
    slips = " ".join(_slips(others, form, [name for name in form.names if name not in columns]))
    advice = f". {slips} If so, undo this import, rename the column and import again" * bool(slips)
    return [f"has columns that the {form.name} form does not know, kept as extra: {_listed(others)}{advice}"]
