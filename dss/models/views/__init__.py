"""The analysts' views: current facts under the forms' column names, alike on SQLite and PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from dss.models.joined import is_sqlite
from dss.models.views.events import event_views
from dss.models.views.fieldwork import fieldwork_views
from dss.models.views.parts import Dialect, View

_READERS = """
SELECT c.relname, CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END
FROM pg_class c, aclexplode(c.relacl) a
WHERE c.relkind = 'v' AND a.privilege_type = 'SELECT' AND pg_table_is_visible(c.oid)
"""


def views(sqlite: bool = True) -> list[View]:
    """None is built on another, so they can be dropped and made in any order."""
    sql = Dialect(sqlite)
    return [sql.guarded(view) for view in (*event_views(sql), *fieldwork_views(sql))]


@contextmanager
def views_set_aside(connection: Connection) -> Iterator[None]:
    """Drop the views, which block changes to their tables, and then make today's, for the same readers."""
    ours = views(is_sqlite(connection))
    readers = [] if is_sqlite(connection) else connection.exec_driver_sql(_READERS).all()
    for view in ours:
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {view.name}")
    yield
    # Without the barrier, a function in a reader's WHERE is shown retired rows before the view drops them.
    options = "" if is_sqlite(connection) else " WITH (security_barrier)"
    for view in ours:
        connection.exec_driver_sql(f"CREATE VIEW {view.name}{options} AS {view.query}")
        for role in (role for name, role in readers if name == view.name):
            connection.exec_driver_sql(f"GRANT SELECT ON {view.name} TO {role}".replace("%", "%%"))
