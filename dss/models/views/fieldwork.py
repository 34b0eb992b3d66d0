"""The views of households, their heads, the rounds and visits, and reported pregnancies."""

from dss.forms import LATEST_AFTER_DUE, LONGEST_PREGNANCY, OBSERVING, OUTCOMES, TERM, TOO_SOON_TO_KNOW
from dss.models import FACT_TABLES
from dss.models.views.parts import Dialect, View, facts, home_of

_HEADS_STATED = """
  SELECT head_id AS person_id, visit_date AS day, village, household, 0 AS rank FROM visit
  WHERE head_id IS NOT NULL AND retired_batch_id IS NULL{visits}
  UNION ALL SELECT person_id, census_date, village, household, 1 FROM enumeration
  WHERE relation = 'head' AND retired_batch_id IS NULL{people}
  UNION ALL SELECT person_id, migration_date, village, household, 1 FROM migration
  WHERE relation = 'head' AND direction <> 'out' AND retired_batch_id IS NULL{people}"""
_COMPOUNDS = """
  SELECT village, household, compound, row_number() OVER (
    PARTITION BY village, household ORDER BY day DESC, rank, compound) AS turn FROM (
    SELECT village, household, compound, visit_date AS day, 0 AS rank FROM visit
    WHERE compound IS NOT NULL AND retired_batch_id IS NULL
    UNION ALL SELECT village, household, compound, census_date, 1 FROM enumeration
    WHERE compound IS NOT NULL AND retired_batch_id IS NULL
    UNION ALL SELECT r.village, r.household, m.compound, m.migration_date, 2
    FROM migration m JOIN residency r ON r.person_id = m.person_id AND r.start_date = m.migration_date
      AND r.household = m.household AND r.village = coalesce(m.village, r.village)
    WHERE m.compound IS NOT NULL AND m.direction <> 'out' AND m.retired_batch_id IS NULL) s"""
"""A household's compound is its first here: the one last stated. On one day a visit outranks a census."""
_IN_TURN = "OVER (PARTITION BY village, household ORDER BY day)"


def _headships(sql: Dialect, of_one: bool = False) -> str:
    """The same rule as reports/counting/facts/heads.py; a test holds the two together."""
    only = "WHERE r.person_id IN :members AND r.village = :village AND r.household = :household" * of_one
    stated = _HEADS_STATED.format(
        visits=" AND household = :household" * of_one, people=" AND person_id IN :members" * of_one
    )
    by_id = "r.person_id" if sql.sqlite else 'r.person_id COLLATE "C"'
    return f"""(
  SELECT *, lead(day) {_IN_TURN} AS replaced FROM (
    SELECT *, lag(person_id) {_IN_TURN} AS earlier_id, lag(number) {_IN_TURN} AS earlier_number FROM (
      SELECT r.village, r.household, r.person_id, r.number, r.sex, r.birth_date, r.end_date, r.end_event,
        s.day, row_number() OVER (
          PARTITION BY r.village, r.household, s.day ORDER BY s.rank, r.birth_date, {by_id}) AS turn
      FROM ({stated}) s JOIN residency r ON r.person_id = s.person_id
        AND r.start_date <= s.day AND (r.end_date IS NULL OR r.end_date > s.day)
        AND r.village = coalesce(s.village, r.village) AND r.household = coalesce(s.household, r.household)
      {only}
    ) a WHERE turn = 1
  ) b WHERE earlier_id IS NULL OR earlier_id <> person_id OR earlier_number <> number)"""


