"""Reading an episode file: a row for each residency, as most older sites hold their data."""

from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.cells.rows import FormRows
from dss.formats.sources.histories import Histories
from dss.frames import by_value
from dss.lives.form_rows import hold

_UNKNOWN_WORD = "?"


def read_episodes(file: Histories) -> list[FormRows]:
    """Where the file does not say how an episode began or ended, no migration is invented: it is an
    enumeration or an exit.
    """
    spells = file.cells.assign(
        first=file.days("start_date"),
        last=file.days("end_date"),
        born=file.days("birth_date"),
        death=file.days("death_date"),
        village=file["village"].fillna("site"),
        place=file["village"].fillna("") + " " + file["household"].fillna(""),
    ).sort_values(["person_id", "first", "last"], kind="stable")
    if (file["died"] == "2").any():
        raise DssError(
            f"{file.sheet.name}: {' '.join(file.fields.headers['died'])} has the code 2, so 1 could be a "
            'death or not. Say which with --map FILE, holding under [codes.died], for example, 1 = "no" and '
            '2 = "yes"'
        )
    if not file.cells.columns.isin(["start_event", "end_event"]).any():
        file.notes.append(
            "has no column for how its episodes began or ended, so none is taken as a migration. If its "
            "dates are those of arrivals and departures, undo this and import it with --form migrations"
        )
    start, end = _stated_events(file, spells)
    unreadable = (start == _UNKNOWN_WORD) | (end == _UNKNOWN_WORD)
    start, end, remark = _implied_events(
        spells, start.mask(unreadable, "unreadable"), end.mask(unreadable, "unreadable")
    )
    file.notes += _changes_within_stays(file, start == "continued")
    entries, endings = _add_entries(file, spells, start, remark), _add_endings(file, spells, end)
    for rows in (*entries, *endings):
        hold(
            rows,
            (spells["last"] < spells["first"]).loc[rows.index],
            "contradictory",
            case="episode_backwards",
        )
    _add_other_deaths(file, spells, end)
    file.skip((start == "continued") & (end == "ongoing"))
    said = {"start": file["start_event"], "end": file["end_event"].fillna(file["died"])}
    file.refuse(unreadable, spells["start_date"], "unreadable", "episode_events", **said)
    return [replace(each, shares_rows=True) for each in file.found]


def _changes_within_stays(file: Histories, continues: pd.Series) -> list[str]:
    """An episode that only continues the one before is no event, so nothing stores what is new in it."""
    if not continues.any():
        return []
    others = pd.DataFrame(file.fields.kept, continues.index).fillna("")
    changed = others.columns[(others != others.shift())[continues].any()].tolist()
    note = (
        f"has episodes that only continue the one before. What changes there in {', '.join(changed)} is "
        "not stored. To keep a characteristic's changes, import them as visits"
    )
    return [note] * bool(changed)


