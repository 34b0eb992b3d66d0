"""What the simulator builds in, so that methods can be checked against it."""

import pandas as pd
import pytest

import dss
from dss import UsageError
from dss.simulation import simulate
from dss.simulation.schedules import EDUCATION, WEALTH
from tests.support import run

EVENTS = ("census", "births", "deaths", "migrations", "marriages", "divorces", "exits", "contraception")
UNTIL = "2024-08-15"


@pytest.fixture(scope="module")
def whole():
    return simulate(6000, 3, seed=2)


@pytest.fixture(scope="module")
def stopped():
    return simulate(6000, 3, seed=2, until=UNTIL)


def rows_of(frame):
    return set(frame.fillna("").itertuples(index=False, name=None))


def last_seen(site):
    visits = site.forms["visits"]
    return visits[visits["result"].isin(["completed", "vacant"])].groupby("household")["visit_date"].max()


def test_famine_lowers_births_nine_months_later():
    def births(famine):
        dates = simulate(60_000, 3, famine=famine, visited_years=0).forms["births"]["outcome_date"]
        return dates.between("2023-01", "2023-10").sum(), dates.between("2023-10", "2024-10").sum()

    (during, later), (usual_during, usual_later) = births(True), births(False)
    assert during / usual_during > 0.93 and later / usual_later == pytest.approx(0.8, abs=0.07)


@pytest.mark.slow
def test_contraception_lowers_fertility_as_bongaarts_index_says(new_site):
    def estimates(contraception):
        site = new_site()
        simulated = simulate(30_000, 4, famine=False, contraception=contraception, visited_years=0)
        site.register.import_files(simulated.write(site.folder / "forms"), strict=True)
        return site.row("bongaarts", "2022..2024")

    none, much = estimates(0), estimates(3)
    assert none["cc"] == 1 and much["cc"] < 0.7
    assert much["observed_tfr"] / none["observed_tfr"] == pytest.approx(much["cc"], abs=0.07)


@pytest.mark.parametrize("until", [None, "2023-01-01"])
def test_no_row_is_held(site, until):
    forms = simulate(1500, 3, seed=3, visited_years=2, until=until).write(site.folder / "forms")
    assert site.register.import_files(forms, strict=True).held == 0


def test_an_unanswered_call_at_a_new_household_waits_for_the_move_that_founded_it():
    day, forms = "2024-08-21", simulate(6000, 1, seed=7).forms
    called = set(forms["visits"]["household"][forms["visits"]["visit_date"] <= day])
    forms = simulate(6000, 1, seed=7, until=day).forms
    known = {*forms["census"]["household"], *forms["migrations"]["household"]}
    assert called - known and set(forms["visits"]["household"]) == called & known


def test_a_form_comes_with_the_next_visit_or_with_a_form_that_rests_on_it(site, whole, stopped):
    site.register.import_files(stopped.write(site.folder / "forms"), strict=True)
    stays = site.register.sql("SELECT person_id, household, start_date, end_date FROM residencies")
    stays["seen"] = stays["household"].map(last_seen(stopped))

    def seen_since(rows, person):
        rows = rows.assign(day=rows.iloc[:, 0])[["day", person]].reset_index()
        homes = rows.merge(stays, left_on=person, right_on="person_id")
        day = pd.to_datetime(homes["day"])
        there = (pd.to_datetime(homes["start_date"]) <= day) & ~(pd.to_datetime(homes["end_date"]) < day)
        return rows["index"].isin(homes["index"][there & (homes["seen"] >= homes["day"])]).to_numpy()

    for name, person in (("deaths", "person_id"), ("contraception", "person_id"), ("births", "mother_id")):
        assert seen_since(stopped.forms[name], person).all(), name
    moves = stopped.forms["migrations"]
    for move in moves[~seen_since(moves, "person_id")].itertuples():
        later = (rows[rows.iloc[:, 0] >= move.migration_date] for rows in map(stopped.forms.get, EVENTS))
        assert sum(rows.eq(move.person_id).sum().sum() for rows in later) > 1
    deaths = whole.forms["deaths"]
    assert seen_since(deaths, "person_id").sum() == len(stopped.forms["deaths"])
    assert (deaths["death_date"] <= UNTIL).sum() > len(stopped.forms["deaths"])


def test_stopping_early_only_leaves_rows_out(whole, stopped):
    for name, rows in stopped.forms.items():
        assert rows_of(rows) <= rows_of(whole.forms[name]), name
    made = whole.forms["visits"].query("result == 'completed' and visit_date <= @UNTIL")
    assert rows_of(made) == rows_of(stopped.forms["visits"].query("result == 'completed'"))


def test_the_number_of_visited_years_changes_no_life():
    never, lately, always = (
        simulate(1500, 2, visited_years=n, careless=False, characteristics=True).forms for n in (0, 1, 2)
    )
    assert set(never) == {"villages", *EVENTS} and not {"wealth", "education"} & set(never["census"])
    for name in EVENTS:
        assert lately[name].equals(always[name]), name


