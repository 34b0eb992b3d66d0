"""The one declaration of each form. It drives reading, storage, blank forms and the docs."""

from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["date", "birth_date", "id", "code", "text", "category", "choice", "count", "age", "degrees"]
Reveals = Literal["person", "household", "worker", "identity", "free_text"]

SEXES = ("male", "female", "unknown")
STATUSES = ("single", "married", "widowed", "divorced")
OUTCOMES = ("live_birth", "stillbirth", "miscarriage", "induced_abortion", "unknown")
DIRECTIONS = ("in", "out", "internal")
YES_NO = ("yes", "no")
RELATIONS = (
    "head",
    "spouse",
    "child",
    "child_in_law",
    "grandchild",
    "parent",
    "parent_in_law",
    "grandparent",
    "sibling",
    "other_relative",
    "worker_or_tenant",
    "unrelated",
)
"""To the head of the household, as the South African network SAPRIN lists them."""
RESULTS = ("completed", "no_respondent", "refused", "vacant")
OBSERVING = ("completed", "vacant")
"""The results of a visit that tell what has become of a household's members."""
PRECISIONS = ("day", "month", "year", "age")
FIRST_YEAR = 1500
OLDEST_AGE = 125
YOUNGEST_MOTHER = 5
MOST_CHILDREN = 99
MAX_ID = 200
"""The most characters in an id or a code."""


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    description: str
    required: bool = False
    choices: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()
    most: int | None = None
    """The largest number that it takes, where that is not the usual one for its kind."""
    may_be_ahead: bool = False
    """Whether it is a date that can be in the future."""
    reveals: Reveals | None = None
    """How it can tell who someone is: as the id of a person or a household, as a worker's name, outright
    (`identity`), or as `free_text` in which a name may have been typed."""

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize()


@dataclass(frozen=True)
class Form:
    name: str
    noun: str
    fields: tuple[Field, ...]
    people: tuple[str, ...] = ()
    """The columns that name whose lives the row belongs to."""
    checking: tuple[str, ...] = ()
    """Columns that only check the id. They are no part of the fact, and change nobody's description."""
    key: str | None = None
    """For a form that is about no person: the column that says what each row is about."""
    labels: tuple[str, ...] = ()
    """Columns that help to find someone or some place, and on which no event depends."""

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]

    @property
    def required(self) -> list[str]:
        return [field.name for field in self.fields if field.required]

    @property
    def aside(self) -> tuple[str, ...]:
        """The columns that are no part of the fact. Like extra ones, they make no conflict."""
        return (*self.checking, *self.labels)

    @property
    def subjects(self) -> tuple[str, ...]:
        """The columns that say whom or what a row is about."""
        return (self.key,) if self.key else self.people

    @property
    def is_about_household(self) -> bool:
        """Such a row is in nobody's life, and its code means one household only with its village."""
        return self.key == "household"

    @property
    def identifying(self) -> tuple[str, ...]:
        """The subjects, with the village where they need it."""
        return (*self.subjects, "village") if self.is_about_household else self.subjects

    @property
    def is_list(self) -> bool:
        """The villages and the rounds are few, and other forms' rows wait for them."""
        return self.key is not None and self.date is None

    @property
    def date(self) -> str | None:
        return self.fields[0].name if self.fields[0].kind == "date" else None

    @property
    def columns(self) -> list[str]:
        """The fields as they are stored: a date that may be vague comes with its precision."""
        return (
            self.names + ["birth_precision"] * ("birth_date" in self) + ["date_precision"] * self.takes_months
        )

    @property
    def takes_months(self) -> bool:
        """Whether its date may be known only to the month. A worker knows the day of their own call."""
        return self.date is not None and self.name not in ("census", "visits", "pregnancy_reports")

    def of_kind(self, *kinds: Kind) -> list[str]:
        return [field.name for field in self.fields if field.kind in kinds]

    def revealing(self, what: Reveals) -> list[str]:
        return [field.name for field in self.fields if field.reveals == what]


_REVEALED_BY_KIND: dict[Kind, Reveals] = {
    "id": "person",
    "text": "free_text",
    "category": "free_text",
    # A house's position says who lives there as surely as a name does.
    "degrees": "identity",
}


def _date(name: str, description: str, synonyms: str) -> Field:
    return Field(name, "date", description, True, synonyms=tuple(synonyms.split()))


def _field(name: str, kind: Kind, description: str, synonyms: str = "", of: tuple[str, ...] = ()) -> Field:
    reveals = _REVEALED_BY_KIND.get(kind)
    return Field(name, kind, description, choices=of, synonyms=tuple(synonyms.split()), reveals=reveals)


