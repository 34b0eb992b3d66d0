"""Reading the INDEPTH core event file."""

import pandas as pd

from dss.formats.cells.rows import FormRows
from dss.formats.sources.histories import Histories
from dss.lives.form_rows import hold
from dss.methods.days import iso

_ENTRIES, _ENDINGS = ["ENU", "BTH", "IMG", "ENT"], ["OMG", "EXT", "DTH", "OBE", "OBL"]


def read_indepth(file: Histories) -> list[FormRows]:
    in_order = pd.DataFrame(
        {
            "person": file["person_id"],
            "number": pd.to_numeric(file["event_number"], errors="coerce"),
            "day": file.days("event_date"),
        }
    )
    order = in_order.sort_values(["person", "number", "day"], kind="stable").index
    person, code, date = (
        file["person_id"].loc[order],
        file["event_code"].str.upper().loc[order],
        file["event_date"].loc[order],
    )
    described, remark = _described(file, person)
    home = {"village": file["village"].fillna("site"), "household": file["household"]}
    moves = code.isin(_ENTRIES + _ENDINGS)
    before, after = (code[moves].groupby(person[moves]).shift(step).reindex(order) for step in (1, -1))
    paired = (code == "ENT") & (before == "EXT")
    left = date[moves].shift().reindex(order).where(paired)
    # After an OBE or OBL that was skipped, a further one is no exit either.
    exits = before.isin(_ENTRIES) & (code.isin(["OBE", "OBL"]) | ((code == "EXT") & (after != "ENT")))

    file.add("census", code == "ENU", remark=remark, census_date=date, person_id=person, **home, **described)
    file.add(
        "migrations",
        code == "IMG",
        remark=remark,
        migration_date=date,
        person_id=person,
        direction="in",
        **home,
        **described,
    )
    file.add(
        "migrations", code == "OMG", remark=remark, migration_date=date, person_id=person, direction="out"
    )
    moved = file.add(
        "migrations",
        code == "ENT",
        second_row=order.to_series()[moves].shift().reindex(order).where(paired),
        remark=remark,
        migration_date=date,
        person_id=person,
        direction="internal",
        left_date=left,
        **home,
    )
    hold(moved, ~paired.loc[moved.index], "contradictory", case="lone_ent")
    file.add("deaths", code == "DTH", remark=remark, death_date=date, person_id=person)
    file.add("exits", exits, remark=remark, exit_date=date, person_id=person, reason=code)
    resident = code.where(moves).groupby(person).ffill().isin(_ENTRIES)
    _deliveries(file, code.sort_index(), resident.sort_index(), described["sex"], home, remark)
    file.skip((code == "OBS") | (code.isin(["OBE", "OBL"]) & ~exits))
    file.refuse((code == "EXT") & (after != "ENT") & ~exits, date, "contradictory", "lone_ext")
    known = code.isin([*_ENTRIES, *_ENDINGS, "DLV", "OBS"])
    file.refuse(~known, date, "unreadable", "event_code", code=code)
    closed, last_event = (
        in_order["day"].loc[order][each].max() for each in (exits, ~code.isin(["OBE", "OBL", "OBS"]))
    )
    if closed >= last_event:
        setting = f"dss settings complete_through {iso(max(closed - 1, last_event))}"
        file.found[0].notes.append(f"closes follow-up with OBE. Run `{setting}` for tables that stop there")
    return file.found


def _described(file: Histories, person: pd.Series) -> tuple[dict[str, pd.Series], pd.Series]:
    """The sex and birth date of each person's first event, and a remark for those whose other rows differ."""
    sex = file["sex"].replace({"1": "male", "2": "female"})
    stated = pd.DataFrame({"sex": sex, "birth_date": file["birth_date"], "day": file.days("birth_date")}).loc[
        person.index
    ]
    first = stated.groupby(person).transform("first")
    differs = (stated["day"].notna() & (stated["day"] != first["day"])) | (
        stated["sex"].notna() & (stated["sex"] != first["sex"])
    )
    differs |= (file["event_code"].str.upper() == "BTH").loc[person.index] & (
        file.days("event_date").loc[person.index] != first["day"]
    )
    remark = pd.Series(
        "The INDEPTH file gives more than one DoB or sex; the first event's is used.", person.index
    )
    mother = file["mother_id"].where(file["mother_id"] != file["person_id"])
    described = {
        "sex": first["sex"].fillna("unknown"),
        "birth_date": first["birth_date"],
        "mother_id": mother,
    }
    return described, remark.where(differs.groupby(person).transform("any").reindex(person.index).eq(True))


def _deliveries(
    file: Histories,
    code: pd.Series,
    resident: pd.Series,
    sex: pd.Series,
    home: dict[str, pd.Series],
    remark: pd.Series,
) -> None:
    """A DLV is counted with the first BTH that shares its DeliveryId, or else is a pregnancy of unknown
    outcome.
    """
    person, date, born, delivered = file["person_id"], file["event_date"], code == "BTH", code == "DLV"
    day = pd.Series(file.days("event_date").astype("Int64").astype("str"))
    of_mother = person + " " + file["delivery_id"].fillna("on " + day)
    mother = file["mother_id"].fillna(
        file["delivery_id"].map(person[delivered].groupby(file["delivery_id"]).first()).astype("str")
    )
    of_child = (mother + " " + file["delivery_id"].fillna("on " + day)).where(born)
    repeated = delivered & of_mother.where(delivered).duplicated() & of_mother.notna()
    with_child = delivered & resident & ~repeated & of_mother.isin(of_child.dropna())
    carries = born & ~of_child.duplicated() & of_child.isin(of_mother[with_child])
    absent = born & ~mother.isin(person[code.isin(_ENTRIES)].dropna())
    file.add(
        "births",
        born,
        second_row=of_child.map(
            pd.Series(code.index[with_child], of_mother[with_child]).groupby(level=0).first()
        ).where(carries),
        remark=remark.mask(
            absent.reindex(remark.index), "The mother of this birth is missing from the INDEPTH file."
        ),
        extra=pd.DataFrame({"MotherId": mother.where(absent)}),
        outcome_date=date,
        child_id=person,
        sex=sex,
        mother_id=mother.mask(absent),
        **home,
    )
    alone = file.add(
        "births", delivered & ~with_child, outcome_date=date, outcome="unknown", mother_id=person
    )
    hold(alone, repeated.loc[alone.index], "contradictory", case="second_dlv")