def _stated_events(file: Histories, spells: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    start, end, died = (
        by_value(file[name], lambda text, name=name: choice_of(name, text) or _UNKNOWN_WORD).loc[spells.index]  # type: ignore[misc]
        for name in ("start_event", "end_event", "died")
    )
    end = end.mask((died == "death") & end.notna() & (end != "death"), _UNKNOWN_WORD).fillna(
        died.where(died != "no")
    )
    is_last = spells["person_id"] != spells["person_id"].shift(-1)
    if not file.cells.columns.isin(["end_event", "died", "death_date"]).any():
        end = end.mask(file["cause"].notna() & spells["end_date"].notna() & is_last, "death")
    # A date of death is often given on all of a person's episodes, and ends only the last.
    dies = (
        is_last & spells["death"].notna() & ((spells["death"] == spells["last"]) | spells["end_date"].isna())
    )
    return start, end.mask(dies & end.isin([None, "exit", "ongoing"]) | dies & end.isna(), "death")


def _implied_events(
    spells: pd.DataFrame, start: pd.Series, end: pd.Series
) -> tuple[pd.Series, pd.Series, pd.Series]:
    """How each episode starts and ends, and a remark where the file's own word could not stand."""
    order, follows = spells.index, spells["person_id"] == spells["person_id"].shift()
    may_go_on = follows & (end.shift().isna() | (end.shift() == "internal"))
    joined = may_go_on & (spells["first"] == spells["last"].shift()) & start.isna()
    start = start.mask(
        joined, pd.Series("internal", order).where(spells["place"] != spells["place"].shift(), "continued")
    )
    start = start.fillna(
        pd.Series("birth", order).where(~follows & (spells["first"] == spells["born"]), "enumeration")
    )
    # A move from a home that the file does not have is, to this file, an entry.
    has_left = follows & (end.shift() == "out")
    from_nowhere = (start == "internal") & ~may_go_on & (~follows | end.shift().isin(["out", "exit"]))
    start = start.mask(from_nowhere, pd.Series("in", order).where(has_left, "enumeration"))
    remark = pd.Series(
        "The episode file starts this stay with a move inside the site, but has no stay that it was from.",
        order,
    )
    goes_on = (may_go_on & start.isin(["internal", "continued"])).shift(-1, fill_value=False)
    end = (
        end.mask(end.isna() & spells["end_date"].isna(), "ongoing").fillna("exit").replace("internal", "exit")
    )
    is_open = (end == "exit") & spells["end_date"].isna()
    return start, end.mask(goes_on | is_open, "ongoing"), remark.where(from_nowhere)


def _add_entries(
    file: Histories, spells: pd.DataFrame, start: pd.Series, remark: pd.Series
) -> list[pd.DataFrame]:
    person, began = spells["person_id"], spells["start_date"]
    home = {"village": spells["village"], "household": file["household"]}
    personal = {name: file[name] for name in ("father_id", "name")} | {"sex": file["sex"].fillna("unknown")}
    newcomer = (
        personal
        | home
        | {"person_id": person, "birth_date": file["birth_date"], "mother_id": file["mother_id"]}
    )
    absent = file["mother_id"].notna() & ~file["mother_id"].isin(person)
    census = file.add("census", start == "enumeration", remark=remark, census_date=began, **newcomer)
    births = file.add(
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
    differs = spells["born"].notna() & (spells["born"] != spells["first"]) & file.is_whole_date("birth_date")
    hold(
        births,
        differs.loc[births.index],
        "contradictory",
        case="episode_birth",
        date=began,
        born=spells["birth_date"],
    )
    arrivals = file.add(
        "migrations", start == "in", remark=remark, migration_date=began, direction="in", **newcomer
    )
    left = spells["end_date"].shift().where(person == person.shift())
    moves = file.add(
        "migrations",
        start == "internal",
        migration_date=began,
        person_id=person,
        direction="internal",
        left_date=left,
        **home,
    )
    overlaps = (spells["last"].shift() > spells["first"]).loc[moves.index]
    hold(moves, overlaps, "contradictory", case="episode_overlaps", date=left)
    return [census, births, arrivals, moves]


def _add_endings(file: Histories, spells: pd.DataFrame, end: pd.Series) -> list[pd.DataFrame]:
    person, ended = spells["person_id"], spells["end_date"]
    deaths = file.add(
        "deaths",
        end == "death",
        death_date=ended.fillna(file["death_date"]),
        person_id=person,
        cause=file["cause"],
    )
    differs = spells["death"].notna() & spells["last"].notna() & (spells["death"] != spells["last"])
    hold(
        deaths,
        differs.loc[deaths.index],
        "contradictory",
        case="episode_death",
        date=ended,
        died=file["death_date"],
    )
    return [
        deaths,
        file.add("migrations", end == "out", migration_date=ended, person_id=person, direction="out"),
        file.add("exits", end == "exit", exit_date=ended, person_id=person),
    ]


def _add_other_deaths(file: Histories, spells: pd.DataFrame, end: pd.Series) -> None:
    """A date of death that ends no episode is a death all the same, for the register to store or to hold."""
    person, stated = spells["person_id"], file["death_date"].loc[spells.index]
    has_one = (end == "death").groupby(person).transform("any").reindex(spells.index).eq(True)
    other = stated.notna() & ~has_one & ~pd.concat([person, stated], axis=1).duplicated(keep="last")
    file.add("deaths", other, death_date=stated, person_id=person, cause=file["cause"])
