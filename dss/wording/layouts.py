"""What was assumed of a file, and what to do about a layout that nobody has confirmed, in words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import PurePath
from typing import Any

from dss.assumptions import Assumption
from dss.wording.phrases import counted, first_few

SENTENCES = {
    "no_column.births.outcome": "No column for the outcome: {all_were} taken as {a}live birth{s}.",
    "no_column.births.mother_id": "No column for the mother: {all_are} in no rate by the mother's age.",
    "no_column.births.sex": "No column for the child's sex: {all_are} of unknown sex.",
    "no_column.visits.result": "No column for the result, so every visit is read as completed: {counted}.",
    "no_column.contraception.method": "No column for the method: {all_were} taken as using none.",
    "no_column.marriages.bride_id": "No column for the bride's id: {all_were} taken to marry an outsider.",
    "no_column.marriages.groom_id": "No column for the groom's id: {all_were} taken to marry an outsider.",
    "no_column.divorces.wife_id": "No column for the wife's id: {all_were} taken to divorce an outsider.",
    "no_column.divorces.husband_id": (
        "No column for the husband's id: {all_were} taken to divorce an outsider."
    ),
    "no_column.census.household": "No column for the household: {all_are} in no household.",
    "no_column.migrations.household": "No column for the household, so these moves have none: {counted}.",
    "no_column.deaths.cause": "No column for the cause: {all_are} of unknown cause.",
    "no_column.episodes.sex": "No column for sex: everyone is of unknown sex.",
    "no_column.episodes.village": "No column for the village: everyone lives in one, called site.",
    "no_deaths": "No column for deaths: nobody in it dies.",
    "exits": "It has {exits}{reasons}. Exits count as neither deaths nor departures.",
    "blank_households": (
        "'{column}' is blank in {blank:,} of {counted}, whose people get no household. If a blank stands for "
        'the cell above, say so in a map: fill_down = ["{column}"]'
    ),
    "constant": "Every row has {field} {value}, as the map says. To give another: --set {field}=VALUE",
    "date_order": (
        "Its dates are read as {order}, though the site's order is {usual}. To give another: --dates ORDER"
    ),
    "other_name": "'{name}' is read as {forms}, as batch {batch} confirmed for '{confirmed}'.",
    "filled_since": "Not read: '{column}' ({values}). It was empty when this layout was confirmed.",
    "new_values": "Not read: '{column}'. It has values that are new since it was confirmed: {values}.",
    "rejected": "'{column}' says '{values}' in some rows, which are read like the others.",
    "passed_over": "'{column}' was read as {field}, and its words '{words}' were passed over.",
    "letters": (
        "In '{column}', {letters}. But dss does not know {unknown}, so the letters may be another language's."
    ),
    "years": "'{column}' was taken to be in years, where a cell gives no unit.",
    "guessed": "Read by a guess at the header: {guesses}.",
    "registered": "'{column}' holds the register's own {noun}, but is not read.",
    "unread": "Not read, and kept as extra: '{column}' ({values}).",
    "empty": "Not read, and empty: {columns}.",
    "retyped": (
        "Row {row}: the {field} of {person} is '{typed}', but the register has '{known}'. The listed columns "
        "are not read. If the sheet is right, {advice}"
    ),
    "struck_members": (
        "The lines of {people} are struck through, but give no event. These people stay in the register as "
        "they are. Fill in the death, move or exit."
    ),
    "more_retyped": "Another {cells:,} listed cells differ from the register.",
    "table_note": "It {text}.",
    "file_note": "{text}",
}
"""By kind. The names in braces are details, or `_phrases`."""
_PARTS_OF_DATE = {"d": "day", "m": "month", "y": "year"}
_MOST_NOTES = 12
_LONGEST_VALUE = 30
_WIDEST = 40


def sentence(assumption: Assumption) -> str:
    kind, details = assumption.kind, assumption.details
    key = f"{kind}.{details['form']}.{details['field']}" if kind == "no_column" else kind
    return SENTENCES[key].format(**{**details, **_phrases(kind, details)})


def as_note(assumption: Assumption) -> str:
    """The sentence with its file, to stand alone."""
    if assumption.kind == "table_note":
        return f"{assumption.file} {assumption.details['text']}."
    return f"{assumption.file}: {sentence(assumption)}" if assumption.file else sentence(assumption)


def by_file(assumptions: Sequence[Assumption]) -> list[str]:
    """Each table's assumptions, under its name. With very many files, some of their notes are left out."""
    noted = list(dict.fromkeys(each.file or each.details["text"] for each in assumptions if _is_a_note(each)))
    shown = [
        each
        for each in assumptions
        if not _is_a_note(each) or (each.file or each.details["text"]) in noted[:_MOST_NOTES]
    ]
    lines: list[str] = []
    for file, own in groupby(shown, key=lambda each: each.file):
        said = list(map(sentence, own))
        lines += [f"Assumed for {file}:", *(f"  {each}" for each in said)] if file else said
    if len(shown) < len(assumptions):
        lines.append(
            f"There are {len(assumptions) - len(shown):,} more notes on other files; --explain has them."
        )
    return lines


