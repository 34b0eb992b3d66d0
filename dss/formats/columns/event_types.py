"""One register for all events, in which a column says what each row is."""

import re
from dataclasses import replace

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.columns.further_events import with_other_forms
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Event, Rules, code_key
from dss.formats.columns.people import PEOPLE
from dss.formats.columns.plan import Part, is_filled, plan_part
from dss.formats.columns.roles import with_roles
from dss.formats.columns.targets import EVENT, Target
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import Sheet
from dss.forms import FORMS
from dss.text import plain

_FORMS = {
    "deaths": """
        death deaths died dead dth deces obito obitos morte falecimento defuncion defunciones muerte
        fallecimiento
    """,
    "births": "birth births born bth naissance naissances nascimento nascimentos nacimiento nacimientos",
    "marriages": "marriage marriages wedding mariage mariages casamento casamentos matrimonio matrimonios",
    "divorces": "divorce divorces divorcio divorcios talaq talak",
    "census": "census enumeration enu recensement censo recenseamento",
    "exits": "exits lost_to_follow_up",
}
_WORDS = {plain(word): {"form": form} for form, words in _FORMS.items() for word in words.split()}
_MIGRATION = ("migration", "migracao", "migracoe", "migracion", "migracione")


def event_of(text: str) -> Event | None:
    """Short codes and words such as `out` or `unknown` could mean other things, so a map must say."""
    word = plain(text)
    if word in _WORDS:
        return _WORDS[word]
    singular = plain(re.sub(r"(?<=on)es\b|s\b", "", text.casefold()))
    for each in (word, word.removesuffix("s"), singular) if len(word) > 1 else ():
        if direction := choice_of("direction", each):
            return {"form": "migrations", "direction": direction}
        if (outcome := choice_of("outcome", each)) not in (None, "unknown") and len(each) > 5:
            return {"form": "births", "outcome": outcome or ""}
    return {"form": "migrations"} if word.removesuffix("s") in _MIGRATION else None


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
            (n for n in (3, 2, 1) if len(" ".join(words[:n])) > 4 and event_of(" ".join(words[:n]))), 0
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


def event_column(sheet: Sheet, headers: Headers, has_form: bool = False) -> str | None:
    """The one that the map names; or one whose values are events, unless the table is one form's anyway.

    `has_form` is whether the user has named the form.
    """
    mapped = [header for header in headers.names if headers.rules("").target(header) == EVENT]
    if len({plain(header) for header in mapped}) > 1:
        raise DssError(
            f"{sheet.name}: the map makes both '{mapped[0]}' and '{mapped[1]}' the event, and only one can "
            "be. To leave rows out by the other, put a line under [skip_rows], such as: "
            '"Review" = ["Rejected"]'
        )
    if mapped:
        return mapped[0]
    if has_form or headers.rules("").form:
        return None
    if headers.mapping.settled:
        return headers.mapping.settled.event_column
    forms = [form.name for form in headers.telling_forms()]
    if {"episodes", "indepth"} & set(forms):
        return None
    for header in (header for header in headers.names if not headers.rules("").target(header)):
        words = said(header)
        is_a_detail = words.ideas & {"date", "id", "delivery", "birth", "marriage"}
        if not words.ideas & {"event", "type", "direction"} or is_a_detail:
            continue
        values = sheet.values_of(header)[:200]
        known = [event["form"] for event in map(event_of, values) if event]
        if len(set(known)) == 1 and known[0] in forms:
            # Directions and outcomes are the form's own. Elsewhere a strange word may be an event.
            if header in headers.meanings(known[0]) or (len(known) == len(values) and len(forms) == 1):
                continue
            return header
        is_named_so = "event" in words.ideas and not words.unknown and not forms
        if (known and len(known) * 2 >= len(values)) or (
            is_named_so and values and _has_id_and_date(headers)
        ):
            return header
    return None


def by_reason_for_exit(sheet: Sheet, headers: Headers) -> Headers | None:
    """Some sites list every way of leaving as an exit. Returns the map's lines for the deaths and moves."""
    part = plan_part(sheet, headers, FORMS["exits"])
    column = next(iter(part.headers_of("reason")), None)
    if not column or part.rules.target(column):
        return None
    endings: dict[str | None, Event] = {
        "death": {"form": "deaths"},
        "out": {"form": "migrations", "direction": "out"},
    }
    events: dict[str, Event] = {"": {"form": "exits"}}
    for value in sheet.values_of(column):
        events[value] = endings.get(ending_in(value), {"form": "exits", "reason": value})
    if all(event["form"] == "exits" for event in events.values()):
        return None
    sections = [("", "", Rules({column: EVENT}, events=events))]
    for name in ("deaths", "migrations"):
        dates = {
            header: replace(part.columns[header], field=FORMS[name].names[0])
            for header in part.headers_of("exit_date")
        }
        sections.append(("", name, Rules(dates)))
    return replace(headers, mapping=replace(headers.mapping, sections=(*headers.mapping.sections, *sections)))


