"""Checking the questions that a site adds, so that a slip is named by its own row and not at the upload."""

import re

from dss.errors import DssError
from dss.formats.sources.visit_form import PREFIX
from dss.preparing.tablet.wording import SECTIONS, Wording

_TYPES = (
    "text integer decimal range date time datetime geopoint geotrace geoshape note calculate hidden barcode "
    "acknowledge image audio video file start end today deviceid username phonenumber email "
    "select_one select_multiple rank select_one_from_file select_multiple_from_file begin_group end_group"
)


def check_site_questions(wording: Wording, names: list[str]) -> None:
    """`names` are those of all the form's questions, the site's too."""
    for row, cells in wording.added.iterrows():
        if fault := _fault(cells.dropna().to_dict(), names, set(wording.added_choices["list_name"])):
            raise DssError(f"The wording's sheet of questions, row {row}: {fault}")


def _fault(cells: dict[str, str], names: list[str], lists: set[str]) -> str | None:
    kind, _, choices = re.sub(r"^(begin|end) ", r"\1_", cells.get("type", "")).partition(" ")
    name = cells.get("name", "")
    if cells.get("section") not in SECTIONS:
        return f"give one of the sections {', '.join(SECTIONS)}."
    if kind.lower() not in _TYPES.split():
        return f"'{kind}' is not a type of question that can be added. Give one such as text or integer."
    if kind in ("select_one", "select_multiple", "rank") and choices.partition(" ")[0] not in lists:
        return f"the sheet of choices has no list '{choices}'. Add it."
    if kind != "end_group" and (not re.fullmatch(r"[^\W\d][\w.-]*", name) or name.startswith(PREFIX)):
        return f"'{name}' cannot be a name. Use letters, digits and _, and do not begin with {PREFIX}."
    if kind != "end_group" and names.count(name) > 1:
        return f"another question is called {name} too. Rename one."
    unknown = [each for each in re.findall(r"\$\{([^}]*)\}", " ".join(cells.values())) if each not in names]
    return f"no question is called {unknown[0]}. Check the name." if unknown else None