def _headships_view(sql: Dialect, of_one: bool = False) -> View:
    is_replaced = "e.replaced < e.end_date OR (e.end_date IS NULL AND e.replaced IS NOT NULL)"
    return View(
        "headships",
        "A row for each spell as head of a household, from start_date up to, not including, end_date.",
        [
            ("village", "e.village", "The household's village."),
            ("household", "e.household", "The household's code."),
            ("person_id", "e.person_id", "The head."),
            ("head_id", "e.person_id", "The head again, under the visits form's name."),
            ("sex", "e.sex", "The head's sex."),
            ("birth_date", "e.birth_date", "The head's birth date."),
            ("start_date", "e.day", "The day of the first form that names this member as the head."),
            (
                "end_date",
                f"CASE WHEN {is_replaced} THEN e.replaced ELSE e.end_date END",
                "The day that another was named, or the head died or left; NULL for the present head.",
            ),
            (
                "end_event",
                f"CASE WHEN {is_replaced} THEN 'replaced' ELSE e.end_event END",
                "replaced, or how the head's residency ended.",
            ),
        ],
        f"{_headships(sql, of_one)} e",
    )


def headships_of_one_household(sqlite: bool) -> str:
    """The view's query for :village, :household and its :members, which spares working out all others."""
    return _headships_view(Dialect(sqlite), of_one=True).query


def _households(sql: Dialect) -> View:
    def last_visit(more: str = "") -> str:
        return (
            "(SELECT max(v.visit_date) FROM visit v WHERE v.household = e.household"
            f" AND v.village = e.village AND v.retired_batch_id IS NULL{more})"
        )

    has_left = "l.end_date < CURRENT_DATE"
    # Someone may have set up house there after the village left.
    lost_on = f"CASE WHEN e.start_date > l.end_date THEN e.start_date ELSE {sql.plus('l.end_date', 1)} END"
    return View(
        "households",
        "A row for each household that anyone has lived in, as it stands now.",
        [
            ("village", "e.village", "Its village."),
            ("household", "e.household", "Its code, which another village may use too."),
            ("start_date", "e.start_date", "The day that its first member entered."),
            (
                "end_date",
                f"CASE WHEN e.size = 0 THEN e.end_date WHEN {has_left} THEN {lost_on} END",
                "The day that its last member died or left, or the day after its village's coverage ended; "
                "NULL while it is occupied.",
            ),
            (
                "size",
                f"CASE WHEN {has_left} THEN 0 ELSE e.size END",
                "Its members now; 0 if its village has left surveillance.",
            ),
            (
                "head_id",
                f"CASE WHEN {has_left} THEN NULL ELSE h.person_id END",
                "Its head now, if one is stated.",
            ),
            ("last_visit", last_visit(), "The day of its last visit, whatever the result."),
            (
                "last_seen",
                last_visit(f" AND v.result IN {OBSERVING}"),
                "The day of its last completed or vacant visit.",
            ),
            (
                "compound",
                "k.compound",
                "Its compound, as last stated by a visit, a census or a move into it.",
            ),
        ],
        f"""(
  SELECT village, household, min(start_date) AS start_date, max(end_date) AS end_date,
    count(*) - count(end_date) AS size
  FROM residency WHERE household IS NOT NULL GROUP BY village, household) e
LEFT JOIN (SELECT * FROM {_headships(sql)} c WHERE end_date IS NULL AND replaced IS NULL) h
  ON h.village = e.village AND h.household = e.household
LEFT JOIN ({_COMPOUNDS}) k ON k.village = e.village AND k.household = e.household AND k.turn = 1
LEFT JOIN village_listing l ON l.village = e.village AND l.retired_batch_id IS NULL""",
    )


def _visits(sql: Dialect) -> View:
    table = FACT_TABLES["visits"]
    by_date = (
        "(SELECT r.round FROM survey_round r WHERE r.retired_batch_id IS NULL AND e.visit_date"
        " BETWEEN r.start_date AND r.end_date ORDER BY r.start_date DESC, r.end_date, r.round LIMIT 1)"
    )
    degrees = [
        (name, sql.private(f"CAST(e.{name} AS DOUBLE PRECISION)"), table.c[name].doc or "")
        for name in ("latitude", "longitude")
    ]
    return View(
        "visits",
        "A row for each visit to a household.",
        [
            *sql.stated(table, "visit_date household"),
            ("village", "e.village", "The household's village."),
            ("result", "e.result", "completed, no_respondent, refused or vacant."),
            ("round", f"coalesce(e.round, {by_date})", "The form's round, else the one of its date."),
            ("worker", "coalesce(e.worker, l.worker)", "The form's worker, else the village's."),
            *sql.stated(table, "head_id respondent_id"),
            *degrees,
            *sql.stated(table, "extra"),
        ],
        facts(
            "visits", "LEFT JOIN village_listing l ON l.village = e.village AND l.retired_batch_id IS NULL"
        ),
    )


