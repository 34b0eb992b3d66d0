"""Keep every file's rows, the ids that each form gave, and what each batch was asked to do.

Forms gain ages in months and days, dates known to the month, a death form's description of the person, and
each village's coverage.
"""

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
Columns = dict[str, type[sa.Integer | sa.Text | sa.Date]]
INFANT_AGES: Columns = {"age_months": sa.Integer, "age_days": sa.Integer}
NEW_COLUMNS: dict[str, Columns] = {
    "village_listing": {"start_date": sa.Date, "end_date": sa.Date},
    "enumeration": INFANT_AGES,
    "migration": INFANT_AGES,
    "pregnancy_outcome": {"twin_order": sa.Integer},
    "death": {
        "sex": sa.Text,
        "birth_date": sa.Date,
        "birth_precision": sa.Text,
        "age": sa.Integer,
        "name": sa.Text,
    },
}
UNDATED = ("village_listing", "enumeration", "autopsy", "held_row")
CHOICES = {"date_precision": "month", "sex": "male female unknown", "birth_precision": "day month year age"}


def upgrade() -> None:
    op.add_column("batch", sa.Column("request", sa.Text(), nullable=True))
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
            changing.add_column(sa.Column(column, kind(), nullable=True))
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