# Headers are compared without case, spaces or punctuation, so `Date of death` finds date_of_death.
_ID_WORDS = "id person individual_id ind_id pid rid member_id perm_id permanent_id registration_id person_no"
PERSON = replace(_field("person_id", "id", "The person's permanent id.", _ID_WORDS), required=True)
VILLAGE = _field("village", "code", "The village's code.", "village_id village_code village_no vill")
HOUSEHOLD = replace(
    _field(
        "household",
        "code",
        "The household's code.",
        "household_id household_no household_number hh hh_id hh_no",
    ),
    # Many sites build a person's id from it.
    reveals="household",
)
SEX = _field("sex", "choice", "Sex; needed for someone new to the register.", "gender", SEXES)
MOTHER = _field("mother_id", "id", "The mother's id.", "mother mothers_id id_of_mother")
FATHER = _field("father_id", "id", "The father's id.", "father fathers_id id_of_father")
NAME = replace(
    _field("name", "text", "The person's name. It appears in no report.", "full_name person_name"),
    reveals="identity",
)
BIRTH_DATE = _field(
    "birth_date",
    "birth_date",
    "Date of birth, or its month or year. Someone new needs this or an age.",
    "dob date_of_birth born birthday year_of_birth birth_year",
)
AGE = _field(
    "age", "age", "Age in completed years, where the birth date is not known.", "age_years age_in_years"
)
AGES = ("age_days", "age_months", "age")
"""The columns that give an age, the narrowest first. Each is the whole age, not a part of it."""
ONCE_EXTRA = ("age_months", "age_days", "relation", "worker", "resident")
"""Columns that a register of release 1.0 has among its extra ones."""
NEWCOMER = (
    SEX,
    BIRTH_DATE,
    AGE,
    _field(
        "marital_status", "choice", "Marital status on the form's date.", "marital civil_status", STATUSES
    ),
    _field("children_ever_born", "count", "A woman's live births so far.", "ceb parity"),
    MOTHER,
    FATHER,
    _field("spouse_id", "id", "The husband's or wife's id.", "spouse spouses_id"),
    NAME,
    Field(
        "age_months", "age", "Age in completed months, in place of age.", False, (), ("age_in_months",), 1500
    ),
    Field("age_days", "age", "Age in completed days, in place of age.", False, (), ("age_in_days",), 3650),
)
RELATION = _field(
    "relation",
    "choice",
    "How the person is related to the head of the household.",
    "relation_to_head relationship relationship_to_head",
    RELATIONS,
)
WORKER = replace(
    _field(
        "worker",
        "code",
        "The field worker's name or code.",
        "fieldworker worker_id fieldworker_id interviewer",
    ),
    reveals="worker",
)
OTHER_ID = replace(
    _field("other_id", "code", "A second id, such as a current id or a national number. It may change."),
    reveals="identity",
)
COMPOUND = replace(
    _field("compound", "code", "The compound (a bari or concession) that the household is in."),
    reveals="household",
)
LATITUDE = replace(_field("latitude", "degrees", "In decimal degrees.", "lat gps_latitude"), most=90)
LONGITUDE = replace(
    _field("longitude", "degrees", "In decimal degrees.", "lon long lng gps_longitude"), most=180
)
ROUND = _field("round", "code", "The round's number or name.", "round_number round_no round_id")

