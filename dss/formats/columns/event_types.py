"""One register for all events, in which a column says what each row is."""

from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Event, code_key
from dss.formats.columns.plan import Part, plan_part
from dss.formats.columns.targets import EVENT, EXTRA, Target
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import Sheet, plain
from dss.forms import FORMS
from dss.frames import by_value

_FORMS = {
    "deaths": """
        death deaths died dead dth deces obito obitos morte falecimento defuncion defunciones muerte
        fallecimiento
    """,
    "births": "birth births born bth naissance naissances nascimento nascimentos nacimiento nacimientos",
    "marriages": "marriage marriages wedding mariage mariages casamento casamentos matrimonio matrimonios",
    "divorces": "divorce divorces divorcio divorcios",
    "census": "census enumeration enu recensement censo recenseamento",
    "exits": "exits lost_to_follow_up",
}
_WORDS = {plain(word): {"form": form} for form, words in _FORMS.items() for word in words.split()}


def event_of(text: str) -> Event | None:
    """Short codes and words such as `out` or `unknown` could mean other things, so a map must say."""
    word = plain(text)
    if word in _WORDS:
        return _WORDS[word]
    for each in (word, word.removesuffix("s")) if len(word) > 1 else ():
        if direction := choice_of("direction", each):
            return {"form": "migrations", "direction": direction}
        if (outcome := choice_of("outcome", each)) not in (None, "unknown") and len(each) > 5:
            return {"form": "births", "outcome": outcome or ""}
    return {"form": "migrations"} if word in ("migration", "migrations", "migracao", "migracion") else None


def event_in_title(title: str) -> Event | None:
    """Where it names one kind of event and no other, as `OUT-MIGRATIONS, March` does."""
    words, found = words_of(title).split(), []
    if (
        {"in", "out"} <= set(words)
        and "migration" in " ".join(words)
        and not any(
            words[n : n + 2] == ["out", each]
            for n in range(len(words))
            for each in ("migrations", "migration", "migrants")
        )
    ):
        return {"form": "migrations"}
    while words:
        size = next(
            (n for n in (3, 2, 1) if len(" ".join(words[:n])) > 5 and event_of(" ".join(words[:n]))), 0
        )
        found += [event_of(" ".join(words[:size]))] if size else []
        words = words[size or 1 :]
    if found and all(each == found[0] for each in found):
        is_both_ways = (
            found[0]
            and "direction" in found[0]
            and {"and", "or", "et", "e", "y"} & set(words_of(title).split())
        )
        return {"form": "migrations"} if is_both_ways else found[0]
    return None


def event_column(sheet: Sheet, headers: Headers) -> str | None:
    """The one that the map names; or one whose values are events, unless the table is one form's anyway."""
    if mapped := next(
        (header for header in headers.names if headers.rules("").target(header) == EVENT), None
    ):
        return mapped
    forms = [form.name for form in headers.possible_forms()]
    if headers.rules("").form or {"episodes", "indepth"} & set(forms):
        return None
    for header in (header for header in headers.names if not headers.rules("").target(header)):
        words = said(header)
        if not words.ideas & {"event", "type", "direction"} or words.ideas & {
            "date",
            "id",
            "delivery",
            "birth",
            "marriage",
        }:
            continue
        values = sheet.cells[header].dropna().unique().tolist()[:200]
        known = [event["form"] for event in map(event_of, values) if event]
        is_named_so = "event" in words.ideas and not words.unknown and not forms
        if (known and len(known) * 2 >= len(values) and [*dict.fromkeys(known)] != forms) or (
            is_named_so and values and _has_id_and_date(headers)
        ):
            return header
    return None


def _has_id_and_date(headers: Headers) -> bool:
    return not headers.lacking(FORMS["deaths"])


