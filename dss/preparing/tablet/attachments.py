"""The roster as the form's CSV attachments.

Collect holds a file that a question chooses from in memory, and puts one that `pulldata` reads in a
database, with an index on each column whose name ends in _key. So people are only ever pulled.
"""

from functools import reduce

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.errors import DssError
from dss.formats.sources.visit_form import PREFIX
from dss.preparing.roster import HOME, SAMPLED, Roster
from dss.preparing.tablet.keys import APOSTROPHES, keys, packed, search_words

ATTACHMENTS = ("villages", "households", "homes", "people", "lookup")
MOST_LISTED = 10_000
"""With more households than this, a worker types the code in place of choosing from a list."""
MOST_FOUND = 15
"""How many people a search offers."""
MOST_BYTES = 100_000_000
"""Central's limit for one attachment."""
BETWEEN = " · "
"""Parts a label: name, sex, birth date and id. The form takes the last three out again."""


def attachment_file(name: str) -> str:
    """Name an attachment's file. Collect would prefer a project's entity list called `people` to ours."""
    return f"{PREFIX}{name}.csv"


def attachment_rows(roster: Roster, version: str) -> dict[str, pd.DataFrame]:
    """Give the rows of each of ATTACHMENTS that this roster needs."""
    members = roster.members.assign(
        label=_marked(_labels(roster.members), roster.members), home=_key(roster.members, *HOME)
    )
    people = _people(roster, members)
    files = {"villages": _villages(roster, version), "homes": _homes(members)}
    files |= {"people": people[["row_key", "line_key", "id_key", "label", "since", "due", "husband"]]}
    files |= {"lookup": _lookup(people)}
    if len(households := roster.households) <= MOST_LISTED:
        # An erasure finds the name here by its being the same as in the person's own label.
        name = _marked(households["name"], households)
        label = (households["household"] + BETWEEN + name).fillna(households["household"])
        # The list is searched by any part of a label.
        label = (label + BETWEEN + households["compound"]).fillna(label)
        files["households"] = pd.DataFrame(
            {"name": households["household"], "label": label, "village": households["village"]}
        )
    return {name: rows.astype("str").apply(packed) for name, rows in files.items()}


def _key(rows: pd.DataFrame, *columns: str) -> pd.Series:
    first, *others = (rows[column].astype("str") for column in columns)
    return reduce(lambda key, more: key + "|" + more, others, first)


def _labels(people: pd.DataFrame) -> pd.Series:
    name = people["name"].str.replace(BETWEEN.strip(), ".").fillna("?")
    sex = people["sex"].replace({"male": "M", "female": "F", "unknown": "?"})
    return name + BETWEEN + sex + BETWEEN + people["birth_date"] + BETWEEN + people["person_id"]


def _marked(texts: pd.Series, members: pd.DataFrame) -> pd.Series:
    return texts.mask(members["is_sampled"], f"{SAMPLED} " + texts)


def _villages(roster: Roster, version: str) -> pd.DataFrame:
    """Each row also has what the form needs to know of the whole roster, which is thus never parsed."""
    villages = roster.villages
    first_day, last_day = roster.dates or (None, None)
    return pd.DataFrame(
        {
            "name": villages["village"],
            "label": (villages["village"] + BETWEEN + villages["name"]).fillna(villages["village"]),
            "village_key": keys(villages["village"]),
            "listed": villages["is_listed"].map({True: "yes", False: "no"}),
            # A new home is chosen from the list, or else its code is typed. A sample's list has only some.
            "not_offered": villages["is_listed"].map(
                {True: "none" if roster.sample else "typed", False: "listed"}
            ),
            "worker": villages["worker"].where(villages["is_listed"]),
            "roster": version,
            "round": roster.round,
            "first_day": first_day,
            "last_day": last_day,
            "apostrophes": APOSTROPHES,
            "probe_key": "tablet",
        }
    )


def _homes(members: pd.DataFrame) -> pd.DataFrame:
    members = members.dropna(subset="home")
    homes = members[members["line"] == 1].set_index("home")
    if (is_twice := keys(homes.index.to_series()).duplicated(keep=False).to_numpy()).any():
        one, other = sorted(homes.index[is_twice], key=str.lower)[:2]
        raise DssError(
            f"A tablet cannot tell the households {one} and {other} apart, since it ignores letter case. "
            "If they are one, or to give one another code, use dss move-household."
        )
    names = _marked(members["name"].fillna(members["person_id"]), members)
    rows = pd.DataFrame(
        {
            "household": homes["household"],
            "size": members.groupby("home", sort=False).size(),
            "head": homes["label"].where(homes["is_head"]),
            "members": _joined(names, members["home"], ", "),
            "since": members.sort_values("since")
            .drop_duplicates("home", keep="last")
            .set_index("home")["since"],
        }
    ).reset_index(names="home_key")
    return rows.assign(home_key=keys(rows["home_key"]))


def _joined(texts: pd.Series, by: pd.Series, separator: str) -> pd.Series:
    """Each key's texts in their order. pandas would call Python once for each key."""
    table = pa.table({"key": pa.array(by), "text": pa.array(texts).cast(pa.string())})
    groups = table.group_by("key", use_threads=False).aggregate([("text", "list")])
    return pd.Series(
        pc.binary_join(groups["text_list"], separator), pd.array(groups["key"], "str"), dtype="str"
    )


def _people(roster: Roster, members: pd.DataFrame) -> pd.DataFrame:
    """`kind` is R for a resident, and F for a former one."""
    former = roster.former.assign(label=_labels(roster.former), kind="F")
    labels = pd.concat([members, former]).set_index("person_id")["label"]
    members = members.assign(
        kind="R",
        line_key=keys(_key(members, "home", "line")),
        due=members["pregnancy_due"].fillna(members["pregnancy_reported"].str[:0] + "?"),
        husband=labels.reindex(members["husband_id"]).array,
    )
    people = pd.concat([members, former], ignore_index=True)
    id_key = keys(_key(people, "kind", "person_id"))
    return people.assign(row_key=(people.index + 1).astype("str"), id_key=id_key)


def _lookup(people: pd.DataFrame) -> pd.DataFrame:
    """For a village and a household's code, a whole name or one word of it: the rows of those who match."""
    name = search_words(people["name"])
    parts = pc.split_pattern(pa.array(name), " ")
    words = pd.Series(pc.list_flatten(parts), pc.list_parent_indices(parts).to_numpy(), dtype="str")
    text = pd.concat([search_words(people["household"]), name, words]).dropna().sort_index(kind="stable")
    found = people[["kind", "village", "row_key"]].take(text.index).assign(text=text.array).drop_duplicates()
    searches = keys(_key(found, "kind", "village", "text"))
    groups = searches.groupby(searches.factorize()[0])
    is_offered, is_first = (groups.cumcount().to_numpy() < most for most in (MOST_FOUND, 1))
    rows = _joined(found["row_key"][is_offered], searches[is_offered], " ")
    return pd.DataFrame(
        {"rows": rows, "matches": pd.Series(groups.size().to_numpy(), searches[is_first].array)}
    ).reset_index(names="search_key")
