"""Keep every file's rows, the ids that each form gave, and what each batch was asked to do.

Forms gain ages in months and days, dates known to the month, a death form's description of the person, and
each village's coverage. Rounds, visits, pregnancy reports and issued ids get their tables.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

FACTS = {
    "villages": "village_listing",
    "census": "enumeration",
    "births": "pregnancy_outcome",
    "deaths": "death",
    "migrations": "migration",
    "marriages": "marriage",
    "divorces": "divorce",
    "exits": "follow_up_exit",
    "contraception": "contraception_visit",
    "autopsies": "autopsy",
}
RECORD_RETIREMENTS = "filled corrected voided merged edited rejected undone withdrawn recoded redated"
HELD_FATES = "released rejudged replaced dismissed rejected undone answered edited withdrawn"
BATCH_KINDS = "init import settings correct void merge dismiss undo ids"
CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
Columns = dict[str, Any]
OF_NEWCOMERS: Columns = {"age_months": sa.Integer, "age_days": sa.Integer, "relation": sa.Text}
NEW_COLUMNS: dict[str, Columns] = {
    "village_listing": {"start_date": sa.Date, "end_date": sa.Date, "worker": CODE},
    "enumeration": OF_NEWCOMERS,
    "migration": OF_NEWCOMERS,
    "pregnancy_outcome": {"twin_order": sa.Integer},
    "death": {
        "sex": sa.Text,
        "birth_date": sa.Date,
        "birth_precision": sa.Text,
        "age": sa.Integer,
        "name": sa.Text,
        "resident": sa.Text,
    },
}
UNDATED = ("village_listing", "enumeration", "autopsy", "held_row")
CHOICES = {
    "date_precision": "month",
    "sex": "male female unknown",
    "birth_precision": "day month year age",
    "relation": "head spouse child child_in_law grandchild parent parent_in_law grandparent sibling "
    "other_relative worker_or_tenant unrelated",
    "resident": "yes no",
}


def upgrade() -> None:
    with op.batch_alter_table("batch") as changing:
        changing.add_column(sa.Column("request", sa.Text(), nullable=True))
        changing.drop_constraint(op.f("ck_batch_kind"), type_="check")
        changing.create_check_constraint(op.f("ck_batch_kind"), one_of("kind", BATCH_KINDS))
    op.add_column("source", sa.Column("form", sa.Text(), nullable=True))
    op.add_column("source", sa.Column("rows", sa.Integer(), nullable=True))
    op.add_column("source", sa.Column("earlier_id", sa.Integer(), nullable=True))
    op.add_column("source", sa.Column("digest", sa.Text(), nullable=True))
    op.create_table(
        "source_rows",
        sa.Column("source_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("repeats", sa.LargeBinary(), nullable=False),
        sa.Column("others", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_source_rows_source_id")),
        sa.PrimaryKeyConstraint("source_id", name=op.f("pk_source_rows")),
    )
    for table in FACTS.values():
        op.add_column(table, sa.Column("form_ids", sa.Text(), nullable=True))
        rebuild(table, RECORD_RETIREMENTS)
    rebuild("held_row", HELD_FATES)
    describe_sources()
    create_fieldwork()


def one_of(column: str, choices: str) -> str:
    return " OR ".join(f"{column} = '{each}'" for each in choices.split())


def rebuild(table: str, retirements: str) -> None:
    """SQLite copies a table to change its constraints, so all of a table's changes are made at once."""
    name = op.f(f"ck_{table}_retired_as")
    with op.batch_alter_table(table) as changing:
        changing.drop_constraint(name, type_="check")
        changing.create_check_constraint(name, one_of("retired_as", retirements))
        dated: Columns = {} if table in UNDATED else {"date_precision": sa.Text}
        for column, kind in (NEW_COLUMNS.get(table, {}) | dated).items():
            changing.add_column(sa.Column(column, kind, nullable=True))
            if column in CHOICES or kind is sa.Integer:
                check = one_of(column, CHOICES[column]) if column in CHOICES else f"{column} >= 0"
                changing.create_check_constraint(op.f(f"ck_{table}_{column}"), check)


