"""An analyst's query, with the exports' pseudonyms.

The result is not filtered, since no filter could follow an id through an expression. The query runs on
pseudonymised copies of the views that it names, and can read nothing else.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from dss.exports.privacy import Privacy
from dss.formats.site_lists import is_column_of
from dss.forms import REVEALING, Reveals
from dss.frames import as_json, from_json
from dss.models.copied_views import ViewCopy, holding_only, read_view
from dss.models.database import Database
from dss.models.joined import is_sqlite
from dss.models.sql import run_query
from dss.models.views import views
from dss.models.views.parts import View
from dss.reports.counting.facts.characteristics import own_names
from dss.reports.counting.snapshot import Snapshot

_PLAIN = """
    sex age age_days birth_date birth_precision date_precision village from_village area number relation
    start_date start_event end_date end_event death_date withdrew_on withdrew_consent restored_date exit_date
    outcome_date outcome mother_age previous_pregnancies living_children live_births plurality
    migration_date direction left_date marital_status children_ever_born status linked_spouses
    marriage_date groom_age groom_age_days groom_status bride_age bride_age_days bride_status
    divorce_date husband_age husband_age_days wife_age wife_age_days
    visit_date breastfeeding size last_visit last_seen round result report_date expected_date lmp_date
    months_pregnant
"""
_OF_ANY_VIEW: dict[str, Reveals | None] = {
    **dict.fromkeys(_PLAIN.split()),
    **REVEALING,
    "reported_cause": REVEALING["cause"],
    # It keeps the site's characteristics, each treated by what it reveals.
    "extra": "free_text",
}
_OF_VILLAGES = dict.fromkeys(("name", "latitude", "longitude"))
_JOINED_ON = ("person", "household")


def classified(view: View) -> dict[str, Reveals | None]:
    """What each column reveals. One that is not classified is not here, so no query can see it."""
    known = _OF_ANY_VIEW | (_OF_VILLAGES if view.name == "villages" else {})
    return {name: known[name] for name, _, _ in view.columns if name in known}


def run_pseudonymised(
    database: Database, snapshot: Snapshot, query: str, parameters: Mapping[str, Any]
) -> Iterator[pd.DataFrame]:
    """As `run_query`."""
    privacy = Privacy(snapshot, names=False, pseudonymise=True)
    words = set(re.findall(r"\w+", query.lower()))
    # A view or a column is left out only to save time. A query that needed it would fail, and say so.
    has_wildcard = re.search(r"\*|natural|pragma", re.sub(r"\(\s*\*\s*\)", "", query), re.IGNORECASE)
    # On PostgreSQL, a table's name can stand for its whole row.
    takes_all = bool(has_wildcard) or not is_sqlite(snapshot.connection)
    copies = (_copy(snapshot, privacy, view, words, takes_all) for view in views() if view.name in words)
    with holding_only(database, snapshot.connection, copies) as connection:
        yield from run_query(connection, query, parameters, only_copies=True)


def _copy(snapshot: Snapshot, privacy: Privacy, view: View, words: set[str], takes_all: bool) -> ViewCopy:
    """A view with pseudonyms: all its columns, or those among the query's words."""
    reveals = {name: kind for name, kind in classified(view).items() if kind != "identity"}
    ids = [name for name, kind in reveals.items() if kind in _JOINED_ON]
    first = (ids or list(reveals))[0]
    columns = [name for name in reveals if takes_all or name in words or name == first]
    rows = read_view(snapshot.connection, view.name, columns)
    for name in columns:
        if name == "extra":
            rows[name] = _characteristics(snapshot, privacy, rows[name].astype("str"))
        elif kind := reveals[name]:
            rows[name] = privacy.hidden(rows[name].astype("str"), kind)
    # The rows came in the order of the real ids, which must not show.
    rows = rows.sort_values([name for name in ids if name in columns], kind="stable")
    return ViewCopy(view.name, rows, [name for name in ids if name in words])


def _characteristics(snapshot: Snapshot, privacy: Privacy, extra: pd.Series) -> pd.Series:
    """Of each row's extra columns, only the site's characteristics, each under the site's name for it."""
    codes, distinct = extra.factorize()
    typed = from_json(pd.Series(distinct, dtype="str"))
    own = pd.DataFrame(index=typed.index)
    for name in own_names(snapshot):
        for header in (each for each in typed if is_column_of(name, each)):
            own[name] = own[name].fillna(typed[header]) if name in own else typed[header]
    return pd.Series(as_json(privacy.applied(own)).array.take(codes, allow_fill=True), extra.index)
