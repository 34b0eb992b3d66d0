"""Site settings. Like every fact, each value belongs to the batch that set it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlalchemy import Connection, select

from dss.errors import UsageError, unknown_choice
from dss.formats import site_lists
from dss.formats.cells.dates import ORDERS
from dss.formats.columns.mapping import Mapping
from dss.formats.files.delimited import check_encoding
from dss.formats.sample_rounds import read_sample_rounds
from dss.methods.mortality.standards import STANDARDS
from dss.models import Setting, table_of
from dss.register.store.conditions import current_at
from dss.text import plain, tidy

LAYOUT_SETTINGS = ("guess", "confirm")
_TAKEN = (
    "sex age age_start year quarter month day village area household name cause cause_group direction reason "
    "outcome method marital_status previous_status previous_pregnancies living_children plurality duration "
    "cell note date file row batch births deaths exposure rate lower upper ratio percent population fraction "
    "share episode birth_date start_date end_date start_event end_event died index then now change column"
)


@dataclass(frozen=True)
class Declared:
    default: str
    description: str
    check: Callable[[str], str]
    choices: tuple[str, ...] = ()
    reads_file: bool = False
    """Whether any value but its `choices` is the path of a file, whose content is kept."""


def _date(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise UsageError(f"'{text}' is not a date. Write it as 1975-12-31.") from None


def _past_date(text: str) -> str:
    day = _date(text)
    if day > date.today().isoformat():
        raise UsageError(f"Surveillance cannot be complete through {day}, which is in the future.")
    return day


def _order(text: str) -> str:
    if text not in ORDERS:
        raise unknown_choice("date order", text, ORDERS)
    return text


def _layouts(text: str) -> str:
    if text not in LAYOUT_SETTINGS:
        raise unknown_choice("setting of layouts", text, LAYOUT_SETTINGS)
    return text


def _number(text: str) -> str:
    if not (text.isascii() and text.isdecimal() and len(text) < 6):
        raise UsageError(f"'{text}' is not a whole number, such as 12.")
    return str(int(text))


def _map(path: str) -> str:
    text = Mapping.text_of(Path(path))
    Mapping.parse(text, path)
    return text


def _characteristics(text: str) -> str:
    names = [site_lists.characteristic_name(name) for name in text.split(",") if name.strip()]
    for name in names:
        if name in _TAKEN.split() or name.endswith("_id") or not plain(name):
            raise UsageError(
                f"'{name}' cannot be a characteristic, since tables or exports have a column of that name. "
                "Give the column another name with a map, and import it again."
            )
    return ",".join(dict.fromkeys(names))


def _order_of_values(text: str) -> str:
    for name in site_lists.read_order(text):
        if name in _TAKEN.split():
            raise UsageError(f"The order is for the site's own characteristics, and {name} is not one.")
    return "; ".join(line.strip(" ;") for line in text.splitlines() if line.strip(" ;"))


def _standard(text: str) -> str:
    if text.casefold() in STANDARDS:
        return text.casefold()
    if not Path(text).is_file():
        raise site_lists.no_such_standard(text)
    site_lists.read_standard(content := site_lists.text_of(Path(text)), text)
    return content


def _cause_groups(path: str) -> str:
    site_lists.read_cause_groups(content := site_lists.text_of(Path(path)), path)
    return content


def require_order_of_characteristics(settings: dict[str, str]) -> None:
    """An order for a misspelt name would do nothing, and nobody would see why."""
    known = settings["characteristics"].split(",")
    for name in site_lists.read_order(settings["order"]):
        if not {name, name.removeprefix("mother_")} & set(known):
            raise UsageError(
                f"The order has {name}, which is not among the site's characteristics. Check its "
                "spelling, or first add it to the setting characteristics."
            )


def _sample_rounds(path: str) -> str:
    read_sample_rounds(content := site_lists.text_of(Path(path)), path)
    return content


SETTINGS = {
    "site": Declared("", "The site's name, for the titles of reports.", str),
    "complete_through": Declared(
        "", "The last day for which all forms are in. Tables stop there.", _past_date
    ),
    "dates": Declared("", "dmy, mdy or ymd: how to read dates such as 03/04/1975.", _order, tuple(ORDERS)),
    "encoding": Declared("cp1252", "The code page of text files that are not Unicode.", check_encoding),
    "map": Declared("", "The site's default map. Give its file; the content is kept.", _map, reads_file=True),
    "layouts": Declared(
        "guess",
        "guess or confirm: whether a layout that nobody has confirmed stops an import.",
        _layouts,
        LAYOUT_SETTINGS,
    ),
    "central_forms": Declared(
        "", "The ids of the site's own forms on ODK Central, for dss fetch, with commas between them.", str
    ),
    "age_tolerance": Declared(
        "5", "Years by which an estimated age may differ before a row is held.", _number
    ),
    "shortest_absence": Declared(
        "0", "Someone who returns or dies in fewer days than this never left the site.", _number
    ),
    "single_under": Declared(
        "10", "Someone who enters under this age, with no marital status, is single.", _number
    ),
    "characteristics": Declared(
        "", "Columns that tables can be split by, such as education,wealth.", _characteristics
    ),
    "order": Declared(
        "",
        "The order of their values, such as wealth: poor, middle, rich; education: none, primary.",
        _order_of_values,
    ),
    "standard": Declared(
        "who",
        f"The standard population: {', '.join(STANDARDS)}, or a file of age and weight.",
        _standard,
        tuple(STANDARDS),
        reads_file=True,
    ),
    "cause_groups": Declared(
        "",
        "A file of cause and group, for the site's own causes. The content is kept.",
        _cause_groups,
        reads_file=True,
    ),
    "sample_rounds": Declared(
        "",
        "A file of round, village and household, for rounds that visit only a sample. The content is kept.",
        _sample_rounds,
        reads_file=True,
    ),
    "youngest_bride": Declared("12", "check lists brides under this age.", _number),
    "youngest_groom": Declared("15", "check lists grooms under this age.", _number),
    "youngest_mother": Declared("12", "check lists mothers under this age.", _number),
    "oldest_mother": Declared("52", "check lists mothers over this age.", _number),
    "oldest_age": Declared("105", "check lists people over this age.", _number),
    "shortest_birth_interval": Declared(
        "210", "check lists a mother's births fewer days apart than this.", _number
    ),
    "mourning_days": Declared("40", "Days after a death before its verbal autopsy is due.", _number),
    "autopsies_from": Declared("", "Deaths before this day are not due a verbal autopsy.", _date),
    "few_events": Declared("20", "Reports mark rates that rest on fewer events than this.", _number),
}


def read_settings(connection: Connection, batch: int | None = None) -> dict[str, str]:
    table = table_of(Setting)
    stored = connection.execute(select(table.c.name, table.c.value).where(current_at(batch)(table)))
    return {name: declared.default for name, declared in SETTINGS.items()} | {
        row.name: row.value for row in stored
    }


def checked(name: str, value: str) -> str:
    """The value as it is stored. An empty one restores the default."""
    if name not in SETTINGS:
        raise unknown_choice("setting", name, SETTINGS)
    return SETTINGS[name].check(tidy(value)) if tidy(value) else SETTINGS[name].default
