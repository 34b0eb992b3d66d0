"""Whether records add up to possible lives, and where those were lived."""

from itertools import pairwise

from tests.histories.model.rows import PEOPLE, days_between

LEAVINGS = ("out", "exit", "death")


def move_of(row, person):
    """What the row does to that person's residence."""
    if row.form == "births":
        return "birth" if row.cells.get("child_id") == person else None
    kinds = {"census": "census", "deaths": "death", "exits": "exit", "migrations": row.cells.get("direction")}
    return kinds.get(row.form)


def moves_in_order(records, person):
    """The person's moves, each with its row. A resident who leaves and arrives on one day leaves first."""
    moves = [(move_of(row, person), row) for row in records if person in row.people and move_of(row, person)]
    is_here = False
    for day in sorted({row.day for _, row in moves}):
        today = [(move, row) for move, row in moves if row.day == day]
        kinds = {move for move, _ in today}
        leaves = "out" if "out" in kinds else "exit" if "exit" in kinds else None
        order = ["birth", "in", "census", "internal", "out", "exit", "death"]
        if leaves and (is_here or "birth" in kinds or "census" in kinds):
            order.remove("in")
            order.insert(order.index(leaves) + 1, "in")
        for move, row in sorted(today, key=lambda each: order.index(each[0])):
            is_here = move not in LEAVINGS
            yield move, row


def whereabouts(records, person):
    """The person's stays as (first day, last day, how it ended), or None if the moves make no sense."""
    stays, since, dead, no_consent_until = [], None, False, ""
    for move, row in moves_in_order(records, person):
        if dead and row.is_withdrawal:
            continue  # The family may withdraw for someone who has died.
        if dead or row.day < no_consent_until:
            return None
        if row.is_withdrawal:
            no_consent_until = row.cells.get("restored_date", "9999")
            if stays and not since:
                continue  # Someone who has left can withdraw too.
        if move != "census" and bool(since) == (move in ("birth", "in")):
            return None
        if move in ("birth", "in", "census"):
            since = since or row.day
        elif move != "internal":
            stays.append((since, row.day, move))
            since, dead = None, move == "death"
    return [*stays, (since, "9999", None)] if since else stays


def homes(records, person):
    """Each home that the person took, in order, with the row that began the stay."""
    found, is_here = [], False
    for move, row in moves_in_order(records, person):
        if move == "birth":
            found.append((home_on(records, row.cells["mother_id"], row.day), row))
        elif move in ("in", "internal") or (move == "census" and not is_here):
            found.append((row.home, row))
        is_here = move not in LEAVINGS
    return found


def home_on(records, person, day):
    """The last home that the person had taken by the close of that day."""
    so_far = [home for home, row in homes(records, person) if row.day <= day]
    return so_far[-1] if so_far else None


def goes_nowhere(records, move):
    """Whether it is an internal move, among these records, to the household that the person has."""
    if move.cells.get("direction") != "internal" or "household" not in move.cells:
        return False
    taken = homes(records, move.people[0])
    return any(row.key == move.key and home == last for (last, _), (home, row) in pairwise(taken))


def can_be_visited(records, visit):
    """Whether somebody has lived in the household, at any time, and its head is in the register."""
    everyone = {person for row in records for person in row.people}
    if "head_id" in visit.cells and visit.cells["head_id"] not in everyone:
        return False
    return any(
        home_on(records, person, row.day) == visit.home
        for row in records
        for person in row.people
        if row.home == visit.home
    )


def described(records, person):
    """The sexes and birth dates that the records give."""
    own = [row for row in records if person in row.people and move_of(row, person)]
    sexes = {row.cells.get("sex", "unknown" if row.form == "births" else None) for row in own} - {None}
    born = {row.day if row.form == "births" else row.cells.get("birth_date") for row in own} - {None}
    return sexes, born


def lacks_consent(records, person, day):
    return any(
        row.is_withdrawal
        and row.people == [person]
        and row.day < day < row.cells.get("restored_date", "9999")
        for row in records
    )


def fit(records, people=None):
    """Whether the lives of these people, or of everyone, add up."""
    everyone = {person for row in records for person in row.people}
    stays = {person: whereabouts(records, person) for person in everyone}
    if people is not None:
        everyone &= set(people)
    if not all(stays[person] for person in everyone):
        return False

    def is_here(person, day, grace=0):
        return any(
            first <= day and (day <= last or (how in ("out", "exit") and days_between(last, day) <= grace))
            for first, last, how in stays[person] or ()
        )

    for person in everyone:
        sexes, born = described(records, person)
        if not sexes or len(sexes - {"unknown"}) > 1 or len(born) != 1:
            return False
        (born,) = born
        for row in (row for row in records if person in row.people):
            role = next(name for name in PEOPLE[row.form] if row.cells.get(name) == person)
            died = [last for _, last, how in stays[person] if how == "death"]
            if row.day < born or (died and row.day > died[0] and not row.is_withdrawal):
                return False
            if lacks_consent(records, person, row.day) and not (died and row.day > died[0]):
                return False
            if {"mother_id": "male", "bride_id": "male", "groom_id": "female"}.get(role) in sexes:
                return False
            if role == "mother_id" and (
                days_between(born, row.day) < 5 * 365.25 or not is_here(person, row.day)
            ):
                return False
    marriages = [row for row in records if row.form == "marriages" and everyone & set(row.people)]
    return all(any(is_here(person, row.day, 31) for person in row.people) for row in marriages)
