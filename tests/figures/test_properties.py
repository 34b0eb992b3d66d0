"""What must hold for any consistent set of life histories."""

from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import lives
from tests.support import fates, values

AGES = (0, 1, 4, 5, 15, 16, 24, 25, 60)
periods = st.tuples(lives.days, lives.days).map(sorted)
FLOWS = {
    "enumerated": 1,
    "births": 1,
    "in_migrants": 1,
    "moved_in": 1,
    "deaths": -1,
    "out_migrants": -1,
    "moved_out": -1,
    "lost": -1,
}


def dimensions(*names):
    return st.lists(st.sampled_from(names), unique=True, max_size=4)


def registered(new_site, world):
    site = new_site()
    assert fates(site.load(**lives.as_forms(world.rows))) == {"stored": len(world.rows)}, values(
        site.register.held()
    )
    site.register.change_settings({"complete_through": lives.LAST})
    return site


def counts(site, name, period, by, column):
    table = site.table(name, "{}..{}".format(*period), by=by, ages=AGES if "age" in by else None)
    keys = zip(*(table["age_start" if each == "age" else each] for each in by), strict=True) if by else [()]
    return {key: value for key, value in zip(keys, table[column], strict=True) if value}


@given(
    lives.worlds(),
    st.lists(
        st.tuples(periods, dimensions("sex", "age", "year", "quarter", "month", "village", "area")),
        min_size=3,
        max_size=3,
    ),
)
def test_person_time_and_deaths_equal_a_day_by_day_count(new_site, world, questions):
    site = registered(new_site, world)
    for period, by in questions:
        days = {
            key: years * 365.25 for key, years in counts(site, "mortality", period, by, "exposure").items()
        }
        assert days == pytest.approx(dict(lives.person_days(world, *period, by, AGES)), abs=1e-6)
        assert counts(site, "mortality", period, by, "deaths") == lives.events(
            world, "deaths", *period, by, AGES
        )


@given(
    lives.worlds(),
    st.lists(st.tuples(periods, dimensions("sex", "age", "village", "area")), min_size=2, max_size=2),
)
def test_the_balancing_equation_closes(new_site, world, questions):
    site = registered(new_site, world)
    for (first, last), by in questions:
        for column, day in (("opening", first - timedelta(1)), ("closing", last)):
            assert counts(site, "balance", (first, last), by, column) == lives.population(
                world, day, by, AGES
            )
        for kind in ("enumerated", "births", "in_migrants", "out_migrants", "lost"):
            assert counts(site, "balance", (first, last), by, kind) == lives.events(
                world, kind, first, last, by, AGES
            )
        for options in (
            {"by": by},
            {"by": [*by, "month"]},
            {"by": by, "area": "north"},
            {"by": by, "village": "C"},
        ):
            table = site.table("balance", f"{first}..{last}", ages=AGES if "age" in by else None, **options)
            change = (
                sum(sign * table[flow] for flow, sign in FLOWS.items())
                + table.get("aged_in", 0)
                - table.get("aged_out", 0)
            )
            assert (table["opening"] + change == table["closing"]).all()


@given(lives.worlds(), st.data())
def test_any_order_and_any_split_give_the_same_register(new_site, world, data):
    whole, pieces = registered(new_site, world), new_site()
    rows = data.draw(st.permutations(world.rows))
    cuts = sorted(data.draw(st.sets(st.integers(1, len(rows) - 1), min_size=1, max_size=4)))
    for first, last in zip([0, *cuts], [*cuts, len(rows)], strict=True):
        summary = pieces.load(**lives.as_forms(rows[first:last]))
        assert (
            summary.rows
            == last - first
            == summary.stored + summary.already_stored + summary.held + summary.skipped
        )
    assert values(pieces.register.held(), "message") == []
    assert pieces.contents() == whole.contents()


@given(lives.worlds(), st.data())
def test_a_second_import_changes_nothing_even_where_rows_are_held(new_site, world, data):
    site = new_site()
    forms = lives.as_forms([row for row in world.rows if data.draw(st.integers(0, 4))] or world.rows)
    first = site.load(**forms)
    before = site.contents(), values(site.register.held())
    second = site.load(**forms)
    assert (second.batch, second.stored, second.held, second.released) == (None, 0, first.held, 0)
    assert (site.contents(), values(site.register.held())) == before