def describe_sources() -> None:
    """Each earlier file's form, and the number of its rows that were stored or held."""
    connection = op.get_bind()
    for form, table in FACTS.items():
        counts = connection.execute(
            sa.text(
                f"SELECT source_id, count(*) AS n FROM (SELECT source_id, source_row FROM {table}"
                " UNION SELECT source_id, source_row FROM held_row WHERE form = :form) AS stated"
                " WHERE source_id IS NOT NULL GROUP BY source_id"
            ),
            {"form": form},
        )
        if found := [{"form": form, "id": source, "n": count} for source, count in counts]:
            connection.execute(sa.text('UPDATE source SET form = :form, "rows" = :n WHERE id = :id'), found)


def create_fieldwork() -> None:
    create_form(
        "survey_round",
        ["round"],
        sa.Column("round", CODE, nullable=False),
        sa.Column("start_date", sa.Date(), nullable=False),
        sa.Column("end_date", sa.Date(), nullable=False),
        sa.CheckConstraint("start_date <= end_date", name=op.f("ck_survey_round_dates")),
    )
    create_form(
        "visit",
        ["household", "village", "visit_date", "result"],
        sa.Column("visit_date", sa.Date(), nullable=False),
        sa.Column("household", CODE, nullable=False),
        sa.Column("village", CODE, nullable=False),
        sa.Column("result", sa.Text(), nullable=False),
        *(sa.Column(name, CODE) for name in ("round", "worker", "head_id", "respondent_id")),
        *(sa.Column(name, sa.Text()) for name in ("latitude", "longitude")),
        sa.CheckConstraint(
            one_of("result", "completed no_respondent refused vacant"), name=op.f("ck_visit_result")
        ),
        reference("visit", "village", "village.village"),
    )
    create_form(
        "pregnancy_report",
        ["mother_id", "report_date"],
        sa.Column("report_date", sa.Date(), nullable=False),
        sa.Column("mother_id", CODE, nullable=False),
        sa.Column("expected_date", sa.Date()),
        sa.Column("lmp_date", sa.Date()),
        sa.Column("months_pregnant", sa.Integer()),
        sa.CheckConstraint("months_pregnant >= 0", name=op.f("ck_pregnancy_report_months_pregnant")),
        reference("pregnancy_report", "mother_id", "person.person_id"),
    )
    op.create_table(
        "issued_id",
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        reference("issued_id", "batch_id", "batch.id"),
        sa.PrimaryKeyConstraint("person_id", name=op.f("pk_issued_id")),
    )


def reference(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [target], name=op.f(f"fk_{table}_{column}"))


def create_form(table: str, unique: list[str], *own: Any) -> None:
    """A form's table, with the columns that say where each record came from and what became of it."""
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *own,
        *(sa.Column(name, sa.Text()) for name in ("extra", "remark", "submission", "submission_version")),
        sa.Column("source_id", sa.Integer()),
        sa.Column("source_row", sa.Integer()),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer()),
        sa.Column("retired_as", sa.Text()),
        sa.Column("restores_id", sa.Integer()),
        sa.Column("form_ids", sa.Text()),
        sa.CheckConstraint(one_of("retired_as", RECORD_RETIREMENTS), name=op.f(f"ck_{table}_retired_as")),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f(f"ck_{table}_retired")
        ),
        reference(table, "batch_id", "batch.id"),
        reference(table, "retired_batch_id", "batch.id"),
        reference(table, "source_id", "source.id"),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
    )
    for name, columns, where in (
        (f"ix_{table}_retired", ["retired_batch_id"], "retired_batch_id IS NOT NULL"),
        (f"ix_{table}_submission", ["submission"], "submission IS NOT NULL"),
        (f"uq_{table}", unique, "retired_batch_id IS NULL"),
    ):
        op.create_index(
            name,
            table,
            columns,
            unique=columns is unique,
            sqlite_where=sa.text(where),
            postgresql_where=sa.text(where),
        )
