"""Run migrations in one transaction, with the views out of the way."""

import os
from contextlib import nullcontext
from typing import Any

from alembic import context
from sqlalchemy import Connection

from dss.errors import DssError
from dss.models import Base
from dss.models.database import Database
from dss.models.joined import is_sqlite
from dss.models.schema import prepare_file
from dss.models.views import views_set_aside


def run(connection: Connection) -> None:
    def ours(name: str | None, kind: str, parents: Any) -> bool:
        return kind != "table" or name in Base.metadata.tables

    context.configure(
        connection=connection, target_metadata=Base.metadata, render_as_batch=True, include_name=ours
    )
    if "destination_rev" not in context.get_context().opts:
        context.run_migrations()
        return
    # Today's views fit only today's tables. A copy of an older register gets them when it is upgraded.
    with (
        views_set_aside(connection)
        if context.get_revision_argument() == context.get_head_revision()
        else nullcontext()
    ):
        context.run_migrations()
    if is_sqlite(connection) and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise DssError(
            "The upgrade would leave records that refer to nothing, so it was taken back. Run dss check."
        )


if "connection" in context.config.attributes:
    run(context.config.attributes["connection"])
else:
    target = Database(os.environ.get("DSS_DB", "dss.db"))
    prepare_file(target)
    with target.connect(isolation="migrate") as opened, opened.begin():
        run(opened)
