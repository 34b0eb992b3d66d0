"""The forms that move a household's members."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd
from sqlalchemy import select

from dss.errors import DssError, NotFound, Refused, UsageError
from dss.problems import FactKey
from dss.register.importing.summary import ImportSummary
from dss.register.sources.entry import Entry
from dss.register.store.aliases import Aliases
from dss.register.store.batches import OpenBatch
from dss.register.store.households import RESIDENCIES
from dss.register.store.staleness import require_unchanged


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
    heads: tuple[str, ...] = ()
    """The new head of those who go, of those who stay, or one for each."""

    def __post_init__(self) -> None:
        if self.out == bool(self.to_village or self.to_household):
            raise UsageError(code="no_destination")
        if self.place and not self.out:
            raise UsageError(code="place_inside")

    def under_present_ids(self, aliases: Aliases, village: str) -> "Move":
        """The same move from that village, if any id or code in it has been given up."""
        home = self.to_village or village, self.to_household or ""
        return replace(
            self,
            to_household=aliases.old_codes.get(home, self.to_household),
            members=tuple(map(aliases.kept_id, self.members)),
            heads=tuple(map(aliases.kept_id, self.heads)),
        )

    def home_after(self, village: str, code: str) -> tuple[str, str]:
        return self.to_village or village, self.to_household or code


def require_members_unchanged(batch: OpenBatch, move: Move, village: str, code: str) -> None:
    """A member who has died or left since the caller looked is no longer among those to move."""
    if batch.asked.seen is not None:
        stays = select(RESIDENCIES.c.person_id).where(
            RESIDENCIES.c.village == village, RESIDENCIES.c.household == code
        )
        people = move.members or tuple(batch.connection.scalars(stays))
        require_unchanged(batch, [FactKey("migrations", people)])


def forms_of_move(
    move: Move, village: str, code: str, members: pd.DataFrame, is_empty: bool
) -> list[tuple[str, dict[str, str]]]:
    """Make the forms of the move, for `members`: person_id, relation and is_head at the close of the day.

    Relations to the head go with them only if the head stays their head, and the new home `is_empty`.
    """
    ids = members["person_id"].tolist()
    if not ids:
        raise NotFound(code="empty_household", household=code, day=move.day)
    if strangers := [each for each in (*move.members, *move.heads) if each not in ids]:
        raise NotFound(code="not_a_member", person=strangers[0], household=code, day=move.day, members=ids)
    going = members[members["person_id"].isin(move.members)] if move.members else members
    head, head_who_stays = _heads(move, going["person_id"].tolist())
    staying = []
    if head_who_stays and head_who_stays not in members["person_id"][members["is_head"]].tolist():
        # A census row of a resident moves nobody, and only a census, a move or a visit can name a head.
        home = {"village": village, "household": code, "relation": "head"}
        staying = [("census", {"census_date": move.day.isoformat(), "person_id": head_who_stays, **home})]
    rows = going[["person_id"]].assign(migration_date=move.day.isoformat(), reason=move.reason)
    if move.out:
        return [*_as_forms(rows.assign(direction="out", place=move.place)), *staying]
    to_village, to_household = move.home_after(village, code)
    if (to_village, to_household) == (village, code):
        raise UsageError(code="same_home", household=code, village=village)
    if not is_empty and not move.to_household:
        raise DssError(code="code_in_use", household=code, village=to_village)
    rows = rows.assign(direction="internal", village=to_village, household=to_household)
    old_head = next(iter(going["person_id"][going["is_head"]]), None)
    if is_empty and old_head and head in (None, old_head):
        rows["relation"] = going["relation"]
    elif head:
        rows.loc[rows["person_id"] == head, "relation"] = "head"
    # A child who is born that day is born into its mother's new home.
    is_newborn = (going["birth_date"] == move.day.isoformat()) & going["mother_id"].isin(going["person_id"])
    return [*_as_forms(rows[~is_newborn]), *staying]


def _heads(move: Move, going: list[str]) -> tuple[str | None, str | None]:
    """The head who is named for those who go, and the one for those who stay."""
    named = list(dict.fromkeys(move.heads))
    of_going, of_rest = (
        [each for each in named if each in going],
        [each for each in named if each not in going],
    )
    for half in (of_going, of_rest):
        if len(half) > 1:
            raise UsageError(code="two_new_heads", heads=half)
    if of_going and move.out:
        raise UsageError(code="head_leaves", person=of_going[0])
    return next(iter(of_going), None), next(iter(of_rest), None)


def _as_forms(rows: pd.DataFrame) -> list[tuple[str, dict[str, str]]]:
    return [("migrations", row.dropna().to_dict()) for _, row in rows.iterrows()]


def require_all_moved(moves: Entry, summary: ImportSummary) -> None:
    if summary.queries:
        facts = {row.query_id: row.fact for row in moves.request.rows}
        raise Refused(
            code="not_all_can_move",
            misfits=[(facts[each.query_id], each.problem) for each in summary.queries],
        )
    if summary.stored < summary.rows:
        raise Refused(code="moved_already")
