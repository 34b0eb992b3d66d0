"""Withdrawing consent, and restoring it."""

import pytest

import dss
from tests.support import fates

CENSUS = """
census_date,person_id,village,household,sex,birth_date,name,relation
2000-01-01,M,A,H1,male,1970-03-01,Moussa,head
2000-01-01,W,A,H1,female,1975-06-15,Awa,spouse
2000-01-01,K,A,H2,male,1950-01-01,Abdou,head
"""


@pytest.fixture
def site(site):
    site.load(census=CENSUS)
    return site


def stays(site, person):
    query = "SELECT start_date, end_date, end_event FROM residencies WHERE person_id = :id ORDER BY number"
    return site.sql(query, id=person)


def withdrawn(site):
    return dict(site.sql("SELECT person_id, withdrew_on FROM people WHERE withdrew_on IS NOT NULL"))


def test_follow_up_ends_on_that_day(either):
    either.load(census=CENSUS)
    either.register.change_settings({"complete_through": "2001-12-31"})
    change = either.register.withdraw_consent("W", "2001-03-01", reason="her own wish")
    assert stays(either, "W") == [("2000-01-01", "2001-03-01", "exit")]
    assert either.sql("SELECT person_id, reason FROM exits") == [("W", "consent withdrawn")]
    # January and February for her, and all year for the two men.
    assert either.row("mortality", "2001")["exposure"] == pytest.approx((59 + 2 * 365) / 365.25, abs=0.01)
    either.register.undo(change.batch)
    assert (stays(either, "W"), withdrawn(either)) == ([("2000-01-01", None, None)], {})


def test_every_later_form_is_held_and_earlier_ones_are_stored(site):
    site.register.withdraw_consent("W", "2001-03-01", reason="r")
    summary = site.load(
        census="census_date,person_id,village,household\n2002-01-01,W,A,H1",
        births="outcome_date,mother_id,child_id,village\n2001-03-01,W,C1,\n2002-03-01,W,C2,A",
        deaths="death_date,person_id,resident\n2003-01-01,W,no",
        migrations="migration_date,person_id,direction,village\n2001-03-01,W,in,A\n2002-06-01,W,in,A",
        marriages="marriage_date,bride_id,groom_id\n2001-03-05,W,K",
    )
    assert fates(summary) == {"stored": 1, "held": 6}
    assert site.rules() == ["no_consent"] * 6
    assert site.sql("SELECT child_id FROM births") == ["C1"]


def test_a_household_withdraws_whole_and_comes_back_with_its_head(site):
    site.load(exits="exit_date,person_id,reason\n2001-03-01,M,refusal")
    assert site.run("consent", "withdraw", "H1", "--on", "2001-03-01", "--reason", "r").status == 0
    assert withdrawn(site) == {"M": "2001-03-01", "W": "2001-03-01"}
    assert site.run("consent", "restore", "H1", "--on", "2003-01-01").status == 0
    home = site.register.household("H1")
    assert (home.head_id, home.members["relation"].tolist(), withdrawn(site)) == ("M", ["head", "spouse"], {})


def test_a_household_does_not_restore_someone_who_withdrew_alone(site):
    site.register.withdraw_consent("W", "2000-09-01", reason="her own wish")
    site.register.withdraw_consent("H1", "2001-03-01", reason="r")
    assert "withdrew on an earlier day: W." in site.register.restore_consent("H1").notes[0]
    assert withdrawn(site) == {"W": "2000-09-01"}


def test_a_late_death_from_before_the_withdrawal_is_stored(site):
    site.register.withdraw_consent("H1", "2001-03-01", reason="r")
    assert fates(site.load(deaths="death_date,person_id\n2001-02-10,M")) == {"stored": 1}
    assert stays(site, "M") == [("2000-01-01", "2001-02-10", "death")]
    assert site.sql("SELECT person_id FROM exits") == ["W"]
    assert site.register.check().query("check == 'integrity'").empty
    site.register.restore_consent("H1", "2002-01-01")
    assert site.register.household("H1").members["person_id"].tolist() == ["W"]


def test_a_baby_whose_form_comes_after_its_household_withdrew_is_listed(site):
    site.register.withdraw_consent("H1", "2001-03-01", reason="r")
    site.load(births="outcome_date,mother_id,child_id\n2001-02-10,W,C")
    assert site.register.check().query("check == 'child_left_alone'")["person_id"].tolist() == ["C"]


def test_restoring_warns_of_a_death_in_the_gap(site):
    site.register.withdraw_consent("H1", "2001-03-01", reason="r")
    site.load(deaths="death_date,person_id\n2001-08-01,M")
    assert "says that M died or moved" in site.register.restore_consent("H1", "2002-01-01").notes[1]


