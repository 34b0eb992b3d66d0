"""Whether a code that someone has typed means a person or a household."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from dss.errors import NotFound, UsageError, unknown_choice
from dss.frames import texts
from dss.lives.households import Home
from dss.register.store.aliases import Aliases
from dss.register.store.households import HomesCalled, stored_people

KINDS = ("person", "household")


@dataclass(frozen=True)
class Named:
    """A person's id or a household's code, with whatever was said to tell which."""

    code: str
    kind: str | None = None
    village: str | None = None


def subjects(connection: Connection, named: Sequence[Named]) -> list[str | Home]:
    """Find each one's present id, or else its village and present code. An old id or code will do."""
    aliases, codes = Aliases(connection), texts({each.code for each in named})
    people, homes = set(stored_people(connection, aliases.kept(codes))), HomesCalled(connection, codes)
    found: list[str | Home] = []
    for each in named:
        if each.kind not in (None, *KINDS):
            raise unknown_choice("kind", str(each.kind), KINDS)
        kind = each.kind or ("household" if each.village else None)
        is_person, is_home = aliases.kept_id(each.code) in people, each.code in homes
        if kind is None and is_person == is_home:
            if is_person:
                raise UsageError(code="person_or_household", given=each.code)
            raise NotFound(code="no_person_or_household", given=each.code)
        if kind == "household" or (kind is None and is_home):
            found.append(homes.the_one(each.code, each.village))
        elif is_person:
            found.append(aliases.kept_id(each.code))
        else:
            raise NotFound(code="no_such_person", person=each.code)
    return found
