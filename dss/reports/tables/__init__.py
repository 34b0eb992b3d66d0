"""Every table, by name."""

from dss.reports.counting.grid import DIMENSIONS
from dss.reports.counting.periods import MONTHS_IN
from dss.reports.tables import (
    alerts,
    fertility,
    infants,
    migration,
    monitoring,
    mortality,
    population,
    pregnancies,
    seasonality,
    unions,
)
from dss.reports.tables.definition import Table
from dss.reports.tables.fieldwork import households, rounds, workers
from dss.reports.tables.indirect import determinants
from dss.reports.tables.indirect import marriage as indirect_marriage
from dss.reports.tables.indirect import population as indirect_population

_TIME = tuple(MONTHS_IN)
_NOT_PLACES = ("sex", "age", *_TIME)

TABLES = {
    table.name: table
    for table in (
        Table(
            "population",
            population.population,
            "People on a date, or at mid-period",
            own=("marital_status",),
            takes=("on",),
        ),
        Table("balance", population.balance, "The balancing equation, from opening to closing population"),
        Table(
            "vital-rates",
            population.vital_rates,
            "Crude rates of birth, death, migration, growth and marriage",
            is_rate=True,
        ),
        Table("mortality", mortality.mortality, "Death rates, with limits", own=("cause",), is_rate=True),
        Table(
            "infant-mortality",
            infants.infant_mortality,
            "Neonatal, infant and under-five mortality",
            never=("age",),
            is_rate=True,
        ),
        Table(
            "life-table",
            mortality.life_table,
            "The period life table, with limits for ex",
            always=("age",),
            is_rate=True,
        ),
        Table("fertility", fertility.fertility, "Fertility rates; age is the mother's", is_rate=True),
        Table(
            "reproduction",
            fertility.reproduction,
            "GFR, TFR, GRR, NRR, mean age and intrinsic growth",
            never=("age", "sex"),
            is_rate=True,
        ),
        Table(
            "seasonality",
            seasonality.seasonality,
            "Each month's events against an even year",
            always=("month",),
            takes=("event",),
        ),
        Table(
            "pregnancies",
            pregnancies.pregnancies,
            "Pregnancies and their live births; age is the mother's",
            own=("outcome", *pregnancies.ORDERS, "plurality"),
        ),
        Table(
            "migration",
            migration.migration,
            "Migrants into and out of the site, with rates",
            own=("direction", "reason"),
            always=("direction",),
            is_rate=True,
        ),
        Table("marriages", unions.marriages, "Marriages; by sex, ages too", own=("previous_status",)),
        Table("divorces", unions.divorces, "Divorces; by sex, ages too", own=("duration", "previous_status")),
        Table(
            "mortality-ratios",
            mortality.mortality_ratios,
            "Male over female death rates",
            never=("sex",),
            is_rate=True,
        ),
        Table(
            "standardised-rates",
            mortality.standardised_rates,
            "Death rates on the WHO world standard population",
            never=("age",),
            is_rate=True,
        ),
        Table(
            "outcomes",
            pregnancies.outcomes,
            "Pregnancy outcomes side by side, foetal loss and the sex ratio",
            never=("sex",),
        ),
        Table(
            "multiple-births",
            pregnancies.multiple_births,
            "Twins and triplets, live-born or not",
            own=("plurality", "sexes", "birth_order"),
        ),
        Table(
            "parity",
            pregnancies.parity,
            "Mothers' earlier pregnancies and living children",
            own=("outcome", *pregnancies.ORDERS),
            never=("sex",),
        ),
        Table("marital-rates", fertility.marital_rates, "Fertility rates of married women", is_rate=True),
        Table(
            "fertility-change",
            fertility.fertility_change,
            "Fertility rates against a year earlier",
            never=_TIME,
            is_rate=True,
        ),
        Table(
            "nuptiality",
            unions.nuptiality,
            "Marriages per 1,000 unmarried aged 10+, and divorces per 1,000 married",
            always=("sex",),
            is_rate=True,
        ),
        Table(
            "spouse-age-gap",
            unions.spouse_age_gap,
            "Years by which the bride is younger; age is the groom's",
            own=("previous_status",),
            never=("sex",),
        ),
        Table(
            "divorce-duration",
            unions.divorce_duration,
            "Length of marriage at divorce; age is the husband's",
            never=("sex",),
        ),
        Table(
            "person-years",
            population.person_years,
            "Deaths, births, migrants and exposure, for Poisson models",
            is_rate=True,
        ),
        Table(
            "smam",
            indirect_marriage.smam,
            "The singulate mean age at marriage, and the observed mean",
            always=("sex",),
            never=("age",),
            takes=("on",),
        ),
        Table(
            "marriage-age",
            indirect_marriage.marriage_age,
            "Afzal's mean age at marriage, and the true mean",
            own=("duration",),
            never=("sex",),
            takes=("on",),
        ),
        Table(
            "children-ever-born",
            indirect_marriage.children_ever_born,
            "Mothers and children per wife",
            own=("duration",),
            never=("sex",),
            takes=("on",),
        ),
        Table(
            "marital-fertility",
            indirect_marriage.marital_fertility,
            "Afzal's marital fertility, and the observed rates",
            always=("age",),
            never=("sex",),
            takes=("on", "approach"),
        ),
        Table(
            "parity-ages",
            indirect_marriage.parity_ages,
            "Mean age at each birth, estimated and observed",
            never=("age", "sex"),
            takes=("on", "approach"),
        ),
        Table(
            "bongaarts",
            determinants.bongaarts,
            "The proximate determinants, and the observed TFR",
            never=("age", "sex"),
            takes=("on", "approach"),
        ),
        Table(
            "age-heaping",
            indirect_population.age_heaping,
            "Whipple's and Myers' indices",
            never=("age",),
            takes=("on",),
        ),
        Table(
            "carry-forward",
            indirect_population.carry_forward,
            "The population carried forward a year, and the true one",
            always=("sex", "age"),
            never=_TIME,
            takes=("on",),
        ),
        Table(
            "alerts",
            alerts.alerts,
            "Monthly counts against what earlier years predict",
            always=("month",),
            never=tuple(set(DIMENSIONS) - {"month"}),
            is_rate=True,
        ),
        Table(
            "households",
            households.households,
            "Households on a date, their size and their heads",
            own=("size",),
            never=_NOT_PLACES,
            takes=("on",),
        ),
        Table(
            "coverage",
            rounds.coverage,
            "How many of a round's households have been visited",
            own=("worker", "day"),
            never=_NOT_PLACES,
            takes=("round",),
        ),
        Table(
            "visits",
            rounds.visits,
            "A round's visits, by their result",
            own=("worker", "day"),
            never=_NOT_PLACES,
            takes=("round",),
        ),
        Table(
            "workers",
            workers.workers,
            "Each worker's events, against what the people visited predict",
            own=("worker",),
            never=DIMENSIONS,
            takes=("round",),
        ),
        Table(
            "data-quality",
            monitoring.data_quality,
            "Held rows, estimated dates and unknowns",
            never=DIMENSIONS,
        ),
    )
}