def _is_a_note(assumption: Assumption) -> bool:
    return assumption.kind in ("table_note", "file_note")


def _phrases(kind: str, details: Mapping[str, Any]) -> dict[str, str]:
    phrases: dict[str, str] = {}
    if rows := details.get("rows"):
        whom = f"all {rows:,}" if rows > 1 else "its one row"
        phrases |= {"all_were": f"{whom} {'were' if rows > 1 else 'was'}", "counted": counted(rows, "row")}
        phrases |= {"all_are": f"{whom} {'are' if rows > 1 else 'is'}", "s": "s" if rows > 1 else ""}
        phrases |= {"a": "" if rows > 1 else "a ", "exits": counted(rows, "exit")}
    if "values" in details:
        phrases["values"] = values_in_words(details["values"], details["others"])
        phrases["reasons"] = f", with the reasons: {phrases['values']}" if details["values"] else ""
    if kind == "letters":
        phrases["letters"] = ", ".join(
            f"{value} was read as {choice}" for value, choice in details["read"].items()
        )
        phrases["unknown"] = ", ".join(details["unknown"])
    elif kind == "date_order":
        phrases |= {
            name: "/".join(map(_PARTS_OF_DATE.__getitem__, details[name])) for name in ("order", "usual")
        }
    elif kind == "guessed":
        phrases["guesses"] = "; ".join(map(_guess, details["columns"]))
    elif kind == "struck_members":
        phrases["people"] = first_few(details["people"], 50)
    elif kind == "empty":
        phrases["columns"] = ", ".join(f"'{one_line(header)}'" for header in details["columns"])
    elif kind == "retyped" and details["field"] in ("village", "household"):
        phrases["advice"] = "fill in the move."
    elif kind == "retyped":
        phrases["advice"] = f"use: dss correct person {details['person']} --set {details['field']}=VALUE"
    return phrases


def _guess(column: Mapping[str, Any]) -> str:
    example = f" ({short(column['example'])})" if column["example"] else ""
    return f"'{one_line(column['column'])}' as {column['field']}{example}"


def one_line(text: str) -> str:
    return " ".join(text.split())


def short(value: str, longest: int = _LONGEST_VALUE) -> str:
    value = one_line(value)
    return value if len(value) <= longest else f"{value[: longest - 3]}..."


def values_in_words(values: Iterable[str], others: int) -> str:
    return "; ".join(map(short, values)) + (f"; and {others:,} more" if others else "")


def kind_in_words(form: str | None, is_read: bool, constants: Mapping[str, str]) -> str:
    """Such as: migrations with direction out."""
    if not is_read:
        return "a table to leave out"
    told = " and ".join(f"{name} {value}" for name, value in constants.items())
    return f"{form or 'several forms'} with {told}" if told else form or "several forms"


def import_line(asked: Mapping[str, Any], *more: str, file: str = "") -> str:
    """The command for an import that was asked for in this way. Of many paths it keeps those of `file`."""
    if "paths" not in asked:
        if "--explain" in more:
            return "see docs/maps.md."
        replaces = more[more.index("--replaces") + 1] if "--replaces" in more else asked.get("replaces")
        arguments = {
            "map": "FILE" if "--map" in more else None,
            "replaces": replaces,
            "confirm": "--confirm" in more,
        }
        return (
            f"import_frame(..., {', '.join(f'{name}={value}' for name, value in arguments.items() if value)})"
        )
    paths = asked["paths"]
    own = [path for path in paths if file.startswith(PurePath(path).name)]
    words = list(own if len(paths) > 3 and own else paths)
    for name in ("form", "dates", "encoding", "map", "replaces"):
        if asked.get(name) and f"--{name}" not in more:
            words += [f"--{name}", str(asked[name])]
    for name, value in asked.get("constants", {}).items():
        words += ["--set", f"{name}={value}"]
    return " ".join(["dss import", *map(_quoted, (*words, *more))])


def _quoted(word: str) -> str:
    """Double quotation marks work in the shells of both Windows and Unix."""
    return word if re.fullmatch(r"[^\s\"'&|<>()^;*?$`!#%,\[\]{}]+", word) else f'"{word}"'


