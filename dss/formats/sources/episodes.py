"""Reading an episode file: a row for each residency, as most older sites hold their data."""

from dataclasses import replace

import pandas as pd

from dss.formats.cells.rows import FormRows, Options
from dss.formats.columns.headers import possible_forms
from dss.formats.files.sheets import Sheet, plain
from dss.formats.sources.histories import Histories, headers_of
from dss.forms import CENSUS
from dss.frames import by_value

_DERIVED = ("episode", "area", "entry_age", "exit_age", "person_days", "birth_precision")
_SPELLINGS = {
    **{
        name: " ".join(CENSUS[name].synonyms)
        for name in (
            "person_id",
            "sex",
            "birth_date",
            "village",
            "household",
            "mother_id",
            "father_id",
            "name",
        )
    },
    "start_date": "entry_date date_in start enter",
    "end_date": "exit_date date_out stop_date end stop exit",
    "start_event": "entry_type start_type entry_event",
    "end_event": "exit_type end_type exit_event",
    "died": "death dead event failure",
    "cause": "cause_of_death",
    **dict.fromkeys(_DERIVED, ""),
}
_STARTS = {
    "enumeration": "enu census baseline",
    "birth": "bth born",
    "in": "in_migration img immigration",
    "internal": "internal_move ent",
}
_ENDS = {
    "death": "dth died dead",
    "out": "out_migration omg emigration",
    "internal": "internal_move ext",
    "exit": "censored obe obl lost end_of_study alive",
    "ongoing": "open",
}


def is_episodes(headers: list[str], options: Options) -> bool:
    found = headers_of(headers, _SPELLINGS, options)
    if not {"person_id", "start_date", "end_date", "birth_date"} <= found.keys():
        return False
    # Forms filled in on a phone have `start` and `end` too: the times of the interview.
    return "date" in plain(found["start_date"]) or not possible_forms(headers, options.mapping)


def _meaning(cells: pd.Series, words: dict[str, str]) -> pd.Series:
    known = {plain(word): meaning for meaning, others in words.items() for word in (meaning, *others.split())}
    return by_value(cells, lambda text: known.get(plain(text), "?"))


def read_episodes(sheet: Sheet, options: Options) -> list[FormRows]:
    """Where the file does not say how an episode began or ended, no migration is invented: it is an
    enumeration or an exit.
    """
    file = Histories(sheet, headers_of(sheet.headers, _SPELLINGS, options), options)
    spells = file.cells.assign(
        first=file.days("start_date"), last=file.days("end_date"), born=file.days("birth_date")
    )
    spells = spells.assign(
        village=file["village"].fillna("site"),
        place=file["village"].fillna("") + " " + file["household"].fillna(""),
    )
    spells = spells.sort_values(["person_id", "first", "last"], kind="stable")
    person, order = spells["person_id"], spells.index
    start, end = (
        _meaning(file["start_event"], _STARTS).loc[order],
        _meaning(file["end_event"], _ENDS).loc[order],
    )
    died = _meaning(file["died"], {"death": "1 yes true died dead", "no": "0 false alive censored"}).loc[
        order
    ]
    end = end.fillna(died.where(died != "no"))
    unreadable = (start == "?") | (end == "?")
    follows = person == person.shift()
    joined = (
        follows
        & (spells["first"] == spells["last"].shift())
        & start.isna()
        & (end.shift().isna() | (end.shift() == "internal"))
    )
    start = start.mask(
        joined, pd.Series("internal", order).where(spells["place"] != spells["place"].shift(), "continued")
    )
    start = start.fillna(
        pd.Series("birth", order).where(~follows & (spells["first"] == spells["born"]), "enumeration")
    )
    goes_on = (follows & start.isin(["internal", "continued"]) & ~unreadable).shift(-1, fill_value=False) & (
        end.isna() | (end == "internal")
    )
    end = (
        end.mask(end.isna() & spells["end_date"].isna(), "ongoing")
        .fillna("exit")
        .replace("internal", "exit")
        .mask(goes_on, "ongoing")
    )
    start, end = start.mask(unreadable), end.mask(unreadable)

    home = {"village": spells["village"], "household": file["household"]}
    personal = {name: file[name] for name in ("father_id", "name")} | {"sex": file["sex"].fillna("unknown")}
    newcomer = (
        personal
        | home
        | {"person_id": person, "birth_date": file["birth_date"], "mother_id": file["mother_id"]}
    )
    began, ended = spells["start_date"], spells["end_date"]
    absent = file["mother_id"].notna() & ~file["mother_id"].isin(person)
    file.add("census", start == "enumeration", census_date=began, **newcomer)
    file.add(
        "births",
        start == "birth",
        remark=pd.Series("The mother of this birth is missing from the episode file.", absent.index).where(
            absent
        ),
        extra=pd.DataFrame({"mother_id": file["mother_id"].where(absent)}),
        outcome_date=began,
        child_id=person,
        mother_id=file["mother_id"].mask(absent),
        **personal | home,
    )
    file.add("migrations", start == "in", migration_date=began, direction="in", **newcomer)
    left = ended.shift().where(follows)
    file.add(
        "migrations",
        start == "internal",
        migration_date=began,
        person_id=person,
        direction="internal",
        left_date=left,
        **home,
    )
    file.add("deaths", end == "death", death_date=ended, person_id=person, cause=file["cause"])
    file.add("migrations", end == "out", migration_date=ended, person_id=person, direction="out")
    file.add("exits", end == "exit", exit_date=ended, person_id=person)
    file.skip((start == "continued") & (end == "ongoing"))
    said = file["start_event"].fillna("") + "' to '" + file["end_event"].fillna(file["died"]).fillna("")
    file.refuse(
        unreadable,
        began,
        "unreadable",
        "The episode runs from '"
        + said
        + "', which are not events that dss knows (docs/exchange.md lists them)",
    )
    return [replace(each, shares_rows=True) for each in file.found]
