"""What becomes of a form at the moment when a tablet sends it. The rules are those of ODK Central."""

import hashlib
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum

from sqlalchemy import Connection, select

from dss.formats.sources.filled_forms import FilledForm, Unreadable, read_filled_form
from dss.models import table_of
from dss.models.database import Database
from dss.models.tablets import ReceivedFile, ReceivedForm
from dss.register.store.clock import utc_now
from dss.register.store.submissions import latest_submissions
from dss.register.tablets import inbox
from dss.register.tablets.inbox import COLUMNS, XML, Post
from dss.register.tablets.keys import Tablet
from dss.text import one_line

RECEIVED, RECEIVED_FILES = table_of(ReceivedForm), table_of(ReceivedFile)
CONFLICTS = ("other_content", "edited_since")
"""The faults of a form that can be read, but goes against one that came before."""
_OF_THE_VISIT = ("village", "household", "visit_date", "result")
_LONGEST_FILE_NAME = 200
Finder = Callable[[str, str], list[Post]]


class Receipt(Enum):
    """All but the last say that the form is safely on disk."""

    RECEIVED = "received"
    UNREADABLE = "unreadable"
    OTHER_CONTENT = "other_content"
    """An earlier form has its id, and other answers."""
    EDITED_SINCE = "edited_since"
    """It is an edit of a version that has been edited already."""
    DEALT_WITH = "dealt_with"
    """It was one of the last two, and a supervisor has rejected it. The tablet need not send it again."""
    NO_ORIGINAL = "no_original"
    """It is an edit of a form that has not come. The tablet must keep it, and send that one first."""


def receive(database: Database, tablet: Tablet, xml: bytes, attachments: Mapping[str, bytes]) -> Receipt:
    """Put a form in the inbox, unless it has come before. A large one comes again with more of its files."""
    digest = hashlib.sha256(xml).hexdigest()
    post = Post(digest, None, f"kept:{digest[:32]}", 0, tablet.name, tablet.worker, utc_now())
    form = None
    try:
        form = read_filled_form(xml)
    except Unreadable as error:
        post = replace(post, fault=error.args[0])
    files = {_own_name(name): zlib.compress(content, 1) for name, content in attachments.items()}
    packed = zlib.compress(xml)
    # The inbox is opened first. No form can leave it meanwhile, so each is found here or in the register.
    with inbox.opened(database) as box, database.reading() as connection:

        def find(column: str, value: str) -> list[Post]:
            return [*_in_the_register(connection, column, value), *box.posts(column, value)]

        if earlier := next(iter(find("digest", digest)), None):
            if files and _is_own(earlier, tablet):
                box.put(earlier, files)
            if earlier.fault in CONFLICTS and latest_submissions(connection, [earlier.key]):
                return Receipt.DEALT_WITH
            return _receipt(earlier)
        placed = _among_earlier(post, form, tablet, find) if form else post
        if not placed:
            return Receipt.NO_ORIGINAL
        box.put(placed, {XML: packed, **files})
    return _receipt(placed)


def _among_earlier(post: Post, form: FilledForm, tablet: Tablet, find: Finder) -> Post | None:
    """The post, with its key and its count of edits, or with its conflict."""
    village, household, visit_date, result = map(form.of_visit, _OF_THE_VISIT)
    post = replace(post, village=village, household=household, visit_date=visit_date, result=result)
    if find("instance", form.instance):
        return replace(post, fault="other_content")
    if not form.replaces:
        return replace(post, instance=form.instance, key=form.instance)
    original = next((each for each in find("instance", form.replaces) if _is_own(each, tablet)), None)
    if not original:
        return None
    if any(each.edits > original.edits for each in find("key", original.key)):
        return replace(post, fault="edited_since")
    return replace(post, instance=form.instance, key=original.key, edits=original.edits + 1)


def _is_own(post: Post, tablet: Tablet) -> bool:
    return post.tablet == tablet.name or post.worker == tablet.worker


def _receipt(post: Post) -> Receipt:
    if post.instance:
        return Receipt.RECEIVED
    return Receipt(post.fault) if post.fault in CONFLICTS else Receipt.UNREADABLE


def _in_the_register(connection: Connection, column: str, value: str) -> list[Post]:
    rows = connection.execute(select(*RECEIVED.c[*COLUMNS]).where(RECEIVED.c[column] == value))
    return [Post(*row) for row in rows]


def _own_name(given: str) -> str:
    return one_line(given)[-_LONGEST_FILE_NAME:] or "file"
