"""Finding someone outside the household, among the residents or the former residents."""

import string
from collections.abc import Callable

from dss.preparing.tablet.attachments import BETWEEN, MOST_FOUND
from dss.preparing.tablet.parts import joined, pull
from dss.preparing.tablet.survey import Survey, prefixed

OWN_ROSTER = "${roster} = " + pull("villages", "roster", "village", "${village}")


def ask_person(form: Survey, name: str, kind: str, allows: Callable[[str], str], refusal: str) -> None:
    """The field `kind` says where to search. `allows` gives the constraint on the label of whoever is chosen.

    The field NAME gets that label, and NAME_since the day that they left or came. A choice is a place in a
    list, which a newer roster changes. So the label is kept when it is chosen, with the search that found it.
    """
    when = f"${{{kind}}} = 'former' or ${{{kind}}} = 'resident'"
    _search(form, name, f"if(${{{kind}}} = 'former', 'F', 'R')", when)
    key, rows, pick, kept = (f"${{{name}_{each}}}" for each in ("key", "rows", "pick", "kept"))
    is_kept, kept_label = f"starts-with({kept}, concat({key}, '=>'))", f"substring-after({kept}, '=>')"

    def listed(column: str, slot: str) -> str:
        row = f"if({slot} = '' or {slot} = 'other', '', selected-at({rows}, {slot}))"
        return pull("people", column, "row", row)

    def label(slot: str) -> str:
        return f"if({pick} = {slot} and {is_kept}, {kept_label}, {listed('label', slot)})"

    for slot in range(MOST_FOUND):
        form.calculate(f"{name}_{slot}", label(f"'{slot}'"), when)
    _choices(form, name)
    form.ask(
        f"select_one {name}",
        f"{name}_pick",
        "search_pick",
        when=when,
        must=(f". = 'other' or ({allows(label('.'))})", refusal),
        says={"matches": f"{name}_matches"},
        choice_filter=f"name = 'other' or name < count-selected({rows}) or (name = {pick} and {is_kept})",
    )
    form.remember(f"{name}_kept", f"concat({key}, '=>', {listed('label', pick)})", f"{name}_pick")
    form.ask("text", f"{name}_typed", "search_id", when=f"{pick} = 'other'")
    form.ask("select_one sex", f"{name}_sex", "search_sex", when=f"{pick} = 'other'")
    sex = f"if(${{{name}_sex}} = 'female', 'F', 'M')"
    unlisted = f"concat('?{BETWEEN}', {sex}, '{BETWEEN}?{BETWEEN}', normalize-space(${{{name}_typed}}))"
    found = f"if({is_kept}, {kept_label}, if({OWN_ROSTER}, {listed('label', pick)}, ''))"
    form.calculate(name, f"if({pick} = 'other', {unlisted}, {found})", when)
    form.calculate(f"{name}_since", f"if({OWN_ROSTER}, {listed('since', pick)}, '')", when)


def _search(form: Survey, name: str, among: str, when: str) -> None:
    villages = "select_one_from_file villages.csv"
    form.ask(villages, f"{name}_village", "search_village", when=when, required="", appearance="autocomplete")
    form.ask("text", f"{name}_text", "search_text", when=when, required="")
    typed = f"normalize-space(coalesce(${{{name}_text}}, ${{code}}))"
    lower = f"translate({typed}, '{string.ascii_uppercase}', '{string.ascii_lowercase}')"
    form.calculate(f"{name}_key", joined(among, f"coalesce(${{{name}_village}}, ${{village}})", lower), when)
    by_id = pull("people", "row_key", "id", joined(among, typed))
    by_name, matches = (pull("lookup", each, "search", f"${{{name}_key}}") for each in ("rows", "matches"))
    form.calculate(f"{name}_rows", f"normalize-space(concat({by_id}, ' ', {by_name}))", when)
    form.calculate(f"{name}_matches", f"coalesce({matches}, count-selected(${{{name}_rows}}))", when)


def _choices(form: Survey, name: str) -> None:
    other = form.wording.texts("found.other")
    form.choices[name] = [
        {"name": str(slot)} | {f"label{language}": prefixed(f"${{{name}_{slot}}}") for language in other}
        for slot in range(MOST_FOUND)
    ]
    form.choices[name].append({"name": "other"} | {f"label{language}": other[language] for language in other})