def ending_in(reason: str) -> str | None:
    """`Died in hospital` is a death, but `Husband died` is not."""
    ideas = said(reason).ideas
    if ideas & PEOPLE - {"deceased", "migrant"} or re.search(
        r"\b(within|inside|intern|not|no|non|nao)\b", words_of(reason)
    ):
        return None
    has_gone = (
        "move" in ideas
        or re.search(r"^moved?\b", words_of(reason))
        or re.search(r"migr|left.*(area|village|site)|^parti|hors zone|saiu", words_of(reason))
    )
    return "death" if ideas & {"death", "deceased"} else "out" if has_gone else choice_of("end_event", reason)


def _has_id_and_date(headers: Headers) -> bool:
    return not headers.lacking(FORMS["deaths"])


def _has_a_date(sheet: Sheet, headers: Headers) -> bool:
    """Of an event. A visit with nothing to report has none."""
    dates = [
        header
        for name in ("births", "deaths", "migrations", "marriages", "divorces", "exits")
        for header, found in headers.meanings(name).items()
        if found.target.field == FORMS[name].date
    ]
    return not dates or bool(is_filled(sheet, dates, headers.rules("")).any())


def plan_events(sheet: Sheet, headers: Headers, column: str, only: str | None = None) -> list[Part]:
    """A part for each form that the column names; or for the form `only`, whether or not it has rows."""
    mapped = {code_key(value): event for value, event in headers.rules("").events.items()}
    cells = sheet.cells[column].fillna("")
    cells = cells if sheet.skipped is None else cells[~sheet.skipped]
    events = {
        value: mapped.get(code_key(value)) or event_of(value)
        for value in cells.unique()
        if value != column.strip()
    }
    if "" in events and not events[""] and not _has_a_date(sheet.only(sheet.cells[column].isna()), headers):
        events[""] = {"form": "skip"}
    if unknown := [value for value, event in events.items() if not event]:
        raise DssError(
            f"{sheet.name}, row {(cells == unknown[0]).idxmax()}: the column '{column}' says what each row "
            f"is, but dss does not know {', '.join(map(repr, unknown[:6]))}. Say in a map, under [rows], "
            f'with lines like "{unknown[0]}" = "NAME OF A FORM", or = {{ form = "migrations", direction = '
            f'"out" }}, or = "skip". If it is no such column, put "{column}" = "extra" under [columns].'
        )
    known = {value: event for value, event in events.items() if event}
    taken = [value for value, event in known.items() if event["form"] != "skip"]
    forms = {event["form"] for event in known.values()}
    shared = {
        header
        for event in known.values()
        if event["form"] not in ("skip", "deaths")
        for header, found in headers.meanings(event["form"]).items()
        if not found.target.form
    }
    parts = []
    for name in [only] if only else [name for name in FORMS if name in forms]:
        own = {value: event for value, event in known.items() if event["form"] == name}
        part = plan_part(sheet, headers, FORMS[name])
        columns = {
            header: target
            for header, target in part.columns.items()
            if not target.form or (headers.mapped(header, name) and not _is_read_anyway(target, name, forms))
        }
        columns |= {column: EVENT}
        fixed = {
            field: sheet.cells[column]
            .map({value: event.get(field) for value, event in own.items()})
            .astype("str")
            for field in {field for event in own.values() for field in event} - {"form"}
        }
        rows = cells.isin(list(own)).reindex(sheet.cells.index, fill_value=False)
        # A row of another event may have a date of death too.
        if name == "deaths":
            dates = [header for header in part.headers_of("death_date") if header not in shared]
            rows |= is_filled(sheet, dates, part.rules) & cells.isin(taken).reindex(
                rows.index, fill_value=False
            )
        part = replace(part, columns=columns, fixed={**part.fixed, **fixed}, rows=rows)
        parts += with_other_forms(sheet, headers, with_roles(sheet, headers, part))
    return parts


def _is_read_anyway(target: Target, name: str, forms: set[str]) -> bool:
    """Whether the register's rows of deaths take this column, which is a further event on the form `name`."""
    return target.form == "deaths" and name != "deaths" and "deaths" in forms and not target.of_mother
