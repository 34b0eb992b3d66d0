"""The views of people, their residencies and their events."""

from dataclasses import replace

from dss.forms import LEFT_BEFORE_WEDDING, VILLAGES
from dss.models import FACT_TABLES, MaritalStatus, Person, Residency, Village, table_of
from dss.models.people import LEAVING_EVENTS
from dss.models.views.parts import Dialect, View, ViewColumn, facts, home_at, home_of

_DATE_PRECISION = (
    "date_precision",
    "coalesce(e.date_precision, 'day')",
    "day, or month if the form gave no day and the date is an estimate.",
)
_WITHDREW_ON = (
    "(SELECT min(x.exit_date) FROM follow_up_exit x WHERE x.person_id = e.person_id"
    " AND x.withdrew_consent = 'yes' AND x.restored_date IS NULL AND x.retired_batch_id IS NULL)"
)


def _village_left(sql: Dialect, person: str, day: str) -> str:
    """The last village of someone who left the site shortly before a wedding."""
    lately = f"r.end_event IN {LEAVING_EVENTS} AND {sql.days('r.end_date', day)} <= {LEFT_BEFORE_WEDDING}"
    return (
        f"(SELECT CASE WHEN {lately} THEN r.village END FROM residency r"
        f" WHERE r.person_id = {person} AND r.start_date <= {day} ORDER BY r.number DESC LIMIT 1)"
    )


def _people(sql: Dialect) -> View:
    return View(
        "people",
        "A row for each person who has ever been resident.",
        [
            *sql.stated(
                table_of(Person), "person_id sex birth_date birth_precision mother_id father_id name"
            ),
            ("death_date", "d.death_date", "The day of death, if one is registered, even after leaving."),
            *sql.stated(table_of(Person), "other_id"),
            ("withdrew_on", _WITHDREW_ON, "The day that consent was withdrawn, unless it has been restored."),
        ],
        "person e LEFT JOIN death d ON d.person_id = e.person_id AND d.retired_batch_id IS NULL"
        " WHERE e.retired_batch_id IS NULL",
    )


def _births(sql: Dialect) -> View:
    table = FACT_TABLES["births"]
    return View(
        "births",
        "A row for each live birth.",
        [
            *sql.stated(table, "outcome_date outcome child_id mother_id father_id"),
            ("person_id", "e.child_id", "The child's id again, for joins."),
            *sql.person_at("e.outcome_date"),
            (
                "mother_age",
                sql.years("p2.birth_date", "e.outcome_date"),
                "The mother's age in completed years.",
            ),
            ("village", "r.village", "The village that the child was born into."),
            ("household", "r.household", "The household that the child was born into."),
            *sql.stated(table, "previous_pregnancies living_children name extra"),
            _DATE_PRECISION,
        ],
        facts(
            "births",
            "JOIN person p ON p.person_id = e.child_id JOIN residency r ON r.person_id = e.child_id"
            " AND r.number = 1 LEFT JOIN person p2 ON p2.person_id = e.mother_id",
        )
        + " AND e.outcome = 'live_birth'",
    )


def _pregnancies(sql: Dialect) -> View:
    window = "OVER (PARTITION BY mother_id ORDER BY outcome_date, id)"
    gap = sql.days(f"lag(outcome_date) {window}", "outcome_date")
    outcomes = ("live_birth", "stillbirth", "miscarriage", "induced_abortion")
    outcome = " ".join(
        f"WHEN count(*) FILTER (WHERE outcome = '{each}') > 0 THEN '{each}'" for each in outcomes
    )
    grouped = f"""(
  SELECT mother_id, min(outcome_date) AS outcome_date, CASE {outcome} ELSE 'unknown' END AS outcome,
    count(*) FILTER (WHERE outcome = 'live_birth') AS live_births,
    count(*) FILTER (WHERE outcome <> 'unknown') AS plurality, min(village) AS village,
    min(previous_pregnancies) AS previous_pregnancies, min(living_children) AS living_children,
    CASE WHEN count(date_precision) = count(*) THEN 'month' END AS date_precision
  FROM (SELECT *, sum(opens) {window} AS number FROM (
    SELECT *, CASE WHEN mother_id IS NOT NULL AND {gap} <= 1 THEN 0 ELSE 1 END AS opens
    FROM pregnancy_outcome WHERE retired_batch_id IS NULL) a) b
  GROUP BY mother_id, number)"""
    age = sql.years("p.birth_date", "e.outcome_date")
    return View(
        "pregnancies",
        "A row for each pregnancy: the births rows of one mother on one day, or a day apart.",
        [
            *sql.stated(FACT_TABLES["births"], "outcome_date mother_id previous_pregnancies living_children"),
            ("outcome", "e.outcome", "live_birth if any child lived; otherwise how the pregnancy ended."),
            ("live_births", "e.live_births", "Children born alive."),
            ("plurality", "CASE WHEN e.plurality > 1 THEN e.plurality ELSE 1 END", "Children, alive or not."),
            ("person_id", "e.mother_id", "The mother's id again, for joins."),
            *sql.person_at("e.outcome_date"),
            ("mother_age", age, "The same as age."),
            (
                "village",
                f"coalesce({home_of('village', 'e.mother_id', 'e.outcome_date')}, e.village)",
                "The mother's village, or the form's if she was away or unknown.",
            ),
            _DATE_PRECISION,
        ],
        f"{grouped} e LEFT JOIN person p ON p.person_id = e.mother_id",
    )


