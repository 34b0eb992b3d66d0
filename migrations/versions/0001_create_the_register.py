"""Create the register."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def index(table: str, name: str, columns: list[str], unique: bool, where: str) -> None:
    op.create_index(
        name, table, columns, unique=unique, sqlite_where=sa.text(where), postgresql_where=sa.text(where)
    )


def upgrade() -> None:
    op.create_table(
        "area", sa.Column("area", CODE, nullable=False), sa.PrimaryKeyConstraint("area", name=op.f("pk_area"))
    )
    op.create_table(
        "batch",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.Column("made_on", sa.Date(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("summary", sa.Text(), nullable=True),
        sa.Column("undoes_id", sa.Integer(), nullable=True),
        sa.Column("latest_event", sa.Date(), nullable=True),
        sa.CheckConstraint(
            "kind = 'init' OR kind = 'import'"
            " OR kind = 'settings' OR kind = 'correct'"
            " OR kind = 'void' OR kind = 'merge'"
            " OR kind = 'dismiss' OR kind = 'undo'",
            name=op.f("ck_batch_kind"),
        ),
        sa.ForeignKeyConstraint(["undoes_id"], ["batch.id"], name=op.f("fk_batch_undoes_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_batch")),
    )
    op.create_table(
        "category",
        sa.Column("field", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("field", "label", name=op.f("pk_category")),
    )
    op.create_table(
        "secret",
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("value", name=op.f("pk_secret")),
    )
    op.create_table(
        "alias",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("old_id", CODE, nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_alias_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_alias_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_alias_batch_id")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_alias_retired_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_alias")),
    )
    index("alias", "ix_alias_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("alias", "uq_alias", ["old_id"], True, "retired_batch_id IS NULL")
    op.create_table(
        "person",
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("sex", sa.Text(), nullable=False),
        sa.Column("birth_date", sa.Date(), nullable=False),
        sa.Column("birth_precision", sa.Text(), nullable=False),
        sa.Column("mother_id", CODE, nullable=True),
        sa.Column("father_id", CODE, nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "birth_precision = 'day' OR birth_precision = 'month'"
            " OR birth_precision = 'year' OR birth_precision = 'age'",
            name=op.f("ck_person_birth_precision"),
        ),
        sa.CheckConstraint("sex = 'male' OR sex = 'female' OR sex = 'unknown'", name=op.f("ck_person_sex")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_person_retired_batch_id")),
        sa.PrimaryKeyConstraint("person_id", name=op.f("pk_person")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "setting",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_setting_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_setting_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_setting_batch_id")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_setting_retired_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_setting")),
    )
    index("setting", "ix_setting_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("setting", "uq_setting", ["name"], True, "retired_batch_id IS NULL")
    op.create_table(
        "source",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_source_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source")),
    )
    op.create_table(
        "village",
        sa.Column("village", CODE, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("area", CODE, nullable=True),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["area"], ["area.area"], name=op.f("fk_village_area")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_village_retired_batch_id")),
        sa.PrimaryKeyConstraint("village", name=op.f("pk_village")),
    )
    op.create_table(
        "autopsy",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("cause1", sa.Text(), nullable=False),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_autopsy_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_autopsy_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_autopsy_batch_id")),
        sa.ForeignKeyConstraint(["person_id"], ["person.person_id"], name=op.f("fk_autopsy_person_id")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_autopsy_retired_batch_id")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_autopsy_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_autopsy")),
    )
    index("autopsy", "ix_autopsy_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("autopsy", "ix_autopsy_submission", ["submission"], False, "submission IS NOT NULL")
    index("autopsy", "uq_autopsy", ["person_id"], True, "retired_batch_id IS NULL")
    op.create_table(
        "contraception_visit",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("visit_date", sa.Date(), nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("breastfeeding", sa.Text(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "breastfeeding = 'yes' OR breastfeeding = 'no'", name=op.f("ck_contraception_visit_breastfeeding")
        ),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_contraception_visit_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_contraception_visit_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_contraception_visit_batch_id")),
        sa.ForeignKeyConstraint(
            ["person_id"], ["person.person_id"], name=op.f("fk_contraception_visit_person_id")
        ),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_contraception_visit_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_contraception_visit_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_contraception_visit")),
    )
    index(
        "contraception_visit",
        "ix_contraception_visit_retired",
        ["retired_batch_id"],
        False,
        "retired_batch_id IS NOT NULL",
    )
    index(
        "contraception_visit",
        "ix_contraception_visit_submission",
        ["submission"],
        False,
        "submission IS NOT NULL",
    )
    index(
        "contraception_visit",
        "uq_contraception_visit",
        ["person_id", "visit_date"],
        True,
        "retired_batch_id IS NULL",
    )
    op.create_table(
        "death",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("death_date", sa.Date(), nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("cause", sa.Text(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_death_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_death_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_death_batch_id")),
        sa.ForeignKeyConstraint(["person_id"], ["person.person_id"], name=op.f("fk_death_person_id")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_death_retired_batch_id")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_death_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_death")),
    )
    index("death", "ix_death_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("death", "ix_death_submission", ["submission"], False, "submission IS NOT NULL")
    index("death", "uq_death", ["person_id"], True, "retired_batch_id IS NULL")
    op.create_table(
        "divorce",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("divorce_date", sa.Date(), nullable=False),
        sa.Column("husband_id", CODE, nullable=True),
        sa.Column("wife_id", CODE, nullable=True),
        sa.Column("husband_age", sa.Integer(), nullable=True),
        sa.Column("wife_age", sa.Integer(), nullable=True),
        sa.Column("marriage_date", sa.Date(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_divorce_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_divorce_retired")
        ),
        sa.CheckConstraint("husband_age >= 0", name=op.f("ck_divorce_husband_age")),
        sa.CheckConstraint("husband_id <> wife_id", name=op.f("ck_divorce_two_people")),
        sa.CheckConstraint("husband_id IS NOT NULL OR wife_id IS NOT NULL", name=op.f("ck_divorce_partner")),
        sa.CheckConstraint("marriage_date <= divorce_date", name=op.f("ck_divorce_dates")),
        sa.CheckConstraint("wife_age >= 0", name=op.f("ck_divorce_wife_age")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_divorce_batch_id")),
        sa.ForeignKeyConstraint(["husband_id"], ["person.person_id"], name=op.f("fk_divorce_husband_id")),
        sa.ForeignKeyConstraint(["retired_batch_id"], ["batch.id"], name=op.f("fk_divorce_retired_batch_id")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_divorce_source_id")),
        sa.ForeignKeyConstraint(["wife_id"], ["person.person_id"], name=op.f("fk_divorce_wife_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_divorce")),
    )
    index(
        "divorce",
        "ix_divorce_husband_id",
        ["husband_id"],
        False,
        "husband_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    index("divorce", "ix_divorce_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("divorce", "ix_divorce_submission", ["submission"], False, "submission IS NOT NULL")
    index(
        "divorce",
        "uq_divorce",
        ["wife_id", "divorce_date"],
        True,
        "wife_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    op.create_table(
        "enumeration",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("census_date", sa.Date(), nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("village", CODE, nullable=False),
        sa.Column("household", CODE, nullable=True),
        sa.Column("sex", sa.Text(), nullable=True),
        sa.Column("birth_date", sa.Date(), nullable=True),
        sa.Column("birth_precision", sa.Text(), nullable=True),
        sa.Column("age", sa.Integer(), nullable=True),
        sa.Column("marital_status", sa.Text(), nullable=True),
        sa.Column("children_ever_born", sa.Integer(), nullable=True),
        sa.Column("mother_id", CODE, nullable=True),
        sa.Column("father_id", CODE, nullable=True),
        sa.Column("spouse_id", CODE, nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "birth_precision = 'day' OR birth_precision = 'month'"
            " OR birth_precision = 'year' OR birth_precision = 'age'",
            name=op.f("ck_enumeration_birth_precision"),
        ),
        sa.CheckConstraint(
            "marital_status = 'single' OR marital_status = 'married'"
            " OR marital_status = 'widowed' OR marital_status = 'divorced'",
            name=op.f("ck_enumeration_marital_status"),
        ),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_enumeration_retired_as"),
        ),
        sa.CheckConstraint(
            "sex = 'male' OR sex = 'female' OR sex = 'unknown'", name=op.f("ck_enumeration_sex")
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_enumeration_retired")
        ),
        sa.CheckConstraint("age >= 0", name=op.f("ck_enumeration_age")),
        sa.CheckConstraint("birth_date <= census_date", name=op.f("ck_enumeration_born")),
        sa.CheckConstraint("children_ever_born >= 0", name=op.f("ck_enumeration_children_ever_born")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_enumeration_batch_id")),
        sa.ForeignKeyConstraint(["person_id"], ["person.person_id"], name=op.f("fk_enumeration_person_id")),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_enumeration_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_enumeration_source_id")),
        sa.ForeignKeyConstraint(["village"], ["village.village"], name=op.f("fk_enumeration_village")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_enumeration")),
    )
    index(
        "enumeration", "ix_enumeration_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL"
    )
    index(
        "enumeration",
        "ix_enumeration_spouse_id",
        ["spouse_id"],
        False,
        "spouse_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    index("enumeration", "ix_enumeration_submission", ["submission"], False, "submission IS NOT NULL")
    index("enumeration", "uq_enumeration", ["person_id", "census_date"], True, "retired_batch_id IS NULL")
    op.create_table(
        "follow_up_exit",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("exit_date", sa.Date(), nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_follow_up_exit_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_follow_up_exit_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_follow_up_exit_batch_id")),
        sa.ForeignKeyConstraint(
            ["person_id"], ["person.person_id"], name=op.f("fk_follow_up_exit_person_id")
        ),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_follow_up_exit_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_follow_up_exit_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_follow_up_exit")),
    )
    index(
        "follow_up_exit",
        "ix_follow_up_exit_retired",
        ["retired_batch_id"],
        False,
        "retired_batch_id IS NOT NULL",
    )
    index("follow_up_exit", "ix_follow_up_exit_submission", ["submission"], False, "submission IS NOT NULL")
    index("follow_up_exit", "uq_follow_up_exit", ["person_id", "exit_date"], True, "retired_batch_id IS NULL")
    op.create_table(
        "held_row",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("query_id", CODE, nullable=False),
        sa.Column("form", sa.Text(), nullable=False),
        sa.Column("event_date", sa.Date(), nullable=True),
        sa.Column("person_id", CODE, nullable=True),
        sa.Column("other_id", CODE, nullable=True),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("message", sa.Text(), nullable=False),
        sa.Column("typed", sa.Text(), nullable=False),
        sa.Column("cells", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'released' OR retired_as = 'rejudged'"
            " OR retired_as = 'replaced' OR retired_as = 'dismissed'"
            " OR retired_as = 'rejected' OR retired_as = 'undone'",
            name=op.f("ck_held_row_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_held_row_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_held_row_batch_id")),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_held_row_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_held_row_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_held_row")),
    )
    index("held_row", "ix_held_row_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("held_row", "uq_held_row", ["query_id"], True, "retired_batch_id IS NULL")
    op.create_table(
        "household",
        sa.Column("village", CODE, nullable=False),
        sa.Column("household", CODE, nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_household_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["village"], ["village.village"], name=op.f("fk_household_village")),
        sa.PrimaryKeyConstraint("village", "household", name=op.f("pk_household")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "marital_status",
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("start_date", sa.Date(), nullable=False),
        sa.Column("end_date", sa.Date(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("linked_spouses", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            "status = 'single' OR status = 'married' OR status = 'widowed' OR status = 'divorced'",
            name=op.f("ck_marital_status_status"),
        ),
        sa.CheckConstraint("start_date < end_date", name=op.f("ck_marital_status_dates")),
        sa.ForeignKeyConstraint(
            ["person_id"], ["person.person_id"], name=op.f("fk_marital_status_person_id")
        ),
        sa.PrimaryKeyConstraint("person_id", "start_date", name=op.f("pk_marital_status")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "marriage",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("marriage_date", sa.Date(), nullable=False),
        sa.Column("groom_id", CODE, nullable=True),
        sa.Column("bride_id", CODE, nullable=True),
        sa.Column("groom_age", sa.Integer(), nullable=True),
        sa.Column("bride_age", sa.Integer(), nullable=True),
        sa.Column("groom_status", sa.Text(), nullable=True),
        sa.Column("bride_status", sa.Text(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "bride_status = 'single' OR bride_status = 'married'"
            " OR bride_status = 'widowed' OR bride_status = 'divorced'",
            name=op.f("ck_marriage_bride_status"),
        ),
        sa.CheckConstraint(
            "groom_status = 'single' OR groom_status = 'married'"
            " OR groom_status = 'widowed' OR groom_status = 'divorced'",
            name=op.f("ck_marriage_groom_status"),
        ),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_marriage_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_marriage_retired")
        ),
        sa.CheckConstraint("bride_age >= 0", name=op.f("ck_marriage_bride_age")),
        sa.CheckConstraint("groom_age >= 0", name=op.f("ck_marriage_groom_age")),
        sa.CheckConstraint("groom_id <> bride_id", name=op.f("ck_marriage_two_people")),
        sa.CheckConstraint("groom_id IS NOT NULL OR bride_id IS NOT NULL", name=op.f("ck_marriage_partner")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_marriage_batch_id")),
        sa.ForeignKeyConstraint(["bride_id"], ["person.person_id"], name=op.f("fk_marriage_bride_id")),
        sa.ForeignKeyConstraint(["groom_id"], ["person.person_id"], name=op.f("fk_marriage_groom_id")),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_marriage_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_marriage_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_marriage")),
    )
    index(
        "marriage",
        "ix_marriage_groom_id",
        ["groom_id"],
        False,
        "groom_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    index("marriage", "ix_marriage_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index("marriage", "ix_marriage_submission", ["submission"], False, "submission IS NOT NULL")
    index(
        "marriage",
        "uq_marriage",
        ["bride_id", "marriage_date"],
        True,
        "bride_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    op.create_table(
        "migration",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("migration_date", sa.Date(), nullable=False),
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("direction", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("place", sa.Text(), nullable=True),
        sa.Column("village", CODE, nullable=True),
        sa.Column("household", CODE, nullable=True),
        sa.Column("left_date", sa.Date(), nullable=True),
        sa.Column("sex", sa.Text(), nullable=True),
        sa.Column("birth_date", sa.Date(), nullable=True),
        sa.Column("birth_precision", sa.Text(), nullable=True),
        sa.Column("age", sa.Integer(), nullable=True),
        sa.Column("marital_status", sa.Text(), nullable=True),
        sa.Column("children_ever_born", sa.Integer(), nullable=True),
        sa.Column("mother_id", CODE, nullable=True),
        sa.Column("father_id", CODE, nullable=True),
        sa.Column("spouse_id", CODE, nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "birth_precision = 'day' OR birth_precision = 'month'"
            " OR birth_precision = 'year' OR birth_precision = 'age'",
            name=op.f("ck_migration_birth_precision"),
        ),
        sa.CheckConstraint("direction <> 'in' OR village IS NOT NULL", name=op.f("ck_migration_place")),
        sa.CheckConstraint(
            "direction = 'in' OR direction = 'out' OR direction = 'internal'",
            name=op.f("ck_migration_direction"),
        ),
        sa.CheckConstraint(
            "marital_status = 'single' OR marital_status = 'married'"
            " OR marital_status = 'widowed' OR marital_status = 'divorced'",
            name=op.f("ck_migration_marital_status"),
        ),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_migration_retired_as"),
        ),
        sa.CheckConstraint(
            "sex = 'male' OR sex = 'female' OR sex = 'unknown'", name=op.f("ck_migration_sex")
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_migration_retired")
        ),
        sa.CheckConstraint("age >= 0", name=op.f("ck_migration_age")),
        sa.CheckConstraint("birth_date <= migration_date", name=op.f("ck_migration_born")),
        sa.CheckConstraint("children_ever_born >= 0", name=op.f("ck_migration_children_ever_born")),
        sa.CheckConstraint("left_date <= migration_date", name=op.f("ck_migration_left")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_migration_batch_id")),
        sa.ForeignKeyConstraint(["person_id"], ["person.person_id"], name=op.f("fk_migration_person_id")),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_migration_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_migration_source_id")),
        sa.ForeignKeyConstraint(["village"], ["village.village"], name=op.f("fk_migration_village")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_migration")),
    )
    index("migration", "ix_migration_retired", ["retired_batch_id"], False, "retired_batch_id IS NOT NULL")
    index(
        "migration",
        "ix_migration_spouse_id",
        ["spouse_id"],
        False,
        "spouse_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    index("migration", "ix_migration_submission", ["submission"], False, "submission IS NOT NULL")
    index(
        "migration",
        "uq_migration",
        ["person_id", "migration_date", "direction"],
        True,
        "retired_batch_id IS NULL",
    )
    op.create_table(
        "pregnancy_outcome",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("outcome_date", sa.Date(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("mother_id", CODE, nullable=True),
        sa.Column("child_id", CODE, nullable=True),
        sa.Column("sex", sa.Text(), nullable=True),
        sa.Column("father_id", CODE, nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("previous_pregnancies", sa.Integer(), nullable=True),
        sa.Column("living_children", sa.Integer(), nullable=True),
        sa.Column("village", CODE, nullable=True),
        sa.Column("household", CODE, nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "outcome <> 'live_birth' OR child_id IS NOT NULL", name=op.f("ck_pregnancy_outcome_child")
        ),
        sa.CheckConstraint(
            "outcome = 'live_birth' OR outcome = 'stillbirth'"
            " OR outcome = 'miscarriage' OR outcome = 'induced_abortion'"
            " OR outcome = 'unknown'",
            name=op.f("ck_pregnancy_outcome_outcome"),
        ),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_pregnancy_outcome_retired_as"),
        ),
        sa.CheckConstraint(
            "sex = 'male' OR sex = 'female' OR sex = 'unknown'", name=op.f("ck_pregnancy_outcome_sex")
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_pregnancy_outcome_retired")
        ),
        sa.CheckConstraint("living_children >= 0", name=op.f("ck_pregnancy_outcome_living_children")),
        sa.CheckConstraint(
            "mother_id IS NOT NULL OR village IS NOT NULL", name=op.f("ck_pregnancy_outcome_place")
        ),
        sa.CheckConstraint(
            "previous_pregnancies >= 0", name=op.f("ck_pregnancy_outcome_previous_pregnancies")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_pregnancy_outcome_batch_id")),
        sa.ForeignKeyConstraint(
            ["mother_id"], ["person.person_id"], name=op.f("fk_pregnancy_outcome_mother_id")
        ),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_pregnancy_outcome_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_pregnancy_outcome_source_id")),
        sa.ForeignKeyConstraint(["village"], ["village.village"], name=op.f("fk_pregnancy_outcome_village")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_pregnancy_outcome")),
    )
    index(
        "pregnancy_outcome",
        "ix_pregnancy_outcome_mother_id",
        ["mother_id"],
        False,
        "mother_id IS NOT NULL AND retired_batch_id IS NULL",
    )
    index(
        "pregnancy_outcome",
        "ix_pregnancy_outcome_retired",
        ["retired_batch_id"],
        False,
        "retired_batch_id IS NOT NULL",
    )
    index(
        "pregnancy_outcome",
        "ix_pregnancy_outcome_submission",
        ["submission"],
        False,
        "submission IS NOT NULL",
    )
    index(
        "pregnancy_outcome",
        "uq_pregnancy_outcome",
        ["child_id", "outcome_date"],
        True,
        "retired_batch_id IS NULL",
    )
    op.create_table(
        "village_listing",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("village", CODE, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("area", CODE, nullable=True),
        sa.Column("extra", sa.Text(), nullable=True),
        sa.Column("remark", sa.Text(), nullable=True),
        sa.Column("submission", sa.Text(), nullable=True),
        sa.Column("submission_version", sa.Text(), nullable=True),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("source_row", sa.Integer(), nullable=True),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_batch_id", sa.Integer(), nullable=True),
        sa.Column("retired_as", sa.Text(), nullable=True),
        sa.Column("restores_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "retired_as = 'filled' OR retired_as = 'corrected'"
            " OR retired_as = 'voided' OR retired_as = 'merged'"
            " OR retired_as = 'edited' OR retired_as = 'rejected'"
            " OR retired_as = 'undone'",
            name=op.f("ck_village_listing_retired_as"),
        ),
        sa.CheckConstraint(
            "(retired_batch_id IS NULL) = (retired_as IS NULL)", name=op.f("ck_village_listing_retired")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_village_listing_batch_id")),
        sa.ForeignKeyConstraint(
            ["retired_batch_id"], ["batch.id"], name=op.f("fk_village_listing_retired_batch_id")
        ),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_village_listing_source_id")),
        sa.ForeignKeyConstraint(["village"], ["village.village"], name=op.f("fk_village_listing_village")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_village_listing")),
    )
    index(
        "village_listing",
        "ix_village_listing_retired",
        ["retired_batch_id"],
        False,
        "retired_batch_id IS NOT NULL",
    )
    index("village_listing", "ix_village_listing_submission", ["submission"], False, "submission IS NOT NULL")
    index("village_listing", "uq_village_listing", ["village"], True, "retired_batch_id IS NULL")
    op.create_table(
        "residency",
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("sex", sa.Text(), nullable=False),
        sa.Column("birth_date", sa.Date(), nullable=False),
        sa.Column("village", CODE, nullable=False),
        sa.Column("household", CODE, nullable=True),
        sa.Column("start_date", sa.Date(), nullable=False),
        sa.Column("start_event", sa.Text(), nullable=False),
        sa.Column("end_date", sa.Date(), nullable=True),
        sa.Column("end_event", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "end_event = 'death' OR end_event = 'out_migration'"
            " OR end_event = 'internal_move' OR end_event = 'exit'",
            name=op.f("ck_residency_end_event"),
        ),
        sa.CheckConstraint(
            "sex = 'male' OR sex = 'female' OR sex = 'unknown'", name=op.f("ck_residency_sex")
        ),
        sa.CheckConstraint(
            "start_event = 'enumeration' OR start_event = 'birth'"
            " OR start_event = 'in_migration' OR start_event = 'internal_move'",
            name=op.f("ck_residency_start_event"),
        ),
        sa.CheckConstraint("(end_date IS NULL) = (end_event IS NULL)", name=op.f("ck_residency_end")),
        sa.CheckConstraint(
            "birth_date <= start_date AND start_date <= end_date", name=op.f("ck_residency_dates")
        ),
        sa.ForeignKeyConstraint(["person_id"], ["person.person_id"], name=op.f("fk_residency_person_id")),
        sa.ForeignKeyConstraint(
            ["village", "household"],
            ["household.village", "household.household"],
            name=op.f("fk_residency_village_household"),
        ),
        sa.ForeignKeyConstraint(["village"], ["village.village"], name=op.f("fk_residency_village")),
        sa.PrimaryKeyConstraint("person_id", "number", name=op.f("pk_residency")),
        sqlite_with_rowid=False,
    )