VILLAGES = Form(
    "villages",
    "village",
    (
        replace(VILLAGE, required=True),
        Field("name", "text", "The village's name.", synonyms=("village_name",)),
        _field("area", "code", "The area that the village belongs to.", "block zone area_name area_code"),
        _field(
            "start_date", "date", "The first day of its surveillance, if not its first census.", "date_joined"
        ),
        _field("end_date", "date", "The last day of its surveillance, if that has ended.", "date_left"),
        replace(WORKER, description="The field worker who visits it."),
        replace(LATITUDE, description="Of the village's centre, in decimal degrees.", reveals=None),
        replace(LONGITUDE, description="Of the village's centre, in decimal degrees.", reveals=None),
    ),
    key="village",
    labels=("latitude", "longitude"),
)
ROUNDS = Form(
    "rounds",
    "round",
    (
        replace(ROUND, required=True),
        replace(_date("start_date", "Its first day.", "round_start round_start_date"), may_be_ahead=True),
        replace(_date("end_date", "Its last day.", "round_end round_end_date"), may_be_ahead=True),
    ),
    key="round",
)
CENSUS = Form(
    "census",
    "census",
    (
        _date(
            "census_date", "The day of enumeration.", "date_of_census enumeration_date date_of_enumeration"
        ),
        PERSON,
        replace(VILLAGE, required=True),
        HOUSEHOLD,
        *NEWCOMER,
        RELATION,
        OTHER_ID,
        COMPOUND,
    ),
    ("person_id",),
    labels=("other_id", "compound"),
)
BIRTHS = Form(
    "births",
    "pregnancy outcome",
    (
        _date(
            "outcome_date",
            "The day the pregnancy ended.",
            "date_of_outcome delivery_date date_of_delivery pregnancy_outcome_date",
        ),
        _field(
            "outcome",
            "choice",
            "How it ended for this child; blank means live_birth.",
            "pregnancy_outcome birth_outcome outcome_type outcome_of_pregnancy result",
            OUTCOMES,
        ),
        MOTHER,
        _field(
            "child_id",
            "id",
            "The child's new id; a live birth needs one.",
            "child baby_id childs_id infant_id",
        ),
        _field("sex", "choice", "The child's sex.", "gender child_sex sex_of_child baby_sex", SEXES),
        FATHER,
        replace(NAME, description="The child's name.", synonyms=("child_name", "baby_name", "name_of_child")),
        _field(
            "previous_pregnancies", "count", "The mother's pregnancies before this one.", "prev_pregnancies"
        ),
        _field("living_children", "count", "Her living children before this birth.", "children_alive"),
        replace(VILLAGE, description="Where the child lives, if the mother is unknown or away."),
        HOUSEHOLD,
        _field(
            "twin_order", "count", "1 for the first of twins, and so on, where a form has them side by side."
        ),
        replace(OTHER_ID, description="A second id of the child's."),
        replace(NAME, name="mother_name", description="The mother's name, to check her id.", synonyms=()),
        _field("mother_age", "age", "The mother's age in completed years, to check her id."),
    ),
    ("child_id", "mother_id"),
    checking=("mother_name", "mother_age"),
    labels=("other_id",),
)
DEATHS = Form(
    "deaths",
    "death",
    (
        _date("death_date", "The day of death.", "date_of_death dod died date_died died_on"),
        replace(PERSON, synonyms=(*PERSON.synonyms, "deceased_id")),
        _field("cause", "category", "The cause of death.", "cause_of_death death_cause cod"),
        replace(SEX, description="Sex, to check the id against the register."),
        replace(BIRTH_DATE, description="Date of birth, or its month or year, to check the id."),
        replace(
            AGE,
            description="Age at death in completed years, to check the id.",
            synonyms=(*AGE.synonyms, "age_at_death"),
        ),
        replace(NAME, description="The person's name, to check the id. It appears in no report."),
        _field(
            "resident",
            "choice",
            "no for the death of someone who had left the site. It is in no rate, unless the absence was "
            "under shortest_absence.",
            "was_resident resident_at_death",
            YES_NO,
        ),
    ),
    ("person_id",),
    checking=("sex", "birth_date", "age", "name"),
)
MIGRATIONS = Form(
    "migrations",
    "migration",
    (
        _date(
            "migration_date", "The day of the move.", "date_of_migration move_date date_of_move date_moved"
        ),
        replace(PERSON, synonyms=(*PERSON.synonyms, "migrant_id")),
        Field(
            "direction",
            "choice",
            "Into the site, out of it, or inside it.",
            True,
            DIRECTIONS,
            ("migration_type", "type_of_migration", "move_type", "in_out", "migration_direction"),
        ),
        _field("reason", "category", "Why the person moved.", "migration_reason reason_for_migration cause"),
        _field("place", "text", "The origin or destination outside the site.", "origin destination"),
        replace(VILLAGE, description="The new village, for an arrival or an internal move."),
        replace(HOUSEHOLD, description="The new household."),
        _field("left_date", "date", "The day an internal move began, if earlier.", "date_left"),
        *NEWCOMER,
        RELATION,
        OTHER_ID,
        COMPOUND,
    ),
    ("person_id",),
    labels=("other_id", "compound"),
)
MARRIAGES = Form(
    "marriages",
    "marriage",
    (
        _date("marriage_date", "The day of marriage.", "date_of_marriage wedding_date married_on"),
        _field("groom_id", "id", "The groom's id; blank for an outsider.", "groom grooms_id husband_id"),
        _field("bride_id", "id", "The bride's id; blank for an outsider.", "bride brides_id wife_id"),
        _field(
            "groom_age",
            "age",
            "The groom's age: an outsider's, or to check the id.",
            "age_of_groom grooms_age husband_age",
        ),
        _field(
            "bride_age",
            "age",
            "The bride's age: an outsider's, or to check the id.",
            "age_of_bride brides_age wife_age",
        ),
        _field("groom_status", "choice", "His status before the marriage.", "groom_marital_status", STATUSES),
        _field("bride_status", "choice", "Her status before the marriage.", "bride_marital_status", STATUSES),
    ),
    ("bride_id", "groom_id"),
)
DIVORCES = Form(
    "divorces",
    "divorce",
    (
        _date("divorce_date", "The day of divorce.", "date_of_divorce divorced_on"),
        _field("husband_id", "id", "The husband's id; blank for an outsider.", "husband husbands_id"),
        _field("wife_id", "id", "The wife's id; blank for an outsider.", "wife wifes_id"),
        _field("husband_age", "age", "The husband's age, for an outsider.", "age_of_husband husbands_age"),
        _field("wife_age", "age", "The wife's age, for an outsider.", "age_of_wife wifes_age"),
        _field("marriage_date", "date", "The day the marriage began.", "date_of_marriage wedding_date"),
    ),
    ("wife_id", "husband_id"),
)
EXITS = Form(
    "exits",
    "exit",
    (
        _date("exit_date", "The day follow-up ended with no death or move.", "date_of_exit"),
        PERSON,
        _field("reason", "category", "Why: refusal, lost, end of study.", "exit_reason reason_for_exit"),
        _field(
            "withdrew_consent",
            "choice",
            "yes if the person has withdrawn consent, so that later forms for them are held.",
            of=YES_NO,
        ),
        _field("restored_date", "date", "The day that the person gave consent again."),
    ),
    ("person_id",),
)