def test_someone_who_has_left_can_withdraw(site):
    site.load(migrations="migration_date,person_id,direction\n2000-06-01,K,out")
    site.register.withdraw_consent("K", "2001-03-01", reason="wrote to us")
    site.load(migrations="migration_date,person_id,direction,village\n2002-01-01,K,in,A")
    assert (site.rules(), site.sql("SELECT person_id FROM exits")) == (["no_consent"], [])
    assert site.register.check().query("check == 'integrity'").empty
    assert site.register.restore_consent("K", "2001-12-01").released == 1
    assert stays(site, "K") == [("2000-01-01", "2000-06-01", "out_migration"), ("2002-01-01", None, None)]


def test_with_no_day_there_is_no_gap(site):
    site.register.withdraw_consent("K", "2001-03-01", reason="r")
    site.load(deaths="death_date,person_id\n2002-01-01,K")
    assert site.register.restore_consent("K").released == 1
    assert stays(site, "K") == [("2000-01-01", "2002-01-01", "death")]


def test_forms_of_the_gap_stay_held_and_the_restoring_can_be_undone(site):
    site.register.withdraw_consent("W", "2001-03-01", reason="r")
    site.load(
        census="census_date,person_id,village,household\n2002-01-01,W,A,H1",
        deaths="death_date,person_id\n2004-01-01,W",
    )
    before = site.contents()
    assert site.register.restore_consent("W", "2003-01-01", dry_run=True).released == 1
    assert site.contents() == before
    change = site.register.restore_consent("W", "2003-01-01")
    assert stays(site, "W") == [("2000-01-01", "2001-03-01", "exit"), ("2003-01-01", "2004-01-01", "death")]
    assert "from 2001-03-01 until 2003-01-01" in site.register.held()["message"].item()
    site.register.undo(change.batch)
    assert (site.contents(), site.rules()) == (before, ["no_consent"] * 2)


def test_a_withdrawal_follows_a_new_id_and_a_merge(site):
    site.load(migrations="migration_date,person_id,direction\n2000-06-01,K,out")
    site.register.withdraw_consent("K", "2001-03-01", reason="r")
    site.register.renumber("K", "K9", reason="r")
    site.load(deaths="death_date,person_id,resident\n2004-01-01,K,no")
    assert (withdrawn(site), site.rules()) == ({"K9": "2001-03-01"}, ["no_consent"])
    site.load(migrations="migration_date,person_id,direction,village,sex,age\n2002-01-01,X,in,A,male,52")
    with pytest.raises(dss.Refused, match="withdrew consent"):
        site.register.merge("K9", "X", reason="he came back under a new id")


def test_a_wedding_while_away_is_a_later_record_too(site):
    site.load(
        migrations="migration_date,person_id,direction\n2000-06-01,W,out",
        marriages="marriage_date,bride_id,groom_id\n2002-01-01,W,K",
    )
    with pytest.raises(dss.Refused, match="marriage on 2002-01-01 of W could not stand"):
        site.register.withdraw_consent("W", "2001-03-01", reason="r")


def test_a_file_can_tell_of_a_withdrawal(site):
    summary = site.load(
        exits="exit_date,person_id,withdrew_consent\n2001-03-01,K,Y\n2001-03-01,M,N",
        migrations="migration_date,person_id,direction,village\n2002-01-01,K,in,A\n2002-01-01,M,in,A",
    )
    assert (fates(summary), withdrawn(site)) == ({"stored": 3, "held": 1}, {"K": "2001-03-01"})


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("withdraw", "K", "--on", "2001-01-01"), "the death on 2002-01-01 of K could not stand"),
        (("withdraw", "M", "--on", "1999-01-01"), "first entry to the site is later"),
        (("withdraw", "M", "--on", "2999-01-01"), "in the future"),
        (("withdraw", "W", "--on", "2003-01-01"), "has withdrawn consent already"),
        (("withdraw", "H2", "--on", "2003-01-01"), "Nobody lived in H2"),
        (("restore", "M"), "no withdrawal of consent for M"),
        (("restore", "W", "--on", "2001-01-01"), "cannot be restored on 2001-01-01"),
        (("restore", "W", "--on", "2999-01-01"), "in the future"),
    ],
)
def test_refusals_say_why_and_change_nothing(site, arguments, said):
    site.load(deaths="death_date,person_id\n2002-01-01,K")
    last = site.register.withdraw_consent("W", "2001-03-01", reason="r").batch
    result = site.run("consent", *arguments, "--reason", "r")
    assert result.status in (1, 2) and said in result.err
    assert site.register.last_batch() == last
