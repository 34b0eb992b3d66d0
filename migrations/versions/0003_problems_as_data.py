"""Keep each held row's problem as data; add tables for submissions, layouts, the screens and tablets.

Batches have further kinds, such as entries and answers. Retired and held rows can be looked up by person,
residencies by household, and people by parent. The views, which every upgrade makes again, no longer take an
analyst's own table for `person`.

Forms gain columns for second ids, compounds, consent, a mother's name and age, and a village's position.
"""

import json
import re
import zlib
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

FACTS = {
    "villages": ("village_listing", "village"),
    "rounds": ("survey_round", "round"),
    "census": ("enumeration", "person_id"),
    "births": ("pregnancy_outcome", "child_id mother_id"),
    "deaths": ("death", "person_id"),
    "migrations": ("migration", "person_id"),
    "marriages": ("marriage", "bride_id groom_id"),
    "divorces": ("divorce", "wife_id husband_id"),
    "exits": ("follow_up_exit", "person_id"),
    "contraception": ("contraception_visit", "person_id"),
    "pregnancy_reports": ("pregnancy_report", "mother_id"),
    "visits": ("visit", "household"),
    "autopsies": ("autopsy", "person_id"),
}
"""Each form's table, and the columns that say whom or what a row is about."""
BATCH_KINDS = (
    "init import settings correct void merge dismiss undo ids enter answer accept receive review fetch "
    "renumber withdraw restore erase"
)
RECORD_RETIREMENTS = (
    "filled corrected voided merged edited rejected undone withdrawn recoded redated renumbered"
)
NOT_OF_THE_FORM = (
    "id batch_id retired_batch_id retired_as restores_id source_id source_row extra remark submission "
    "submission_version form_ids date_precision birth_precision"
)
LABELS = {
    "enumeration": "other_id compound",
    "migration": "other_id compound",
    "pregnancy_outcome": "other_id",
    "visit": "compound",
    "village_listing": "latitude longitude",
}
"""New columns, by table, whose values a record may have among its extra ones."""
NO_CODE = (
    r"[-.?_\u2010-\u2015 ]*|NA|N/A|UNK|DK|\\N|NULL|NaN|NaT|##N/A##|-9{9}"
    r"|-?[0-9]([.,][0-9]+)?e\+[0-9]+|#+|#[^\d\s]{2,12}|#\S*/0!|Err:[0-9]{3}"
)
"""What an import takes for no code: marks for missing, and a spreadsheet's errors and rounded numbers."""
CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SUBMISSION_CASES = {
    "The submission was rejected, but": "rejection_waits",
    "Two different contents": "two_contents",
    "The export left out": "rows_left_out",
}
OF_THE_DATE = (
    "future_date before_birth second_death after_death contradicts_later not_resident already_resident"
)


def upgrade() -> None:
    create_layout_tables()
    create_tables_for_screens()
    create_tables_for_rosters()
    create_tables_for_what_is_sent()
    change_tables()
    columns = {form: columns_of(table) for form, (table, _) in FACTS.items()}
    describe_held_rows(columns)
    describe_file_rows(columns)
    with op.batch_alter_table("held_row") as changing:
        changing.alter_column("problem", existing_type=sa.Text(), nullable=False)
    record_submissions()
    record_empty_editions()
    create_tables_for_ids()
    add_form_columns()
    copy_extra_columns()
    create_indexes()


def run(statement: str, values: Any = None) -> Any:
    return op.get_bind().execute(sa.text(statement), values)


def one_of(column: str, choices: str) -> str:
    return " OR ".join(f"{column} = '{each}'" for each in choices.split())