@pytest.fixture(scope="module")
def unequal(new_site):
    """Without its visits, which only repeat each household's wealth, and are slow to import."""
    site, made = (
        new_site(),
        simulate(30_000, 3, seed=1, visited_years=1, careless=False, characteristics=True),
    )
    for name in ("rounds", "visits", "pregnancy_reports"):
        del made.forms[name]
    site.register.import_files(made.write(site.folder / "forms"), strict=True)
    site.register.change_settings({"characteristics": "education,wealth"})
    return site


@pytest.mark.parametrize(
    "table, by, levels",
    [("mortality", "wealth", WEALTH), ("infant-mortality", "mother_education", EDUCATION)],
)
def test_versus_finds_the_known_effects(unequal, table, by, levels):
    *others, base = levels
    found = unequal.table(table, by=by, versus=base).set_index(by)
    for name in others:
        assert found["ratio_lower"][name] < levels[name].ratio < found["ratio_upper"][name], name
    assert found["ratio_lower"][others[0]] > 1


def test_causes_are_grouped_and_some_deaths_follow_a_pregnancy(unequal):
    causes = unequal.table("causes").set_index("cause_group")
    assert len(causes) == 6 and causes["fraction"]["unknown"] < 0.08
    assert unequal.row("maternal-mortality")["pregnancy_related_deaths"] >= causes["deaths"]["maternal"] > 5


def test_everyone_always_has_the_wealth_of_their_household(site):
    made = simulate(1000, 2, seed=3, characteristics=True)
    site.register.import_files(made.write(site.folder / "forms"), strict=True)
    site.register.change_settings({"characteristics": "wealth"})
    site.register.export("episodes", site.folder / "episodes.csv")
    episodes = pd.read_csv(site.folder / "episodes.csv")
    stated = pd.concat([made.forms[name] for name in ("census", "migrations", "visits")])
    assert rows_of(episodes[["household", "wealth"]]) == rows_of(stated[["household", "wealth"]].dropna())


def test_households_are_of_a_likely_size_and_each_has_one_head(whole):
    heads = (whole.forms["census"]["relation"] == "head").groupby(whole.forms["census"]["household"])
    assert 4 < heads.size().mean() < 7 and heads.size().max() <= 20 and (heads.sum() == 1).all()


def test_the_careless_worker_misses_half_the_births_and_nobody_else_any(whole):
    truth = simulate(6000, 3, seed=2, careless=False)
    births = truth.forms["births"].dropna(subset="child_id")
    missed = births["child_id"][~births["child_id"].isin(whole.forms["births"]["child_id"])]
    assert not any(rows.isin(set(missed)).any().any() for rows in whole.forms.values())
    settled = truth.forms["census"][
        lambda rows: ~rows["person_id"].isin(truth.forms["migrations"]["person_id"])
    ]
    births = births.merge(settled[["person_id", "village"]], left_on="mother_id", right_on="person_id")
    worker = births["village"].map(truth.forms["villages"].set_index("village")["worker"])
    shares = births["child_id"].isin(missed).groupby(worker).mean()
    assert shares.pop(whole.careless_worker) == pytest.approx(0.5, abs=0.15) and not shares.any()


def test_the_closing_visit_sees_every_household_not_known_to_be_empty(whole):
    visits = whole.forms["visits"]
    last = visits.groupby("household").tail(1)
    assert ((last["visit_date"] == "2024-12-31") | (last["result"] == "vacant")).all()
    sex = visits["head_id"].map(whole.forms["census"].set_index("person_id")["sex"]).dropna()
    assert 0.08 < (sex == "female").mean() < 0.22


@pytest.mark.parametrize(
    "until, visited_years", [("2022-12-31", 2), ("2025-01-01", 2), ("2024-06-01", 0), ("June", 2)]
)
def test_a_day_outside_the_visited_years_is_wrong_usage(until, visited_years):
    with pytest.raises(UsageError):
        simulate(100, 3, visited_years=visited_years, until=until)


def test_a_demo_stopped_in_mid_round_reports_the_last_whole_year(tmp_path):
    result = run("demo", tmp_path, "--population", 500, "--years", 2, "--until", UNTIL)
    assert result.status == 0 and "misses half" in result.out and (tmp_path / "annual-2023.html").exists()
    assert dss.open(tmp_path / "dss.db").settings()["characteristics"] == "education,wealth"


def test_an_earlier_versions_demo_is_replaced_unless_somebody_added_to_it(tmp_path):
    def demo_over(name, **settings):
        (tmp_path / name).mkdir()
        register = dss.create(tmp_path / name / "dss.db", "Synthetic demonstration site, in mid-round")
        register.import_files(simulate(100, 1, visited_years=0).write(tmp_path / name / "forms"))
        register.change_settings(settings)
        # With no whole year, a demo stops just after it has made way.
        return run("demo", tmp_path / name, "--population", 500, "--years", 1, "--until", UNTIL).err

    assert "needs a whole year" in demo_over("untouched")
    assert "holds work" in demo_over("changed", characteristics="education,wealth")
