"""One held row, with all that a person needs to put it right."""

from dataclasses import dataclass

from sqlalchemy import Connection, select

from dss.field_notes import CORRECTABLE, FROM_THE_FIELD
from dss.forms import FORMS
from dss.lives.deciding.settling import settle
from dss.lives.judging.rows import Row
from dss.problems import FactKey, Problem
from dss.register.correcting.choosing import Choice, Record, as_shown, matching, values_of
from dss.register.loading.states import Loader
from dss.register.store.batches import Asked, OpenBatch
from dss.register.store.file_rows import SOURCES
from dss.register.store.naming import open_query
from dss.wording import problems


@dataclass(frozen=True)
class Query:
    query_id: str
    form: str
    file: str | None
    row: int | None
    values: dict[str, str | None]
    """Every column of the form, as text or None, and then the site's own.

    One that was unreadable is as typed.
    """
    problem: Problem
    blocked_by: Record | None
    """The current record that it goes against, if there is one."""
    seen: int
    """The register's last batch. Give it as `if_unchanged_since`."""
    submission: str | None = None
    """The key of the submission that it came from."""

    @property
    def at_fault(self) -> dict[str, str | None]:
        return {column: self.values.get(column) for column in self.problem.columns}

    @property
    def is_from_the_field(self) -> bool:
        """Whether it is a field worker's correction or remark, which waits for a supervisor."""
        return self.problem.rule == FROM_THE_FIELD

    @property
    def corrected(self) -> list[str]:
        """The columns that a field worker has corrected."""
        return [column for column in CORRECTABLE if self.is_from_the_field and self.values[column]]

    @property
    def cause(self) -> str:
        """What is wrong, in words that name no command."""
        return problems.cause(self.problem)


def query(connection: Connection, query_id: str) -> Query:
    row, batch = open_query(connection, query_id), OpenBatch(connection, "answer", Asked())
    problem = _problem(batch, row)
    file = connection.scalar(select(SOURCES.c.file).where(SOURCES.c.id == row.source))
    blocked_by = problem.blocked_by and _record(connection, problem.blocked_by)
    return Query(
        query_id,
        row.form,
        file,
        row.line,
        values_of(row),
        problem,
        blocked_by or None,
        batch.id - 1,
        row.submission,
    )


def _problem(batch: OpenBatch, row: Row) -> Problem:
    """The row's problem. An earlier release kept only its message, so such a row is judged again."""
    assert row.problem
    if "text" not in row.problem.details or row.is_faulty:
        return row.problem
    loader = Loader(batch)
    judged = settle(loader.ready_to_judge(loader.state([row])), batch.id).state.held.get(row.query_id, row)
    return judged.problem or row.problem


def _record(connection: Connection, fact: FactKey) -> Record | None:
    choice = Choice(fact.form, next(iter(fact.subjects), None), fact.date, fact.direction, None, fact.village)
    found = [each for each in matching(connection, FORMS[fact.form], choice) if each.fact == fact]
    return as_shown(connection, found[0]) if found else None