def _migrations(sql: Dialect) -> View:
    day = "e.migration_date"
    by = " AND r.{}_event = '{}' AND r.{}_date = {}"

    def home(column: str) -> str:
        left = home_of(column, "e.person_id", day, by.format("end", "out_migration", "end", day))
        moved = home_of(column, "e.person_id", day, by.format("start", "internal_move", "start", day))
        return f"CASE e.direction WHEN 'in' THEN e.{column} WHEN 'out' THEN {left} ELSE {moved} END"

    def has(edge: str, event: str, more: str = "") -> str:
        found = by.format(edge, event, edge, day)
        return f"EXISTS (SELECT 1 FROM residency r WHERE r.person_id = e.person_id{found}{more})"

    # An absence shorter than shortest_absence is no move, or an internal one on the day of the return.
    same_home = " AND r.village = e.village AND coalesce(r.household, '') = coalesce(e.household, '')"
    arrives = has("start", "in_migration")
    is_move = (
        f"CASE e.direction WHEN 'out' THEN {has('end', 'out_migration')}"
        f" WHEN 'in' THEN {arrives} OR {has('start', 'internal_move', same_home)} ELSE 1 = 1 END"
    )
    direction = f"CASE WHEN e.direction = 'in' AND NOT {arrives} THEN 'internal' ELSE e.direction END"
    origin = (
        "(SELECT q.village FROM residency r JOIN residency q ON q.person_id = r.person_id AND q.number = "
        f"r.number - 1 WHERE {direction} = 'internal' AND r.person_id = "
        f"e.person_id{by.format('start', 'internal_move', 'start', day)})"
    )
    table = FACT_TABLES["migrations"]
    return View(
        "migrations",
        "A row for each move into, out of or inside the site. An absence too short to count has none, "
        "unless it ends in another home: that is an internal move.",
        [
            *sql.stated(table, "migration_date person_id"),
            ("direction", direction, table.c["direction"].doc or ""),
            *sql.stated(table, "reason place left_date"),
            *sql.person_at(day),
            ("village", home("village"), "The village left, for out; otherwise the village entered."),
            ("household", home("household"), "The household left, for out; otherwise the household entered."),
            ("from_village", origin, "The village left, for an internal move."),
            *sql.stated(table, "marital_status children_ever_born extra"),
            _DATE_PRECISION,
            *sql.stated(table, "relation"),
        ],
        f"{facts('migrations')} AND {is_move}",
    )


def _relation() -> ViewColumn:
    stated = "x.person_id = e.person_id AND x.retired_batch_id IS NULL AND x.relation IS NOT NULL"
    counted = (
        f"(SELECT x.relation FROM enumeration x WHERE {stated} AND x.census_date >= e.start_date"
        " AND (e.end_date IS NULL OR x.census_date < e.end_date)"
        " AND coalesce(x.household, e.household) = e.household ORDER BY x.census_date DESC LIMIT 1)"
    )
    came = (
        f"(SELECT x.relation FROM migration x WHERE {stated} AND x.migration_date = e.start_date"
        " AND x.direction <> 'out' ORDER BY x.direction DESC LIMIT 1)"
    )
    description = "The relation to the head, as last stated in this stay. The head may have changed since."
    return "relation", f"coalesce({counted}, {came})", description


def _couples(sql: Dialect, form: str, day: str, man: str, woman: str, more: list[ViewColumn]) -> View:
    columns = sql.stated(FACT_TABLES[form], f"{day} {man}_id {woman}_id")
    for role, alias in ((man, "m"), (woman, "w")):
        age = f"coalesce({sql.years(f'{alias}.birth_date', f'e.{day}')}, e.{role}_age)"
        columns += [
            (
                f"{role}_age",
                age,
                f"The {role}'s completed years: the register's, or the form's for an outsider.",
            ),
            (
                f"{role}_age_days",
                sql.days(f"{alias}.birth_date", f"e.{day}"),
                "The same in days; NULL for an outsider.",
            ),
        ]
    homes = [home_of("village", f"e.{role}_id", f"e.{day}") for role in (woman, man)]
    whose = f"The {woman}'s village if she is resident, else the {man}'s."
    if form == "marriages":
        homes += [_village_left(sql, f"e.{role}_id", f"e.{day}") for role in (woman, man)]
        whose += (
            f" If neither is, the one that she, or else he, left up to {LEFT_BEFORE_WEDDING} days before."
        )
    columns.append(("village", f"coalesce({', '.join(homes)})", whose))
    joins = f"LEFT JOIN person m ON m.person_id = e.{man}_id LEFT JOIN person w ON w.person_id = e.{woman}_id"
    columns += [*more, *sql.stated(FACT_TABLES[form], "extra"), _DATE_PRECISION]
    return View(form, f"A row for each {form[:-1]}.", columns, facts(form, joins))


