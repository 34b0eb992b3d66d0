"""Expressions and runs of questions that the form uses in several places."""

from dss.formats.sources.visit_form import PREFIX
from dss.preparing.tablet.attachments import BETWEEN, attachment_file
from dss.preparing.tablet.keys import key_of, packed_of, unpacked
from dss.preparing.tablet.survey import Survey

A_VILLAGE = f"select_one_from_file {attachment_file('villages')}"


def pull(file: str, column: str, key: str, value: str) -> str:
    """Read a column of an attachment, in the row whose KEY_key is that of `value`.

    Enketo cannot work out an expression that has the very same call twice.
    """
    spelt = value if key == "row" else key_of(value)  # A row's key is only digits.
    return f"pulldata('{PREFIX}{file}', '{column}', '{key}_key', {spelt})"


def of_village(column: str) -> str:
    return pull("villages", column, "village", "${village}")


def joined(*parts: str) -> str:
    return "concat(" + ", '|', ".join(parts) + ")"


def day(field: str) -> str:
    """A date as text, in the same digits whatever the tablet's language."""
    return f"if(${{{field}}} = '', '', format-date(${{{field}}}, '%Y-%m-%d'))"


def not_before(field: str) -> str:
    """For a constraint. `field` is a date as text, or blank if there is no limit."""
    return f"(${{{field}}} = '' or . >= date(${{{field}}}))"


def not_after(field: str) -> str:
    return f"(${{{field}}} = '' or . <= date(${{{field}}}))"


def new_code(letter: str, digits: int) -> str:
    """Random, and kept for good. Only a uuid's first eight digits are all random."""
    halves = f"concat(substr(uuid(), 0, 8), substr(uuid(), 0, {digits - 8}))"
    return f"once(concat('{letter}', translate({halves}, 'abcdef', 'ABCDEF')))"


NEW_ID = new_code("N", 15)


def _after(label: str, parts: int) -> str:
    """Give what follows so many parts of a label.

    Web Forms' substring-after drops one character, however long the separator, so the space goes apart.
    """
    for _ in range(parts):
        label = f"substring-after({label}, '{BETWEEN.strip()}')"
    return f"substr({label}, 1)"


def packed_id_in(label: str) -> str:
    return _after(label, 3)


def id_in(label: str) -> str:
    return unpacked(packed_id_in(label))


def sex_in(label: str) -> str:
    return f"substring-before({_after(label, 1)}, '{BETWEEN}')"


def born_in(label: str) -> str:
    return f"translate(substring-before({_after(label, 2)}, '{BETWEEN}'), '?', '')"


def ask_household(
    form: Survey, name: str, village: str, when: str, must: tuple[str, str], is_listed: bool
) -> None:
    if is_listed:
        kind, only = f"select_one_from_file {attachment_file('households')}", f"village = ${{{village}}}"
        key = "household" if name == "household" else "move_household"
        # In an edit, a newer list may have lost the household. It was kept when the visit began.
        required = "${result} = ''" if name == "household" else "yes"
        form.ask(
            kind,
            name,
            key,
            when=when,
            required=required,
            must=must,
            choice_filter=only,
            appearance="autocomplete",
        )
    else:
        form.ask("text", name, "household_code", when=when, must=must)


def _home(village: str, answer: str, is_listed: bool) -> str:
    return joined(f"${{{village}}}", answer if is_listed else f"normalize-space({packed_of(answer)})")


def stored_code(village: str, answer: str, is_listed: bool) -> str:
    """Give a household's code as the register spells it, or blank if there is no such household."""
    return pull("homes", "household", "home", _home(village, answer, is_listed))


def ask_village(form: Survey, name: str, key: str, when: str, required: str = "yes") -> None:
    # The filter lets all through. Without one, Enketo 7.5 cannot open an autocomplete in a repeat.
    form.ask(
        A_VILLAGE,
        name,
        key,
        when=when,
        required=required,
        choice_filter="name != ''",
        appearance="autocomplete",
    )


def ask_move(form: Survey, name: str, way: str, since: str, is_listed: bool) -> None:
    """When, where and why, if the field `way` is out or internal. NAME_code is the new home's."""
    out, internal = f"${{{way}}} = 'out'", f"${{{way}}} = 'internal'"
    moved, village = f"{out} or {internal}", f"{name}_village"
    in_time = f". <= ${{visit_date}} and {not_before(since)}"
    form.ask("date", f"{name}_date", "move_date", when=moved, must=(in_time, "bad_date"))
    form.ask("text", f"{name}_place", "move_place", when=out, required="")
    ask_village(form, village, "move_village", internal)
    not_offered = pull("villages", "not_offered", "village", f"${{{village}}}")
    form.calculate(f"{name}_not_offered", f"coalesce({not_offered}, 'listed')")
    offered = f"name != ${{{name}_not_offered}}"
    form.ask("select_one home", f"{name}_home", "move_home", when=internal, choice_filter=offered)
    form.ask("text", f"{name}_typed", "household_code", when=f"${{{name}_home}} = 'typed'")
    is_this = f"{key_of(_home(village, '.', is_listed))} = {key_of('${home}')}"
    is_another = f"{stored_code(village, '.', is_listed)} != '' and not({is_this})"
    ask_household(
        form,
        f"{name}_household",
        village,
        f"${{{name}_home}} = 'listed'",
        (is_another, "bad_destination"),
        is_listed,
    )
    form.ask("text", f"{name}_reason", "move_reason", when=moved, required="")
    typed = f"${{{name}_household}}"
    form.remember(f"{name}_listed", stored_code(village, typed, is_listed), f"{name}_household")
    stored = unpacked(f"${{{name}_listed}}")
    listed = f"if(${{{name}_home}} = 'listed', {stored}, normalize-space(${{{name}_typed}}))"
    form.calculate(f"{name}_code", f"if(${{{name}_home}} = 'new', ${{new_home}}, {listed})")