def plan_events(sheet: Sheet, headers: Headers, column: str) -> list[Part]:
    mapped = {code_key(value): event for value, event in headers.rules("").events.items()}
    cells = sheet.cells[column].fillna("")
    cells = cells if sheet.skipped is None else cells[~sheet.skipped]
    events = {
        value: mapped.get(code_key(value)) or event_of(value)
        for value in cells.unique()
        if value != column.strip()
    }
    if unknown := [value for value, event in events.items() if not event]:
        raise DssError(
            f"{sheet.name}, row {(cells == unknown[0]).idxmax()}: the column '{column}' says what each row "
            f"is, but dss does not know {', '.join(map(repr, unknown[:6]))}. Say in a map, under [rows], "
            f'with lines like "{unknown[0]}" = "deaths", or = {{ form = "migrations", direction = "out" }}, '
            f'or = "skip". If it is no such column, put "{column}" = "extra" under [columns].'
        )
    known = {value: event for value, event in events.items() if event}
    parts = []
    for name in (name for name in FORMS if any(event["form"] == name for event in known.values())):
        own = {value: event for value, event in known.items() if event["form"] == name}
        part = plan_part(sheet, headers, FORMS[name])
        columns = {header: target for header, target in part.columns.items() if not target.form} | {
            column: EVENT
        }
        fixed = {
            field: sheet.cells[column]
            .map({value: event.get(field) for value, event in own.items()})
            .astype("str")
            for field in {field for event in own.values() for field in event} - {"form"}
        }
        rows = cells.isin(list(own)).reindex(sheet.cells.index, fill_value=False)
        parts.append(
            _with_roles(
                sheet, headers, replace(part, columns=columns, fixed={**part.fixed, **fixed}, rows=rows)
            )
        )
    return parts


def _with_roles(sheet: Sheet, headers: Headers, part: Part) -> Part:
    """The register's one id is a birth's child, a loss's mother, and a bride or a groom by the row's sex."""
    shared = plan_part(sheet, headers, FORMS["census"])
    name, cells = part.form.name, sheet.cells

    def column(field: str) -> pd.Series | None:
        return next((shared.rules.decode(field, cells[header]) for header in shared.headers_of(field)), None)

    person, used = column("person_id"), ["person_id"]
    if name == "births" and person is not None and not part.has("child_id"):
        stated = [part.fixed["outcome"]] if "outcome" in part.fixed else []
        outcome = (
            pd.concat([*stated, *(cells[header] for header in part.headers_of("outcome")), person[:0]])
            .groupby(level=0)
            .first()
            .reindex(cells.index)
        )
        is_live = (
            outcome.map(lambda text: choice_of("outcome", text), na_action="ignore").fillna("live_birth")
            == "live_birth"
        )
        fixed = {"child_id": person.where(is_live), "mother_id": person.mask(is_live)}
    elif name == "births" and person is not None and not part.has("mother_id"):
        fixed = {"mother_id": person}
    elif name in ("marriages", "divorces") and not any(map(part.has, part.form.people)):
        sex, spouse = column("sex"), column("spouse_id")
        if person is None or sex is None:
            raise DssError(
                f"{sheet.name} has {name}, but does not say who is the "
                f"{part.form.people[0].removesuffix('_id')}. Give it a column of sex, or "
                f'say in a map, under [{name}.columns], with a line like ID = "{part.form.people[0]}".'
            )
        sex, spouse = (
            by_value(sex, lambda text: choice_of("sex", text)),
            person[:0].reindex(cells.index) if spouse is None else spouse,
        )
        woman, man = part.form.people
        fixed = {
            woman: person.where(sex == "female", spouse.where(sex == "male")),
            man: person.where(sex == "male", spouse.where(sex == "female")),
        }
        used += ["sex", "spouse_id"]
    else:
        return part
    read = {header: Target(field, "combined") for field in used for header in shared.headers_of(field)}
    columns = {
        header: target for header, target in part.columns.items() if target != EXTRA or header not in read
    }
    return replace(part, columns=read | columns, fixed={**part.fixed, **fixed})
