"""Marriages and divorces."""

from dss.reports.pages.chapters.common import Years, ages
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.labels import label
from dss.reports.pages.over_time import left_out
from dss.reports.pages.prose.sentences import counted, largest, listed_in_words, paragraph, say, the_year

_MARRIAGES = Value("marriages", "Marriages")
_DIVORCES = Value("divorces", "Divorces")


def chapter(data: ReportData, years: Years) -> Blocks:
    counts = data.unsuppressed.total("vital-rates")
    if not counts["marriages"] + counts["divorces"]:
        return ["No marriages or divorces were registered in this year."]
    at_marriage: Blocks = [_age_at_marriage(data), _brides_and_grooms_chart(data)]
    return [_in_words(data), _rates_of_residents(data), *(at_marriage if counts["marriages"] else ())]


def appendix(data: ReportData, years: Years) -> Blocks:
    counts = data.unsuppressed.total("vital-rates")
    if not counts["marriages"] + counts["divorces"]:
        return []
    return [
        *_by_month(data),
        _by_quarter(data),
        *(_marriages(data) if counts["marriages"] else ["No marriages were registered."]),
        *(_divorces(data) if counts["divorces"] else ["No divorces were registered."]),
    ]


def _in_words(data: ReportData) -> str:
    counts, people = data.total("vital-rates"), data.table("marriages", "sex,previous_status")
    first = people[people["previous_status"] == "single"].set_index("sex")["median_age"].dropna()
    medians = [
        f"{first[sex]:.1f} for {who}"
        for sex, who in (("female", "brides"), ("male", "grooms"))
        if sex in first
    ]
    # A month that had more villages is no busier for that.
    is_steady = not left_out(data, {"period": data.period})
    peak = largest(data, "vital-rates", "month", "marriages") if is_steady else None
    divorces = say(" and {}", counted(counts["divorces"], "divorce"))
    return paragraph(
        say("{} had {}{}.", the_year(data), counted(counts["marriages"], "marriage"), divorces),
        f"The median age at first marriage was {listed_in_words(medians)}." * bool(medians),
        f"The month with most marriages, {peak['marriages']:,}, was {label('month', peak['month'])}."
        if peak
        else "",
    )


def _by_month(data: ReportData) -> Blocks:
    title, unit = "Marriages and divorces by month", "Couples"
    series = {"marriages": "Marriages", "divorces": "Divorces"}
    return [
        exhibit(data, title, unit, table="vital-rates", values=[_MARRIAGES, _DIVORCES], rows="month"),
        chart(title, unit, data.table("vital-rates", "month"), x="month", y=series, bars=True),
    ]


def _by_quarter(data: ReportData) -> Exhibit:
    values = [
        _MARRIAGES,
        _DIVORCES,
        rate("marriage_rate", "Marriages per 1,000 a year", "marriages"),
        rate("divorces_per_100_marriages", "Divorces per 100 marriages", "divorces"),
    ]
    title, unit = "Marriages and divorces by quarter", "Couples, and rates"
    return exhibit(data, title, unit, table="vital-rates", values=values, rows="quarter")


def _rates_of_residents(data: ReportData) -> Exhibit:
    values = [
        _MARRIAGES,
        Value("unmarried_exposure", "Years unmarried"),
        rate("marriage_rate", "Marriage rate", "marriages"),
        _DIVORCES,
        Value("married_exposure", "Years married"),
        rate("divorce_rate", "Divorce rate", "divorces"),
    ]
    return exhibit(
        data,
        "Marriage and divorce rates of residents",
        "Per 1,000 unmarried, and per 1,000 married, aged 10 and over",
        table="nuptiality",
        values=values,
        rows="sex",
        totals="",
    )


def _marriages(data: ReportData) -> Blocks:
    return [
        _by_age_and_previous_status(data, "male", "Grooms", ages(0, start=20, top=60)),
        _by_age_and_previous_status(data, "female", "Brides", ages(0, start=15, top=45)),
        _age_gap(data),
    ]


def _by_age_and_previous_status(data: ReportData, sex: str, heading: str, age_groups: str) -> Exhibit:
    return exhibit(
        data,
        f"{heading} by age and previous status",
        "People, outsiders included",
        table="marriages",
        values=[Value("marriages")],
        rows="age",
        columns="previous_status",
        only={"sex": sex},
        ages=age_groups,
    )


def _brides_and_grooms_chart(data: ReportData) -> Chart | None:
    if data.suppress:  # Its age groups are not the tables', so a hidden count could be had by subtraction.
        return None
    people = data.table("marriages", "age,sex", ages=ages(0, start=15, top=50))
    return chart("Brides and grooms by age", "People", people, x="age", y="marriages", split="sex", bars=True)


def _age_at_marriage(data: ReportData) -> Exhibit:
    values = [
        Value("marriages", "Number"),
        rate("mean_age", "Mean", "marriages"),
        rate("sd_age", "Standard deviation", "marriages"),
        rate("median_age", "Median", "marriages"),
    ]
    title = "Age at marriage by previous status"
    return exhibit(data, title, "Years", table="marriages", values=values, rows="sex,previous_status")


def _age_gap(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Years by which the bride is younger",
        "Mean gap, by the groom's age and previous status",
        table="spouse-age-gap",
        values=[rate("mean_gap", "", "both_ages_known")],
        rows="age",
        columns="previous_status",
        ages=ages(0, start=20, top=50),
    )


def _divorces(data: ReportData) -> Blocks:
    return [_divorces_by_age_and_sex(data), _duration_at_divorce(data)]


def _divorces_by_age_and_sex(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Divorces by age and sex",
        "People, outsiders included",
        table="divorces",
        values=[Value("divorces")],
        rows="age",
        columns="sex",
        totals="age",
        ages=ages(0, start=15, top=60),
    )


def _duration_at_divorce(data: ReportData) -> Exhibit:
    values = [
        _DIVORCES,
        Value("duration_known", "Duration known"),
        rate("mean_months", "Mean, months", "duration_known"),
        rate("sd_months", "Standard deviation", "duration_known"),
        Value("under_2_years", "Under 2 years"),
        rate("under_2_years_percent", "Under 2 years, %", "duration_known"),
    ]
    return exhibit(
        data,
        "Duration of marriage at divorce",
        "By the husband's age",
        table="divorce-duration",
        values=values,
        rows="age",
        ages="0,25,30,35",
    )
