"""Finding someone outside the household, among the residents or the former residents."""

from collections.abc import Callable

from dss.preparing.tablet.attachments import BETWEEN, MOST_FOUND
from dss.preparing.tablet.keys import packed_of, search_words_of
from dss.preparing.tablet.parts import ask_village, joined, of_village, pull
from dss.preparing.tablet.survey import Survey, prefixed

OWN_ROSTER = "${roster} = " + of_village("roster")


def ask_person(form: Survey, name: str, kind: str, allows: Callable[[str], str], refusal: str) -> None:
    """The field `kind` says where to search. `allows` gives the constraint on the label of whoever is chosen.

    The field NAME gets that label, and NAME_since the day that they left or came. A choice is a place in a
    list, which a newer roster changes. So the label is kept when it is chosen, with the search that found it.
    """
    when = f"${{{kind}}} = 'former' or ${{{kind}}} = 'resident'"
    _search(form, name, f"if(${{{kind}}} = 'former', 'F', 'R')", when)
    key, rows, pick, kept = (f"${{{name}_{each}}}" for each in ("key", "rows", "pick", "kept"))
    is_kept = f"starts-with({kept}, concat({key}, '=>'))"
    kept_label = f"substr({kept}, string-length({key}) + 2)"

    def listed(column: str, slot: str) -> str:
        row = f"if({slot} = '' or {slot} = 'other', '', selected-at({rows}, {slot}))"
        return pull("people", column, "row", row)

    def label(slot: str) -> str:
        return f"if({pick} = {slot} and {is_kept}, {kept_label}, {listed('label', slot)})"

    for slot in range(MOST_FOUND):
        form.calculate(f"{name}_found_{slot}", label(f"'{slot}'"), when)
    _choices(form, name)
    each_if_chosen = (f"if(. = '{slot}', ${{{name}_found_{slot}}}, '')" for slot in range(MOST_FOUND))
    chosen = f"concat({', '.join(each_if_chosen)})"
    form.ask(
        f"select_one {name}",
        f"{name}_pick",
        "search_pick",
        when=when,
        must=(f". = 'other' or ({allows(chosen)})", refusal),
        says={"matches": f"{name}_matches"},
        hint_field=f"{name}_legend",
        choice_filter=f"name = 'other' or name < count-selected({rows}) or (name = {pick} and {is_kept})",
    )
    form.remember(f"{name}_kept", f"concat({key}, '=>', {listed('label', pick)})", f"{name}_pick")
    form.ask("text", f"{name}_typed", "search_id", when=f"{pick} = 'other'")
    form.ask("select_one sex", f"{name}_sex", "search_sex", when=f"{pick} = 'other'")
    sex = f"if(${{{name}_sex}} = 'female', 'F', 'M')"
    form.calculate(f"{name}_given", f"normalize-space(${{{name}_typed}})")
    unlisted = f"concat('?{BETWEEN}', {sex}, '{BETWEEN}?{BETWEEN}', {packed_of(f'${{{name}_given}}')})"
    found = f"if({is_kept}, {kept_label}, if({OWN_ROSTER}, {listed('label', pick)}, ''))"
    form.calculate(name, f"if({pick} = 'other', {unlisted}, {found})", when)
    form.calculate(f"{name}_since", f"if({OWN_ROSTER}, {listed('since', pick)}, '')", when)


def _search(form: Survey, name: str, among: str, when: str) -> None:
    ask_village(form, f"{name}_village", "search_village", when, required="")
    form.ask("text", f"{name}_text", "search_text", when=when, required="")
    form.calculate(f"{name}_asked", f"normalize-space(${{{name}_text}})")
    form.calculate(f"{name}_sought", f"coalesce({packed_of(f'${{{name}_asked}}')}, ${{code}})", when)
    typed = f"${{{name}_sought}}"
    words = search_words_of(typed, "${apostrophes}")
    form.calculate(f"{name}_key", joined(among, f"coalesce(${{{name}_village}}, ${{village}})", words), when)
    by_id = pull("people", "row_key", "id", joined(among, typed))
    by_name, matches = (pull("lookup", each, "search", f"${{{name}_key}}") for each in ("rows", "matches"))
    form.calculate(f"{name}_rows", f"normalize-space(concat({by_id}, ' ', {by_name}))", when)
    form.calculate(f"{name}_matches", f"coalesce({matches}, count-selected(${{{name}_rows}}))", when)


def _choices(form: Survey, name: str) -> None:
    """Offer those who were found.

    In a repeat, the web engines would label every row's choices with the first row's people. So there the
    choices are only numbers, and NAME_legend says whom they stand for.
    """
    lines = []
    for slot in range(MOST_FOUND):
        found = f"${{{name}_found_{slot}}}"
        form.calculate(f"{name}_{slot}", found, "${in_browser} = 'no'")
        lines.append(f"if({found} = '', '', concat('({slot + 1}) ', {found}, ' '))")
    form.calculate(f"{name}_legend", f"concat({', '.join(lines)})", "${in_browser} = 'yes'")
    other = form.wording.texts("found.other")
    form.choices[name] = [
        {"name": str(slot)}
        | {f"label{language}": prefixed(f"({slot + 1}) ${{{name}_{slot}}}") for language in other}
        for slot in range(MOST_FOUND)
    ]
    form.choices[name].append({"name": "other"} | {f"label{language}": other[language] for language in other})