def create_layout_tables() -> None:
    op.create_table(
        "layout_plan",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("layout", sa.Text(), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_layout_plan")),
    )
    op.create_index("ix_layout_plan_layout", "layout_plan", ["layout"])
    op.create_table(
        "layout_confirmation",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("plan_id", sa.Integer(), nullable=False),
        sa.Column("terms", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["plan_id"], ["layout_plan.id"], name=op.f("fk_layout_confirmation_plan_id")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_layout_confirmation_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_layout_confirmation")),
    )


def create_tables_for_screens() -> None:
    op.create_table(
        "account",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("changed_at", sa.DateTime(), nullable=False),
        sa.Column("changed_by", sa.Text(), nullable=False),
        sa.CheckConstraint(one_of("role", "viewer clerk supervisor manager"), name=op.f("ck_account_role")),
        sa.CheckConstraint(one_of("state", "new active disabled"), name=op.f("ck_account_state")),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_account")),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Or the view pg_stats would show samples of the hashes.
        run("ALTER TABLE account ALTER COLUMN password_hash SET STATISTICS 0")
    op.create_table(
        "accepted_finding",
        sa.Column("finding", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_accepted_finding_batch_id")),
        sa.PrimaryKeyConstraint("finding", "batch_id", name=op.f("pk_accepted_finding")),
    )
    op.create_table(
        "backup",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_backup_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_backup")),
    )
    op.add_column("issued_id", sa.Column("ticket", sa.Text()))


def texts(names: str, nullable: bool = False) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text(), nullable=nullable) for name in names.split()]


def create_tables_for_rosters() -> None:
    op.create_table(
        "tablet",
        *texts("key name worker address secret_hash"),
        sa.Column("added_at", sa.DateTime(), nullable=False),
        sa.Column("added_by", sa.Text(), nullable=False),
        sa.Column("revoked_at", sa.DateTime()),
        sa.Column("revoked_by", sa.Text()),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_tablet")),
    )
    op.create_table(
        "publication",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *texts("round version"),
        sa.Column("made_at", sa.DateTime(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.Column("xform", sa.LargeBinary(), nullable=False),
        sa.Column("wording", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_publication")),
    )
    op.create_table(
        "roster",
        *texts("key worker"),
        sa.Column("publication_id", sa.Integer()),
        *texts("form_id title villages villages_ever"),
        sa.Column("households", sa.Integer(), nullable=False),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["publication_id"], ["publication.id"], name=op.f("fk_roster_publication_id")
        ),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_roster")),
    )
    op.create_table(
        "roster_file",
        *texts("roster_key name md5"),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["roster_key"], ["roster.key"], name=op.f("fk_roster_file_roster_key")),
        sa.PrimaryKeyConstraint("roster_key", "name", name=op.f("pk_roster_file")),
    )


def create_tables_for_what_is_sent() -> None:
    op.create_table(
        "received_form",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("instance", sa.Text()),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("edits", sa.Integer(), nullable=False),
        *texts("tablet worker"),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        *texts("village household visit_date result fault failure", nullable=True),
        sa.Column("batch_id", sa.Integer()),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_received_form_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_received_form")),
    )
    op.create_index("uq_received_form", "received_form", ["digest"], unique=True)
    for column in ("instance", "key"):
        op.create_index(f"ix_received_form_{column}", "received_form", [column])
    op.create_index("ix_received_form_tablet", "received_form", ["tablet", "received_at"])
    for name, column, test in (
        ("ix_received_form_to_import", "id", "batch_id IS NULL AND fault IS NULL"),
        ("ix_received_form_edited", "key", "edits > 0"),
        ("ix_received_form_fault", "fault", "fault IS NOT NULL"),
    ):
        where = sa.text(test)
        op.create_index(name, "received_form", [column], sqlite_where=where, postgresql_where=where)
    op.create_table(
        "received_file",
        sa.Column("form_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["form_id"], ["received_form.id"], name=op.f("fk_received_file_form_id")),
        sa.PrimaryKeyConstraint("form_id", "name", name=op.f("pk_received_file")),
    )
    op.create_table(
        "central_project",
        *texts("address"),
        sa.PrimaryKeyConstraint("address", name=op.f("pk_central_project")),
    )
    op.create_table(
        "fetched_submission",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *texts("form key state"),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_fetched_submission_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fetched_submission")),
    )
    op.create_index("ix_fetched_submission_form", "fetched_submission", ["form"])


def change_tables() -> None:
    op.add_column("batch", sa.Column("format", sa.Integer()))
    run("UPDATE batch SET format = CASE WHEN request IS NULL THEN 1 ELSE 2 END")
    with op.batch_alter_table("batch") as changing:
        changing.alter_column("format", existing_type=sa.Integer(), nullable=False)
        changing.drop_constraint(op.f("ck_batch_kind"), type_="check")
        changing.create_check_constraint(op.f("ck_batch_kind"), one_of("kind", BATCH_KINDS))
    op.add_column("source", sa.Column("kind", sa.Text()))
    op.add_column("source", sa.Column("plan_id", sa.Integer()))
    run("UPDATE source SET kind = 'file'")
    with op.batch_alter_table("source") as changing:
        changing.create_foreign_key(op.f("fk_source_plan_id"), "layout_plan", ["plan_id"], ["id"])
        changing.alter_column("kind", existing_type=sa.Text(), nullable=False)
        kinds = one_of("kind", "file entry gone submissions")
        changing.create_check_constraint(op.f("ck_source_kind"), kinds)
    op.add_column("held_row", sa.Column("problem", sa.Text()))
    op.add_column("held_row", sa.Column("submission", sa.Text()))
    op.create_table(
        "submission",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("version", sa.Text()),
        sa.Column("review", sa.Text()),
        sa.Column("forms", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_submission_batch_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_submission")),
    )


def create_tables_for_ids() -> None:
    op.add_column("alias", sa.Column("kind", sa.Text()))
    run("UPDATE alias SET kind = 'merged'")
    with op.batch_alter_table("alias") as changing:
        changing.alter_column("kind", existing_type=sa.Text(), nullable=False)
        changing.create_check_constraint(op.f("ck_alias_kind"), one_of("kind", "merged renumbered"))
    op.create_table(
        "household_alias",
        sa.Column("batch_id", sa.Integer(), nullable=False),
        *(sa.Column(name, CODE, nullable=False) for name in ("village", "old_code", "household")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_household_alias_batch_id")),
        sa.PrimaryKeyConstraint("batch_id", "village", "old_code", name=op.f("pk_household_alias")),
    )
    op.create_table(
        "erasure",
        sa.Column("person_id", CODE, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("fk_erasure_batch_id")),
        sa.PrimaryKeyConstraint("person_id", name=op.f("pk_erasure")),
    )


def add_form_columns() -> None:
    """SQLite copies a table to change its constraints, so all of a table's changes are made at once."""
    op.add_column("person", sa.Column("other_id", CODE))
    for table, _ in FACTS.values():
        with op.batch_alter_table(table) as changing:
            retirements = op.f(f"ck_{table}_retired_as")
            changing.drop_constraint(retirements, type_="check")
            changing.create_check_constraint(retirements, one_of("retired_as", RECORD_RETIREMENTS))
            for name in LABELS.get(table, "").split():
                changing.add_column(sa.Column(name, sa.Text() if table == "village_listing" else CODE))
            if table == "pregnancy_outcome":
                changing.add_column(sa.Column("mother_name", sa.Text()))
                changing.add_column(sa.Column("mother_age", sa.Integer()))
                changing.create_check_constraint(op.f(f"ck_{table}_mother_age"), "mother_age >= 0")
            if table == "follow_up_exit":
                changing.add_column(sa.Column("withdrew_consent", sa.Text()))
                changing.add_column(sa.Column("restored_date", sa.Date()))
                yes_or_no = one_of("withdrew_consent", "yes no")
                changing.create_check_constraint(op.f(f"ck_{table}_withdrew_consent"), yes_or_no)


def copy_extra_columns() -> None:
    """Fill the new columns from extra ones of the same name, which stay too, for queries that read them."""
    for table, names in LABELS.items():
        for name in names.split():
            like = f"%{name.replace('_', '%')}%"
            rows = run(f"SELECT id, extra FROM {table} WHERE lower(extra) LIKE :like", {"like": like}).all()
            found = [
                {"id": row.id, "value": value} for row in rows if (value := extra_value(row.extra, name))
            ]
            if found:
                run(f"UPDATE {table} SET {name} = :value WHERE id = :id", found)
    give_people_their_other_ids()


def extra_value(extra: str, name: str) -> str | None:
    """The value under this name, in any case and spacing, if the new column can take it."""
    wanted = name.replace("_", "")
    values = (
        value for key, value in json.loads(extra).items() if re.sub(r"[\W_]", "", key.lower()) == wanted
    )
    value = re.sub(r"\d", lambda digit: str(int(digit[0])), " ".join(str(next(values, "")).split()))
    if name in ("latitude", "longitude"):
        value = value.replace(",", ".")
        is_degrees = re.fullmatch(r"-?[0-9]{1,3}(\.[0-9]+)?", value)
        if not is_degrees or abs(float(value)) > (90 if name == "latitude" else 180):
            return None
        return f"{round(float(value), 7) + 0:.7f}".rstrip("0").removesuffix(".")
    value = re.sub(r"^'(?=[0-9]+$)", "", value)
    return None if len(value) > 200 or re.fullmatch(NO_CODE, value, re.IGNORECASE) else value


def give_people_their_other_ids() -> None:
    """The last that was stated, in the order of a life's events."""
    stated = run(
        "SELECT child_id, outcome_date, 0, other_id FROM pregnancy_outcome"
        " WHERE other_id IS NOT NULL AND retired_batch_id IS NULL AND outcome = 'live_birth'"
        " UNION ALL SELECT person_id, census_date, 1, other_id FROM enumeration"
        " WHERE other_id IS NOT NULL AND retired_batch_id IS NULL"
        " UNION ALL SELECT person_id, migration_date,"
        " CASE direction WHEN 'in' THEN 2 WHEN 'internal' THEN 3 ELSE 4 END, other_id FROM migration"
        " WHERE other_id IS NOT NULL AND retired_batch_id IS NULL ORDER BY 2, 3"
    )
    last = {person: other_id for person, _, _, other_id in stated}
    if last:
        found = [{"person": person, "value": value} for person, value in last.items()]
        run("UPDATE person SET other_id = :value WHERE person_id = :person", found)


def create_indexes() -> None:
    def partial(name: str, table: str, columns: list[str], filled: str) -> None:
        where = sa.text(f"{filled} IS NOT NULL")
        op.create_index(name, table, columns, sqlite_where=where, postgresql_where=where)

    op.create_index("ix_submission_key", "submission", ["key"])
    partial("ix_issued_id_ticket", "issued_id", ["ticket"], "ticket")
    partial("ix_residency_household", "residency", ["household"], "household")
    for parent in ("mother_id", "father_id"):
        partial(f"ix_person_{parent}", "person", [parent], parent)
    partial("ix_batch_undoes", "batch", ["undoes_id"], "undoes_id")
    partial("ix_source_digest", "source", ["digest"], "digest")
    op.create_index("ix_held_row_query_id", "held_row", ["query_id"])
    op.create_index("ix_held_row_person_id", "held_row", ["person_id", "form"])
    for column in ("other_id", "submission"):
        partial(f"ix_held_row_{column}", "held_row", [column], column)
    for table, labels in LABELS.items():
        for label, column in (("other_id", "other_id"), ("compound", "household")):
            if label in labels.split():
                partial(f"ix_{table}_{label}", table, [column], label)
    for table, subjects in FACTS.values():
        for column in subjects.split():
            partial(f"ix_{table}_retired_{column}", table, [column], "retired_batch_id")
        partial(f"ix_{table}_retired_origin", table, ["source_id", "source_row"], "retired_batch_id")


def columns_of(table: str) -> list[str]:
    """The form's columns. Its date is the first."""
    names = [column["name"] for column in sa.inspect(op.get_bind()).get_columns(table)]
    return [name for name in names if name not in NOT_OF_THE_FORM.split()]


def as_problem(rule: str, message: str, columns: list[str], cells: dict[str, Any]) -> str:
    """The data in a message of release 1.0 or 1.1. The message itself is kept, to be shown as it was."""
    words = set(re.findall(r"\w+", message))
    at_fault = [name for name in columns if name in words]
    if rule in OF_THE_DATE.split():
        at_fault = columns[:1]
    elif rule in ("unknown_person", "no_death", "wrong_sex", "mother_too_young"):
        at_fault = [
            name for name in columns if name.endswith("_id") and f" {cells.get(name)} " in f" {message}"
        ]
    found: dict[str, Any] = {"rule": rule, "columns": at_fault, "details": {"text": message}}
    if rule == "submission":
        found["columns"] = []
        cases = (case for opening, case in SUBMISSION_CASES.items() if message.startswith(opening))
        found["case"] = next(cases, "no_parent")
    if rule == "mistyped_id":
        slips = re.findall(r"'([^']+)' is not an issued id: probably (\w+(?: or \w+)*) is meant", message)
        found["also"] = [
            {"rule": rule, "case": "slip", "details": {"typed": typed, "meant": meant.split(" or ")}}
            for typed, meant in slips
        ]
    return json.dumps(found, ensure_ascii=False)


def describe_held_rows(columns: dict[str, list[str]]) -> None:
    described = []
    for row in run("SELECT id, form, rule, message, cells FROM held_row").all():
        cells = json.loads(row.cells)
        problem = as_problem(row.rule, row.message, columns[row.form], cells)
        described.append({"id": row.id, "problem": problem, "submission": cells.get("submission")})
    if described:
        run("UPDATE held_row SET problem = :problem, submission = :submission WHERE id = :id", described)


def describe_file_rows(columns: dict[str, list[str]]) -> None:
    """A file's unreadable rows are kept with their problem, for an undo to decide them again."""
    for source, form in run("SELECT id, form FROM source JOIN source_rows ON id = source_id").all():
        packed = run("SELECT others FROM source_rows WHERE source_id = :id", {"id": source}).scalar()
        rows = json.loads(zlib.decompress(packed))
        if "message" in rows:
            faults = zip(rows["rule"], rows.pop("message"), strict=True)
            rows["problem"] = [
                rule and as_problem(rule, message, columns[form], {}) for rule, message in faults
            ]
            packed = zlib.compress(json.dumps(rows, ensure_ascii=False, separators=(",", ":")).encode())
            run("UPDATE source_rows SET others = :rows WHERE source_id = :id", {"id": source, "rows": packed})


def record_submissions() -> None:
    """Each version that gave a record or a held row, and each rejection that took effect or was held."""
    said: dict[tuple[int, str, str | None, str | None], set[str]] = defaultdict(set)
    undone = undone_batches()
    for form, (table, _) in FACTS.items():
        rows = run(
            "SELECT submission, submission_version, source.batch_id, r.batch_id, retired_batch_id, retired_as"
            f" FROM {table} r JOIN source ON source.id = source_id WHERE submission IS NOT NULL"
        ).all()
        rows += held_versions(form)
        standing = [row for row in rows if row[2] not in undone and row[4] not in undone]
        versions: dict[str, set[str]] = defaultdict(set)
        last_stored: dict[str, int] = defaultdict(int)
        for key, version, _, stored, *_ in standing:
            versions[key].add(version)
            last_stored[key] = max(last_stored[key], stored)
        stored_by = {(key, version, stored) for key, version, _, stored, *_ in rows}
        for key, version, brought, _, retired, why in rows:
            if version is None:
                continue
            said[brought, key, version, "rejected" if why == "held rejection" else None].add(form)
            # A record that only lost what another submission had added to it was stored again at once.
            if why == "rejected" and (key, version, retired) not in stored_by:
                said[retired, key, version, "rejected"].add(form)
            elif why == "edited" and last_stored[key] < retired and len(versions[key]) <= 1:
                said[retired, key, None, None].add(form)
    found = [
        {
            "id": number,
            "batch": batch,
            "key": key,
            "version": version,
            "review": review,
            "forms": " ".join(sorted(forms)),
        }
        for number, ((batch, key, version, review), forms) in enumerate(said.items(), 1)
    ]
    if found:
        run(
            "INSERT INTO submission (id, batch_id, key, version, review, forms)"
            " VALUES (:id, :batch, :key, :version, :review, :forms)",
            found,
        )


def held_versions(form: str) -> list[Any]:
    """Held rows, with the columns that `record_submissions` reads of the records."""
    found: list[Any] = []
    for row in run(
        "SELECT submission, cells, message, source.batch_id AS brought, h.batch_id, "
        "retired_batch_id, retired_as"
        " FROM held_row h JOIN source ON source.id = source_id WHERE submission IS NOT NULL AND "
        "h.form = :form",
        {"form": form},
    ).all():
        version = json.loads(row.cells).get("submission_version")
        place = (row.submission, version, row.brought, row.batch_id, row.retired_batch_id)
        if row.message.startswith("The submission was rejected, but"):
            found.append((*place, "held rejection"))
            if row.retired_as == "replaced":
                lifted = row.retired_batch_id
                found.append((row.submission, version, lifted, lifted, None, None))
        else:
            found.append((*place, row.retired_as))
    return found


def undone_batches() -> set[int]:
    undone: set[int] = set()
    for undo, target in run(
        "SELECT id, undoes_id FROM batch WHERE undoes_id IS NOT NULL ORDER BY id DESC"
    ).all():
        if undo not in undone:
            undone.add(target)
    return undone


def record_empty_editions() -> None:
    """A file that --replaces withdrew rows of, and that no later one follows, now states nothing."""
    number = run("SELECT coalesce(max(id), 0) FROM source").scalar()
    undone = undone_batches()
    editions = run("SELECT earlier_id, batch_id FROM source WHERE earlier_id IS NOT NULL").all()
    for batch, request in run(
        "SELECT id, request FROM batch WHERE request LIKE '%\"withdraws\"%' ORDER BY id"
    ).all():
        followed = {earlier for earlier, by in editions if by == batch or by not in undone}
        for source in sorted({source for source, _ in json.loads(request).get("withdraws", ())} - followed):
            number += 1
            run(
                'INSERT INTO source (id, batch_id, file, form, "rows", earlier_id, kind)'
                " SELECT :number, :batch, file, form, 0, id, 'gone' FROM source WHERE id = :source",
                {"number": number, "batch": batch, "source": source},
            )
