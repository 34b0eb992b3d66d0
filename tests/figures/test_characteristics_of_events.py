"""Characteristics on birth, death and migration forms, and the order of any characteristic's values."""

import pandas as pd
import pytest

import dss
from dss.reports.counting.facts.characteristics import Scope, scopes
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, request
from dss.reports.tables import TABLES
from tests.figures.test_measures import loaded
from tests.support import values

CENSUS = """
    census_date,person_id,village,sex,birth_date,marital_status,name,education,rooms
    1999-12-31,W0,A,female,1975-01-01,married,Rahima Khatun,secondary,10-14
    1999-12-31,W1,A,female,1975-01-01,married,,none,5-9
    1999-12-31,W2,A,female,1975-01-01,married,,Primary,5-9
    1999-12-31,W3,A,female,1975-01-01,married,,koranic,1-4
    1999-12-31,O0,A,male,1930-01-01,widowed,,none,1-4
    1999-12-31,O1,A,male,1930-01-01,widowed,,none,1-4
"""
BIRTHS = """
    outcome_date,mother_id,child_id,sex,outcome,place_of_delivery,education
    2000-03-01,W0,A,male,live_birth,home,none
    2000-03-01,W0,B,female,live_birth,Home,none
    2000-05-01,W1,,male,stillbirth,clinic,
    2000-06-01,W2,C,female,live_birth,clinic,none
    2000-07-01,W3,D,male,live_birth,,none
"""
DEATHS = """
    death_date,person_id,cause,place_of_death
    2000-03-03,A,prematurity,clinic
    2000-05-02,W1,eclampsia,on the way
    2000-02-01,O0,stroke,clinic
    2000-12-01,O1,stroke,NA
"""
MOVES = """
    migration_date,person_id,direction,village,sex,birth_date,transport
    2000-04-01,N,in,A,male,1980-01-01,bus
    2000-10-01,N,out,,,,boat
"""
YEARS = (3 * 366 + 121 + 1 + 31 + 335 + 2 + 306 + 214 + 184 + 183) / 365.25
WOMEN = (3 * 366 + 122) / 365.25


@pytest.fixture(scope="module")
def site(new_site):
    made = new_site()
    names = "education,rooms,place_of_delivery,place_of_death,transport"
    made.register.change_settings({"characteristics": names})
    return loaded(made, census=CENSUS, births=BIRTHS, deaths=DEATHS, migrations=MOVES)


@pytest.fixture(scope="module")
def snapshot(site):
    with site.register._database.reading() as connection:
        yield Snapshot(connection)


def test_a_characteristic_describes_people_or_only_events(snapshot):
    assert scopes(snapshot) == {
        "education": Scope(True, ("census", "births"), True),
        "rooms": Scope(True, ("census",), True),
        "place_of_delivery": Scope(False, ("births",), True),
        "place_of_death": Scope(False, ("deaths",), False),
        "transport": Scope(False, ("migrations",), True),
    }


def test_each_place_of_death_shares_its_cells_exposure(site):
    rows = site.table("mortality", 2000, by="place_of_death", versus="clinic")
    assert values(rows, "place_of_death", "deaths") == [("clinic", 2), ("on the way", 1), ("unknown", 1)]
    assert rows["rate"].tolist() == pytest.approx([2000 / YEARS, 1000 / YEARS, 1000 / YEARS])
    assert rows["ratio"].tolist() == pytest.approx([1, 0.5, 0.5])
    assert "share the same exposure" in rows["note"][0] and "too low" in rows["note"][0]
    listed = site.table("vital-rates", 2000, by="sex,place_of_death", list="")
    assert set(values(listed, "sex", "place_of_death", "person_id")) == {
        *(("male", "clinic", "A"), ("male", "clinic", "O0")),
        *(("female", "on the way", "W1"), ("male", "unknown", "O1")),
    }


