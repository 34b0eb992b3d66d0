"""The villages that an import names: known ones in another spelling, and new ones."""

from collections.abc import Collection

from dss.formats.cells.missing import is_missing
from dss.frames import by_value
from dss.lives.form_rows import hold, village_key
from dss.lives.judging.rows import Row
from dss.lives.records import Records
from dss.register.importing.intake import Intake
from dss.wording.phrases import first_few


def respell_villages(rows: Records, known: Collection[str]) -> list[str]:
    """Read a village that differs only in case or spacing as the register's, or else as the first one named.

    The villages form comes first. Returns a note for the summary, if any was changed.
    """
    spellings = {village_key(village): village for village in sorted(known, reverse=True)}
    frames, changed = [frame for frame in rows.values() if "village" in frame], dict[str, str]()
    for frame in frames:
        for village in frame["village"][frame["rule"].isna() & ~frame["skipped"]].dropna().unique():
            spellings.setdefault(village_key(village), village)
    for frame in frames:
        own = {
            village: meant
            for village in frame["village"].dropna().unique()
            if village not in known and (meant := spellings.get(village_key(village), village)) != village
        }
        if own:
            frame["village"] = by_value(frame["village"], own.get).fillna(frame["village"])
            changed |= own
    told = [f"{village} as {meant}" for village, meant in changed.items()]
    return [f"Villages read in their known spelling: {first_few(told)}."] if told else []


def note_on_new_villages(plain: Records, judged: list[Row], known: Collection[str]) -> list[str]:
    """A mistyped village would otherwise become a new one unseen. The arguments are the records to store."""
    named = {
        name: set(frame["village"].dropna().unique()) for name, frame in plain.items() if "village" in frame
    }
    for row in (row for row in judged if "village" in row.cells):
        named.setdefault(row.form, set()).add(row.cells["village"])
    listed = named.pop("villages", set())
    new = sorted(set().union(*named.values()) - listed - set(known))
    if not new:
        return []
    return [f"New villages: {first_few(new)}." if len(new) > 1 else f"New village: {new[0]}."]


def hold_births_elsewhere(intake: Intake, known: Collection[str]) -> None:
    """Hold a birth whose mother is given as `outsider` or the like, if it alone names its village."""
    if "births" not in intake.all_rows:
        return
    births = intake.all_rows["births"]
    is_alone = births["mother_id"].isna() & births["village"].notna() & ~births["village"].isin(list(known))
    for name, rows in intake.all_rows.items():
        if name != "births" and "village" in rows and is_alone.any():
            is_alone &= ~births["village"].isin(rows["village"].unique())
    alone = births[is_alone]
    for source, rows in alone.groupby("source_id"):
        found = intake.sheets[int(source)]
        for header in found.headers.get("mother_id", [])[:1] if not found.shares_rows else ():
            typed = found.as_typed(rows["source_row"])[header].set_axis(rows.index)
            is_a_word = is_missing(typed, "id") & ~is_missing(typed, "code")
            where = is_a_word.reindex(births.index, fill_value=False)
            hold(
                births,
                where,
                "missing",
                "mother_id",
                "village",
                case="outsider",
                typed=typed,
                village=rows["village"],
            )
