"""One household: finding it by its code, and the rows that move its members."""

from dataclasses import dataclass
from datetime import date

import pandas as pd
from sqlalchemy import Connection

from dss.errors import DssError, UsageError, refusal
from dss.frames import texts
from dss.register.importing.summary import ImportSummary
from dss.register.store.households import stored_homes


def village_of_household(connection: Connection, code: str, village: str | None) -> str:
    villages = sorted(stored_homes(connection, texts([code]))["village"])
    if not villages:
        raise DssError(
            f"Nobody has lived in a household {code}. Codes are text, so 007 is not 7. "
            "To search: dss find TEXT"
        )
    if village is not None and village not in villages:
        raise DssError(f"Village {village} has no household {code}. There is one in {', '.join(villages)}.")
    if village is None and len(villages) > 1:
        raise UsageError(
            f"There is a household {code} in each of {', '.join(villages)}. Say which, with --village."
        )
    return village or villages[0]


@dataclass(frozen=True)
class Move:
    """To another household or village, or else out of the site."""

    day: date
    to_village: str | None = None
    to_household: str | None = None
    out: bool = False
    members: tuple[str, ...] = ()
    reason: str | None = None
    place: str | None = None

    def __post_init__(self) -> None:
        if self.out == bool(self.to_village or self.to_household):
            raise UsageError("Give a new home, with --to-household or --to-village, or else --out; not both.")
        if self.place and not self.out:
            raise UsageError("--place is where they went outside the site, and goes with --out.")

    def home_after(self, village: str, code: str) -> tuple[str, str]:
        return self.to_village or village, self.to_household or code


def rows_of_move(move: Move, village: str, code: str, members: pd.DataFrame, is_empty: bool) -> pd.DataFrame:
    """The migrations form, for `members`: person_id, relation and is_head at the close of the day.

    Relations to the head go with them only if the head does, and the new home `is_empty`.
    """
    if members.empty:
        raise DssError(f"Nobody lived in {code} on {move.day}. See: dss household {code}")
    if strangers := [each for each in move.members if each not in set(members["person_id"])]:
        raise DssError(
            f"{strangers[0]} was no member of {code} on {move.day}. "
            f"Its members were {', '.join(members['person_id'])}."
        )
    going = members[members["person_id"].isin(move.members)] if move.members else members
    rows = going[["person_id"]].assign(migration_date=move.day.isoformat(), reason=move.reason)
    if move.out:
        return rows.assign(direction="out", place=move.place).dropna(axis=1, how="all")
    to_village, to_household = move.home_after(village, code)
    if (to_village, to_household) == (village, code):
        raise UsageError(f"They live in {code} of village {village} already. Give another home.")
    if not is_empty and not move.to_household:
        raise DssError(
            f"Village {to_village} has a household {code} of its own. Give the new home's code with "
            f"--to-household; to join that one, give {code}."
        )
    rows = rows.assign(direction="internal", village=to_village, household=to_household)
    if is_empty and going["is_head"].any():
        rows["relation"] = going["relation"]
    # A child who is born that day is born into its mother's new home.
    is_newborn = (going["birth_date"] == move.day.isoformat()) & going["mother_id"].isin(going["person_id"])
    return rows[~is_newborn].dropna(axis=1, how="all")


def require_all_moved(summary: ImportSummary, members: int) -> None:
    causes = [held.message for held in summary.held_by_rule]
    causes += [f"The same move was {retired.reason}" for retired in summary.retired_by_batch]
    if causes or summary.stored < members:
        raise refusal(
            "Nobody was moved, because not every member can be:",
            causes or ["Some have a move on that day already."],
            "Check the date, or choose the members with --member.",
        )