CONTRACEPTION = Form(
    "contraception",
    "contraception visit",
    (
        _date("visit_date", "The day of the visit.", "date_of_visit"),
        replace(PERSON, synonyms=(*PERSON.synonyms, "woman_id")),
        _field(
            "method",
            "category",
            "The method in use; none or blank if she uses none.",
            "contraceptive_method fp_method",
        ),
        _field(
            "breastfeeding", "choice", "Whether she is breastfeeding.", "is_breastfeeding lactating", YES_NO
        ),
    ),
    ("person_id",),
)
PREGNANCY_REPORTS = Form(
    "pregnancy_reports",
    "pregnancy report",
    (
        _date("report_date", "The day the pregnancy was reported.", "date_of_report date_reported"),
        replace(
            MOTHER, description="The woman's id.", required=True, synonyms=("woman_id", *MOTHER.synonyms)
        ),
        replace(
            _field(
                "expected_date",
                "date",
                "The day the birth is due.",
                "edd due_date expected_delivery_date expected_date_of_delivery expected_date_of_birth",
            ),
            may_be_ahead=True,
        ),
        _field(
            "lmp_date",
            "date",
            "The first day of her last period.",
            "lmp date_of_lmp last_menstrual_period date_of_last_menstrual_period",
        ),
        replace(
            _field("months_pregnant", "count", "How many months along she is.", "months_of_pregnancy"),
            most=10,
        ),
    ),
    ("mother_id",),
)
VISITS = Form(
    "visits",
    "visit",
    (
        _date("visit_date", "The day of the visit.", "date_of_visit"),
        replace(HOUSEHOLD, required=True),
        replace(VILLAGE, description="The village's code; needed where two have a household of that code."),
        _field(
            "result",
            "choice",
            "How it went; blank means completed.",
            "visit_result visit_outcome interview_result",
            RESULTS,
        ),
        replace(ROUND, description="Its round; blank means the one that its date falls in."),
        WORKER,
        _field(
            "head_id",
            "id",
            "The id of the household's head.",
            "household_head_id hh_head_id head_of_household_id id_of_household_head head",
        ),
        _field("respondent_id", "id", "The id of the person who answered.", "informant_id respondent"),
        LATITUDE,
        LONGITUDE,
        COMPOUND,
    ),
    key="household",
    labels=("compound",),
)
AUTOPSIES = Form(
    "autopsies",
    "verbal autopsy",
    (
        PERSON,
        replace(
            _field("cause1", "category", "InterVA's likeliest cause. It replaces the death form's."),
            required=True,
        ),
    ),
    ("person_id",),
)

FORMS = {
    form.name: form
    for form in (
        VILLAGES,
        ROUNDS,
        CENSUS,
        BIRTHS,
        DEATHS,
        MIGRATIONS,
        MARRIAGES,
        DIVORCES,
        EXITS,
        CONTRACEPTION,
        PREGNANCY_REPORTS,
        VISITS,
        AUTOPSIES,
    )
}
REVEALING = {field.name: field.reveals for form in FORMS.values() for field in form.fields if field.reveals}
"""By column, for the tables and exports that take their columns from the forms."""
FURTHEST_AHEAD = 3653
"""Days. A date that may be in the future is a slip if it is more than these ten years from today."""
LEFT_BEFORE_WEDDING = 31
"""A marriage stands if a partner left the site at most this many days before it, as brides do."""
TERM = 280
"""Days from the last period to the expected birth."""
LONGEST_PREGNANCY = 308
LATEST_AFTER_DUE = 150
"""Days. An outcome later than this after the expected date belongs to another pregnancy."""
TOO_SOON_TO_KNOW = 28
"""Days. A report so soon after an outcome is of the pregnancy that has just ended, and of no new one."""