def test_a_place_of_delivery_splits_births_and_stillbirths(site):
    def table(name, *columns):
        return values(site.table(name, 2000, by="place_of_delivery"), "place_of_delivery", *columns)

    rates = [
        (place, pytest.approx(1000 * n / WOMEN)) for place, n in (("clinic", 1), ("Home", 2), ("unknown", 1))
    ]
    assert table("fertility", "rate") == rates
    assert table("outcomes", "pregnancies", "stillbirths") == [
        ("clinic", 2, 1),
        ("Home", 1, 0),
        ("unknown", 1, 0),
    ]
    assert table("perinatal", "perinatal_rate") == [("clinic", 500), ("Home", 500), ("unknown", 0)]
    assert table("maternal-mortality", "ratio") == [("clinic", 100_000), ("Home", 0), ("unknown", 0)]
    assert table("multiple-births", "children") == [("Home", 2)]
    assert table("vital-rates", "births", "deaths") == [
        ("clinic", 1, None),
        ("Home", 2, None),
        ("unknown", 1, None),
    ]


def test_a_birth_forms_value_is_the_childs_from_then_on(site):
    rows = site.table("infant-mortality", 2000, by="place_of_delivery")
    assert values(rows, "births", "infant_deaths", "conventional") == [(1, 0, 0), (2, 1, 500), (1, 0, 0)]
    cohort = site.table("infant-mortality", by="cohort,place_of_delivery")
    assert cohort["survival_1_month"].tolist() == [1, 0.5, 1]
    rows = site.table("mortality", 2000, by="place_of_delivery")
    assert rows["exposure"][1] == pytest.approx((2 + 306) / 365.25) and "own birth" in rows["note"][0]


def test_deaths_by_their_own_form_share_the_births_of_a_ratio(site):
    rows = site.table("maternal-mortality", 2000, by="place_of_death")
    assert values(rows, "place_of_death", "live_births", "ratio") == [("on the way", 4, 25_000)]
    rows = site.table("perinatal", 2000, by="place_of_death")
    assert values(rows, "place_of_death", "early_neonatal_deaths", "perinatal_rate") == [("clinic", 1, None)]


def test_a_departure_has_its_own_forms_value_and_not_that_of_the_arrival(site):
    rows = site.table("migration", 2000, by="direction,transport")
    assert values(rows, "direction", "transport", "migrants") == [
        *(("in", "boat", 0), ("in", "bus", 1)),
        *(("out", "boat", 1), ("out", "bus", 0)),
    ]
    assert rows["exposure"].tolist() == pytest.approx([YEARS] * 4)


def test_an_episode_has_the_value_of_the_death_that_ends_it(site):
    rows = pd.read_csv(site.register.export("episodes", site.folder / "episodes.csv").files[0])
    found = rows.set_index("person_id")["place_of_death"].dropna().to_dict()
    assert found == {"A": "clinic", "O0": "clinic", "O1": "unknown", "W1": "on the way"}


def test_an_annual_report_is_written_beside_them(site):
    assert site.register.report("annual", 2000, site.folder / "annual.html", chapters="differences").exists()


def test_one_that_a_census_gives_too_is_still_the_mothers(site):
    rows = site.table("fertility", 2000, by="education")
    assert values(rows, "education", "births") == [
        ("koranic", 1),
        ("none", 0),
        ("Primary", 1),
        ("secondary", 2),
    ]


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("life-table", {"by": "place_of_death"}, "Try: dss table mortality --by place_of_death"),
        ("fertility", {"by": "place_of_death"}, "nobody has it while they live"),
        ("mortality", {"by": "mother_place_of_death"}, "nobody has it while they live"),
        ("infant-mortality", {"by": "cohort,place_of_death"}, "nobody has it while they live"),
        ("seasonality", {"by": "place_of_delivery"}, "--event"),
    ],
)
def test_a_table_that_cannot_be_split_so_says_why(site, name, options, said):
    with pytest.raises(dss.UsageError, match=said):
        site.table(name, 2000, **options)


_BY = {"births": "place_of_delivery", "deaths": "place_of_death", "migrations": "transport"}
_EVENT = {"births": "births", "deaths": "deaths", "migrations": "out-migration"}
_SPLITS = [
    (name, each.form)
    for name, table in TABLES.items()
    for each in table.splits
    if (name, each.form) != ("person-years", "migrations")
]