def _pregnancy_reports(sql: Dialect) -> View:
    table = FACT_TABLES["pregnancy_reports"]
    by_months = sql.plus("report_date", f"{TERM} - 30 * months_pregnant")
    outcomes = "FROM pregnancy_outcome o WHERE o.mother_id = {}.mother_id AND o.retired_batch_id IS NULL"
    reports = f"""(
  SELECT a.*, (SELECT min(o.outcome_date) {outcomes.format("a")}
    AND o.outcome_date BETWEEN {sql.plus("a.report_date", -TOO_SOON_TO_KNOW)}
      AND {sql.plus("a.report_date", LONGEST_PREGNANCY)}
    AND (a.due IS NULL OR o.outcome_date <= {sql.plus("a.due", LATEST_AFTER_DUE)})) AS ended
  FROM (SELECT *, coalesce(expected_date, {sql.plus("lmp_date", TERM)}, {by_months}) AS due
    FROM pregnancy_report WHERE retired_batch_id IS NULL) a)"""
    ranks = " ".join(f"WHEN '{each}' THEN {rank}" for rank, each in enumerate(OUTCOMES))
    outcome = (
        f"(SELECT o.outcome {outcomes.format('e')} AND o.outcome_date BETWEEN e.ended"
        f" AND {sql.plus('e.ended', 1)} ORDER BY CASE o.outcome {ranks} END LIMIT 1)"
    )
    # By her last residency before the pregnancy must have been over.
    gone = (
        "(SELECT CASE WHEN r.end_date IS NULL OR r.end_date > {last} THEN 'open'"
        " WHEN r.end_event = 'death' THEN 'died'"
        " WHEN r.end_event = 'internal_move' THEN 'open' ELSE 'left' END"
        " FROM residency r WHERE r.person_id = e.mother_id AND r.start_date <= {last}"
        " ORDER BY r.number DESC LIMIT 1)"
    ).format(last=sql.plus("e.report_date", LONGEST_PREGNANCY))
    return View(
        "pregnancy_reports",
        "A row for each report of a pregnancy, with the outcome that closed it.",
        [
            *sql.stated(table, "report_date mother_id"),
            (
                "expected_date",
                "e.due",
                f"The form's; else {TERM} days after lmp_date; else by months_pregnant, of 30 days each.",
            ),
            *sql.stated(table, "lmp_date months_pregnant"),
            (
                "outcome_date",
                "e.ended",
                f"The day of her first outcome from {TOO_SOON_TO_KNOW} days before the report to "
                f"{LONGEST_PREGNANCY} after it, if at most {LATEST_AFTER_DUE} after expected_date.",
            ),
            ("outcome", outcome, "live_birth if any child lived; otherwise how the pregnancy ended."),
            (
                "status",
                f"CASE WHEN e.ended IS NOT NULL THEN 'ended' ELSE {gone} END",
                "ended, if it has an outcome; died or left, if she did so meanwhile; otherwise open.",
            ),
            ("person_id", "e.mother_id", "The mother's id again, for joins."),
            *sql.person_at("e.report_date"),
            *(
                (name, home_of(name, "e.mother_id", "e.report_date"), f"Her {name} at the report.")
                for name in ("village", "household")
            ),
            *sql.stated(table, "extra"),
        ],
        f"{reports} e JOIN person p ON p.person_id = e.mother_id",
    )


def fieldwork_views(sql: Dialect) -> list[View]:
    rounds = sql.stated(FACT_TABLES["rounds"], "round start_date end_date")
    return [
        _households(sql),
        _headships_view(sql),
        View("rounds", "A row for each round of visits.", rounds, facts("rounds", "")),
        _visits(sql),
        _pregnancy_reports(sql),
    ]