def _previous_status(role: str) -> ViewColumn:
    registered = (
        f"(SELECT s.status FROM marital_status s WHERE s.person_id = e.{role}_id"
        " AND s.start_date < e.marriage_date ORDER BY s.start_date DESC LIMIT 1)"
    )
    description = f"The {role}'s status before the marriage: the form's, else the register's."
    return f"{role}_status", f"coalesce(e.{role}_status, {registered})", description


def _at_home(sql: Dialect, form: str, description: str, stated: str, condition: str = "") -> View:
    day = f"e.{stated.split()[0]}"
    columns = [
        *sql.stated(FACT_TABLES[form], f"{stated} extra"),
        *sql.person_at(day),
        *home_at(day, condition),
        _DATE_PRECISION,
    ]
    return View(form, description, columns, facts(form))


def _deaths(sql: Dialect) -> View:
    view = _at_home(sql, "deaths", "A row for each death of a resident.", "death_date person_id")
    autopsy = (
        "(SELECT a.cause1 FROM autopsy a WHERE a.person_id = e.person_id AND a.retired_batch_id IS NULL)"
    )
    view.columns[2:2] = [
        ("cause", f"coalesce({autopsy}, e.cause)", "The cause: InterVA's if there is one, else the form's."),
        ("reported_cause", "e.cause", "The cause on the death form."),
    ]
    # Someone who died during a short absence was still a resident, whatever the form says.
    had_not_left = "SELECT 1 FROM residency r WHERE r.person_id = e.person_id AND r.end_event = 'death'"
    is_resident = f"coalesce(e.resident, 'yes') <> 'no' OR EXISTS ({had_not_left})"
    return replace(view, source=f"{view.source} AND ({is_resident})")


def _exits(sql: Dialect) -> View:
    description = "A row for each end of follow-up with no death or move."
    view = _at_home(sql, "exits", description, "exit_date person_id reason", " AND r.end_event = 'exit'")
    view.columns.extend(sql.stated(FACT_TABLES["exits"], "withdrew_consent restored_date"))
    # Someone who had left the site can withdraw consent too, and that ends no stay.
    ends_a_stay = (
        "SELECT 1 FROM residency r WHERE r.person_id = e.person_id AND r.end_event = 'exit'"
        " AND r.end_date = e.exit_date"
    )
    is_an_exit = f"coalesce(e.withdrew_consent, 'no') = 'no' OR EXISTS ({ends_a_stay})"
    return replace(view, source=f"{view.source} AND ({is_an_exit})")


def event_views(sql: Dialect) -> list[View]:
    residency = "person_id sex birth_date village household start_date start_event end_date end_event number"
    return [
        _people(sql),
        View(
            "residencies",
            "A row for each stay in a household, from start_date up to, not including, end_date.",
            [*sql.stated(table_of(Residency), residency), _relation()],
            "residency e",
        ),
        _births(sql),
        _pregnancies(sql),
        _deaths(sql),
        _migrations(sql),
        _couples(
            sql,
            "marriages",
            "marriage_date",
            "groom",
            "bride",
            [_previous_status("groom"), _previous_status("bride")],
        ),
        _couples(
            sql,
            "divorces",
            "divorce_date",
            "husband",
            "wife",
            sql.stated(FACT_TABLES["divorces"], "marriage_date"),
        ),
        _exits(sql),
        _at_home(
            sql,
            "contraception",
            "A row for each contraception visit.",
            "visit_date person_id method breastfeeding",
        ),
        View(
            "marital_statuses",
            "A row for each spell in one marital status.",
            sql.stated(table_of(MaritalStatus), "person_id status start_date end_date linked_spouses"),
            "marital_status e",
        ),
        View(
            "villages",
            "A row for each village.",
            [
                *((column.name, f"e.{column.name}", column.doc or "") for column in table_of(Village).c[:3]),
                *(
                    (name, f"l.{name}", VILLAGES[name].description)
                    for name in ("start_date", "end_date", "worker")
                ),
                *(
                    (name, f"CAST(l.{name} AS DOUBLE PRECISION)", VILLAGES[name].description)
                    for name in ("latitude", "longitude")
                ),
            ],
            "village e LEFT JOIN village_listing l ON l.village = e.village AND l.retired_batch_id IS NULL "
            "WHERE e.retired_batch_id IS NULL",
        ),
    ]