@pytest.mark.parametrize(("name", "form"), _SPLITS)
def test_every_count_adds_up_over_the_values_or_is_shared_by_them(snapshot, name, form):
    options = {"seasonality": {"event": _EVENT[form]}}.get(name, {})
    period = "2000-03..2000-12" if name == "excess-deaths" else "2000"
    whole, split = (compute(snapshot, name, request(period, by, **options)) for by in ((), _BY[form]))
    counts = [each for each in whole.select_dtypes("integer") if split[each].notna().any()]
    shared = {"births", "total_births", "live_births", "person_days"} if form == "deaths" else set()
    added = [each for each in counts if each not in shared]
    assert added and split[added].sum().tolist() == whole[added].sum().tolist()
    assert set(split[_BY[form]]) != {"unknown"}
    assert all((split[each] == whole[each].item()).all() for each in shared & set(counts))


def test_a_corrected_place_shows_as_a_change_and_a_name_in_it_is_found(new_site):
    site = new_site()
    site.register.change_settings({"characteristics": "place_of_death"})
    loaded(site, census=CENSUS, deaths="death_date,person_id,place_of_death\n2000-02-01,O0,clinic")
    assert not site.register.may_name_people(site.table("mortality", by="place_of_death"))
    before = site.register.last_batch()
    named = "house of Rahima"
    assert (
        site.run("correct", "deaths", "O0", "--set", f"place_of_death={named}", "--reason", "x").status == 0
    )
    changed = site.table("mortality", 2000, by="place_of_death", changed_since=before)
    assert set(values(changed.query("column == 'deaths'"), "place_of_death", "change")) == {
        ("clinic", -1),
        (named, 1),
    }
    assert "exposure" not in set(changed["column"])
    assert site.register.may_name_people(site.table("mortality", by="place_of_death"))
    assert site.register.view("mortality", by="place_of_death").may_name_people
    assert values(site.register.check().query("check == 'name_in_text'"), "person_id") == ["O0"]
    path = site.folder / "years.csv"
    site.register.export("person-years", path, by="place_of_death", pseudonymise=True)
    assert "Rahima" not in path.read_text(encoding="utf-8")
    site.register.export("person-years", path)
    assert "place_of_death" not in pd.read_csv(path)


def test_values_stand_in_the_sites_order_and_numbers_in_their_own(new_site):
    site = loaded(new_site(), census=CENSUS, births=BIRTHS)
    order = 'Education: none, primary, "upper, or more", secondary; place of delivery: home, clinic'
    site.register.change_settings({"characteristics": "education,rooms,place_of_delivery", "order": order})

    def shown(name, by):
        return site.table(name, 2000, by=by)[by].tolist()

    assert shown("mortality", "education") == ["none", "Primary", "secondary", "koranic"]
    assert shown("infant-mortality", "mother_education") == ["Primary", "secondary", "koranic"]
    assert shown("fertility", "place_of_delivery") == ["Home", "clinic", "unknown"]
    assert shown("population", "rooms") == ["1-4", "5-9", "10-14", "unknown"]
    assert site.table("fertility", 2000, by="education")["births"].tolist() == [0, 1, 2, 1]


@pytest.mark.parametrize(
    ("order", "said"),
    [
        ("poor, rich", "is not an order"),
        ("wealth: poor, Poor", "has poor twice"),
        ("wealth: poor; wealth: rich", "has wealth twice"),
        ('wealth: "poor', "not closed"),
        ("sex: male, female", "sex is not one"),
    ],
)
def test_an_order_that_cannot_be_read_is_refused(site, order, said):
    with pytest.raises(dss.UsageError, match=said):
        site.register.change_settings({"order": order})


def test_an_order_for_a_misspelt_characteristic_is_refused(site):
    site.register.change_settings({"characteristics": "education"})
    assert "educaton, which is not among" in site.run("settings", "order", "educaton: none, some").err
    assert site.register.settings()["order"] == ""
