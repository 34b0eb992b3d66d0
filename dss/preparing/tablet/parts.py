"""Expressions and runs of questions that the form uses in several places."""

from dss.preparing.tablet.attachments import BETWEEN
from dss.preparing.tablet.survey import Survey


def pull(file: str, column: str, key: str, value: str) -> str:
    return f"pulldata('{file}', '{column}', '{key}_key', {value})"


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
    return label if not parts else f"substring-after({_after(label, parts - 1)}, '{BETWEEN}')"


def id_in(label: str) -> str:
    return _after(label, 3)


def sex_in(label: str) -> str:
    return f"substring-before({_after(label, 1)}, '{BETWEEN}')"


def born_in(label: str) -> str:
    return f"translate(substring-before({_after(label, 2)}, '{BETWEEN}'), '?', '')"


def ask_household(
    form: Survey, name: str, village: str, when: str, must: tuple[str, str], is_listed: bool
) -> None:
    if is_listed:
        kind, only = "select_one_from_file households.csv", f"village = ${{{village}}}"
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


def stored_code(village: str, typed: str) -> str:
    """As the register spells it, since `pulldata` ignores case; blank if there is no such household."""
    key = pull("homes", "home_key", "home", joined(f"${{{village}}}", f"normalize-space({typed})"))
    return f"substr({key}, string-length(${{{village}}}) + 1)"


def ask_move(form: Survey, name: str, way: str, since: str, is_listed: bool) -> None:
    """When, where and why, if the field `way` is out or internal. NAME_code is the new home's."""
    out, internal = f"${{{way}}} = 'out'", f"${{{way}}} = 'internal'"
    moved, village = f"{out} or {internal}", f"{name}_village"
    in_time = f". <= ${{visit_date}} and {not_before(since)}"
    form.ask("date", f"{name}_date", "move_date", when=moved, must=(in_time, "bad_date"))
    form.ask("text", f"{name}_place", "move_place", when=out, required="")
    form.ask(
        "select_one_from_file villages.csv", village, "move_village", when=internal, appearance="autocomplete"
    )
    # The roster of one area has no households of another, so their codes are typed.
    is_on_roster = pull("villages", "listed", "village", f"${{{village}}}")
    form.calculate(f"{name}_not_offered", f"if({is_on_roster} = 'yes', 'typed', 'listed')")
    offered = f"name != ${{{name}_not_offered}}"
    form.ask("select_one home", f"{name}_home", "move_home", when=internal, choice_filter=offered)
    form.ask("text", f"{name}_typed", "household_code", when=f"${{{name}_home}} = 'typed'")
    code = stored_code(village, ".")
    is_another = f"{code} != '' and {joined(f'${{{village}}}', code)} != ${{home}}"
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
    form.remember(f"{name}_listed", stored_code(village, typed), f"{name}_household")
    listed = f"if(${{{name}_home}} = 'listed', ${{{name}_listed}}, normalize-space(${{{name}_typed}}))"
    form.calculate(f"{name}_code", f"if(${{{name}_home}} = 'new', ${{new_home}}, {listed})")
