"""Every table, by name."""

from dss.reports.tables import fertility, infants, mortality, population, seasonality
from dss.reports.tables.declaring import Table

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
        ),
        Table("mortality", mortality.mortality, "Death rates, with limits", own=("cause",)),
        Table(
            "infant-mortality",
            infants.infant_mortality,
            "Neonatal, infant and under-five mortality",
            never=("age",),
        ),
        Table(
            "life-table", mortality.life_table, "The period life table, with limits for ex", always=("age",)
        ),
        Table("fertility", fertility.fertility, "Fertility rates; age is the mother's"),
        Table(
            "reproduction",
            fertility.reproduction,
            "GFR, TFR, GRR, NRR, mean age and intrinsic growth",
            never=("age", "sex"),
        ),
        Table(
            "seasonality",
            seasonality.seasonality,
            "Each month's events against an even year",
            always=("month",),
            takes=("event",),
        ),
    )
}