def how_to_confirm(asked: Mapping[str, Any]) -> list[str]:
    """The lines that end a plan which stopped the import."""
    return [
        "If that is right, run:",
        f"  {import_line(asked, '--confirm')}",
        *how_to_map(asked, "If not, write"),
    ]


def _new_map(asked: Mapping[str, Any], file: str = "") -> str:
    """A name for the map of these files. One name for all would have each layout's map replace the last."""
    path = PurePath(file.partition("[")[0] or asked.get("paths", ["site"])[0])
    return f"{path.stem.strip('.') or 'site'}.toml"


def how_to_map(asked: Mapping[str, Any], opening: str = "Write") -> list[str]:
    if "paths" not in asked:
        return [f"{opening} a map, and give it as map=, with confirm=True."]
    name = _new_map(asked)
    return [
        f"{opening} the plan as a map, correct it in a text editor, and confirm that:",
        f"  {import_line({**asked, 'replaces': None}, '--explain', '-o', name)}",
        f"  {import_line(asked, '--map', name, '--confirm')}",
    ]


def how_to_settle(asked: Mapping[str, Any], batch: int | None, file: str = "") -> tuple[str, str, str]:
    """The commands that confirm an imported file; that write its plan as a map; and that read it by that."""
    asked = {**asked, "replaces": None}
    replacing = ["--replaces", str(batch)] if batch else []
    name = _new_map(asked, file)
    return (
        import_line(asked, "--confirm", file=file),
        import_line(asked, "--explain", "-o", name, file=file),
        import_line(asked, "--map", name, "--confirm", *replacing, file=file),
    )


def unconfirmed_finding(
    layout: int, files: list[str], asked: Mapping[str, Any], batch: int, confirmed_by: int | None
) -> str:
    """`files` begin with the one that `batch` imported."""
    confirm, explain, again = how_to_settle(asked, batch, files[0])
    if confirmed_by is None:
        return (
            f"Nobody has confirmed the layout of {first_few(files, 3)}; dss layouts {layout} shows how it "
            f"was read. If that is right: {confirm}  If not, write a map: {explain}  Correct it, and "
            f"read the file again: {again}"
        )
    again = import_line({**asked, "map": None, "replaces": batch}, file=files[0])
    return (
        f"Batch {batch} read {first_few(files, 3)} otherwise than batch {confirmed_by} confirmed; "
        f"dss layouts {layout} shows both. To read it again: {again}"
    )


def unconfirmed_in_words(tables: Sequence[Mapping[str, Any]], asked: Mapping[str, Any]) -> str:
    """The message that stops an import: each new plan with sample values, and what to run."""
    files = first_few([name for each in tables for name in (each["file"], *each["alike"])])
    lines = [f"Nobody has confirmed the layout of {files}. Nothing was changed."]
    for table in tables:
        lines += ["", *_plan_in_words(table)]
    is_readable = not any(table["problems"] for table in tables)
    return "\n".join([*lines, "", *(how_to_confirm(asked) if is_readable else how_to_map(asked))])


def _plan_in_words(table: Mapping[str, Any]) -> list[str]:
    forms = table["forms"]
    if forms:
        opening = f"{table['file']} would be read as {' and '.join(forms)}:"
    else:
        opening = (
            f"{table['file']} has these columns:"
            if table["problems"]
            else f"{table['file']} would not be read:"
        )
    rows = [
        ("column", "read as", "values"),
        *(_column_in_words(each, len(forms) > 1) for each in table["columns"]),
    ]
    widths = [min(max(len(row[place]) for row in rows), _WIDEST) for place in (0, 1)]
    lines = [f"  {row[0]:{widths[0]}}  {row[1]:{widths[1]}}  {row[2]}".rstrip() for row in rows]
    said = [*map(sentence, table["assumptions"]), *(f"It {note}." for note in table["notes"])]
    alike = [f"The same goes for {first_few(table['alike'])}."] if table["alike"] else []
    return [opening, *lines, *said, *table["problems"], *alike]


def _column_in_words(column: Mapping[str, Any], with_form: bool) -> tuple[str, str, str]:
    field = {"extra": "not read", "?": "?"}.get(column["field"])
    values = [
        short(typed)
        if field or read == typed or not column["is_understood"]
        else f"{short(typed)} = {short(read or '?')}"
        for typed, read in column["values"]
    ]
    shown = "; ".join(values) + (f"; and {column['others']:,} more" if column["others"] else "")
    field = field or (f"{column['form']}: {column['field']}" if with_form else column["field"])
    return "(every row)" if column["column"] is None else one_line(column["column"]), field, shown
