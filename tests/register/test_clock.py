"""A computer's clock that has fallen back, or that once ran ahead."""

import time
from datetime import UTC, datetime

import pytest

import dss
from tests.support import FAMILY, Site, fates


@pytest.fixture
def clock(monkeypatch):
    def set_to(day):
        moment = datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=UTC).timestamp()
        monkeypatch.setattr(time, "time", lambda: moment)

    return set_to


@pytest.fixture
def site(clock, tmp_path):
    """Made in January 2031."""
    clock("2031-01-10")
    dss.create(tmp_path / "dss.db")
    made = Site(tmp_path / "dss.db", tmp_path)
    made.load(census=FAMILY)
    return made


def deaths_known_at(site, moment):
    return site.row("mortality", as_known_at=moment)["deaths"]


def test_a_clock_that_fell_back_is_told_and_misplaces_nothing(site, clock):
    clock("2031-03-10")
    assert site.load(deaths="2030-01-01,O").notes == []
    clock("2010-01-01")
    late = site.load(deaths="2009-01-01,M", births="15/02/31,W,C,male")
    assert fates(late) == {"stored": 1, "held": 1}
    assert "clock says 2010-01-01" in late.notes[0]
    assert "clock says 2010-01-01" in site.run("settings", "site", "Other").out
    assert site.register.status()["complete_through"] == "2030-01-31"
    clock("2031-06-10")
    assert site.load(deaths="2031-05-01,G").released == 1
    assert site.sql("SELECT outcome_date FROM births") == ["2031-02-15"]
    assert [deaths_known_at(site, day) for day in ("2031-02-01", "2031-04-01", "2031-07-01")] == [0, 2, 3]
    with pytest.raises(dss.DssError, match="no batch"):
        deaths_known_at(site, "2015-01-01")


def test_a_row_that_the_calendar_lets_in_makes_nothing_stale(site, clock):
    clock("1990-01-01")
    seen = site.register.correct("census", "W", {"name": "Mina"}, reason="card").batch
    site.load(deaths="2030-01-01,O")
    clock("2031-03-10")
    assert (
        site.register.correct(
            "census", "W", {"name": "Rina"}, reason="card", if_unchanged_since=seen
        ).released
        == 1
    )


def test_a_clock_that_once_ran_ahead_locks_nothing(site, clock):
    clock("2099-01-01")
    site.load(deaths="2030-01-01,O")
    clock("2031-03-10")
    assert "was made later, at 2099" in site.load(deaths="2030-01-01,M").notes[0]
    clock("2031-04-10")
    later = site.load(deaths="2040-01-01,G", census="25/12/85,P,A,male,,30")
    assert (fates(later), site.rules()) == ({"stored": 1, "held": 1}, ["future_date"])
    assert not [note for note in later.notes if "clock" in note]
    assert site.sql("SELECT start_date FROM residencies WHERE person_id = 'P'") == ["1985-12-25"]
    assert [deaths_known_at(site, day) for day in ("2031-02-01", "2031-03-31")] == [0, 2]
