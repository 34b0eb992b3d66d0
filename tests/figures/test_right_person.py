"""dss check on the wrong person, or one person twice. The people are invented."""

import pytest

from dss.methods.mortality.causes import group_of
from dss.methods.mortality.possible_causes import limits_of
from tests.support import values

CENSUS = "census_date,person_id,village,household,sex,birth_date,age,mother_id,name\n"
MOVES = "migration_date,person_id,direction,village,household,left_date,sex,birth_date,age,name\n"


def found(site, check, *columns):
    return values(site.register.check().query("check == @check"), *columns or ["person_id"])


def padded(header, rows):
    return header + "\n".join(row + "," * (header.count(",") - row.count(",")) for row in rows)


IMPOSSIBLE = [
    ("F", 33, "Stillbirth"),
    ("M", 2, "Birth asphyxia"),
    ("M", 40, "P07.3"),
    ("F", 8, "neonatal infection"),
    ("M", 30, "09.04 Obstetric haemorrhage"),
    ("M", 30, "Died in childbirth at home"),
    ("F", 6, "Eclampsia"),
    ("F", 70, "O72"),
    ("F", 60, "Cancer of the prostate"),
    ("M", 60, "cervical cancer"),
    ("M", 60, "02.05 Female reproductive neoplasms"),
    ("F", 12, "OLD AGE"),
    ("M", 2, "suicide"),
    ("M", 25, "sutika"),
]
POSSIBLE = [
    ("F", 0, "Prematurity"),
    ("M", 0, "died during childbirth"),
    ("M", 9, "10.06 Congenital malformation"),
    ("M", 40, "01.08 & 10.05 Tetanus"),
    ("M", 40, "Tetanus (non-neonatal)"),
    ("M", 40, "fever and non-neonatal tetanus"),
    ("M", 70, "02.05 & 02.06 Reproductive neoplasms MF"),
    ("F", 70, "02.05 & 02.06 Reproductive neoplasms MF"),
    ("M", 70, "Reproductive neoplasms MF"),
    ("M", 70, "breast cancer"),
    ("F", 54, "Eclampsia"),
    ("unknown", 30, "Eclampsia"),
    ("F", 25, "sutika"),
    ("F", 50, "old age"),
    ("M", 30, "something else"),
    ("M", 30, ""),
]


def test_a_cause_that_is_impossible_at_that_age_or_sex_is_listed(site):
    cases = dict(enumerate(IMPOSSIBLE + POSSIBLE, 10))
    site.load(
        census=padded(
            CENSUS, [f"2020-02-01,P{n},A,H{n},{sex},{2020 - age}-01-15" for n, (sex, age, _) in cases.items()]
        ),
        deaths="\n".join(f"2020-06-01,P{n},{cause}" for n, (*_, cause) in cases.items()),
    )
    site.register.change_settings({"cause_groups": site.write("own", "cause,group\nsutika,maternal")})
    listed = found(site, "impossible_cause", "person_id", "value")
    assert [cases[int(person[1:])] for person, _ in listed] == IMPOSSIBLE
    assert [age for _, age in listed] == [age for _, age, _ in IMPOSSIBLE]


def test_an_autopsy_is_checked_too_and_an_estimated_age_has_the_benefit_of_the_doubt(site):
    site.family(
        more=CENSUS + "1999-12-31,B,B,H2,male,,0,,",
        deaths="2001-01-01,M,fever\n2000-09-01,B,prematurity",
        autopsies="person_id,cause1\nM,Obstetric haemorrhage",
    )
    ((person, message),) = found(site, "impossible_cause", "person_id", "message")
    assert person == "M"
    assert message.startswith(
        "The verbal autopsy gives a cause of pregnancy or childbirth, but this person was male."
    )


@pytest.mark.parametrize("cause", ["P01", "old age"])
def test_a_cause_that_the_site_groups_otherwise_loses_its_published_limits(cause):
    assert limits_of(cause, group_of(cause))
    assert not limits_of(cause, "injuries")


PARTED = {
    "mother_leaves": ["2020-03-10,W,out"],
    "mother_moves": ["2020-03-10,W,internal,A,N"],
    "baby_leaves": ["2020-03-10,K,out"],
    "baby_moves": ["2020-03-10,K,internal,B,N"],
    "two_ways": ["2020-03-10,W,out", "2020-03-10,K,internal,A,N"],
    "follows_late": ["2020-03-10,W,out", "2020-06-10,K,out"],
    "at_birth": ["2020-02-01,W,out"],
    "last_day_of_infancy": ["2021-01-31,W,out"],
    "second_move": ["2020-03-10,W,internal,A,N", "2020-03-10,K,internal,A,N", "2020-05-10,W,out"],
    "dies_afterwards": ["2020-03-10,W,out"],
}
NOT_PARTED = {
    "both_leave": ["2020-03-10,W,out", "2020-03-10,K,out"],
    "both_move": ["2020-03-10,W,internal,A,N", "2020-03-13,K,internal,A,N"],
    "long_journey": ["2020-04-10,W,internal,A,N,2020-03-10", "2020-04-10,K,internal,A,N"],
    "back_soon": ["2020-03-10,W,out", "2020-03-14,W,in,A,H"],
    "first_birthday": ["2021-02-01,W,out"],
    "orphan": ["2020-03-10,K,out"],
    "dies_in_hospital": ["2020-03-10,W,out"],
    "bereaved": ["2020-03-10,W,out"],
}


def test_an_infant_and_its_mother_are_listed_when_a_move_parts_them(site):
    def own(row, case):
        return ",".join(f"{cell}_{case}" if cell in ("W", "K", "H", "N") else cell for cell in row.split(","))

    cases = PARTED | NOT_PARTED
    summary = site.load(
        census=padded(CENSUS, [own("2019-12-31,W,A,H,F,1995-01-01", case) for case in cases]),
        births="\n".join(own("2020-02-01,W,K,male", case) for case in cases),
        migrations=padded(MOVES, [own(row, case) for case, rows in cases.items() for row in rows]),
        deaths="""
            death_date,person_id,resident
            2020-03-10,W_orphan,
            2020-03-12,W_dies_in_hospital,no
            2020-03-10,K_bereaved,
            2020-03-12,K_dies_afterwards,
        """,
    )
    assert summary.held == 0
    listed = found(site, "infant_left_behind", "person_id", "message")
    assert [person[2:] for person, _ in listed] == sorted(PARTED)
    assert "W_mother_moves, moved to another household on 2020-03-10" in dict(listed)["K_mother_moves"]
    assert "stayed when the child left the site" in dict(listed)["K_baby_leaves"]


ALIKE = [
    ("Sohel Pradhan", "Md. Sohel Pradhan"),
    ("Mohammad Yusuf Molla", "Molla Yousuf"),
    ("Abdur Rahman Khan", "Abdurrahman Khan"),
    ("Jasim Sarkar", "Jashim Sarker"),
    ("Habib Talukder", "হাবিব তালুকদার"),
    ("Nazrul Mia", "Najrul"),
]
OTHERS = [("Md. Belal Gazi", "Md. Firoz Gazi"), ("Jamal Dhali", "Kamal Dhali"), ("Md. Mia", "Md. Idris Mia")]


@pytest.mark.parametrize("household", ["H", "N"])
def test_someone_who_returns_is_found_through_titles_and_spellings(site, household):
    pairs = dict(enumerate(ALIKE + OTHERS))
    census = [f"2019-12-31,P{n},V{n},H,M,1997-03-09,,,{name}" for n, (name, _) in pairs.items()]
    moves = [f"2020-01-25,P{n},out" for n in pairs]
    moves += [f"2020-06-10,Q{n},in,V{n},{household},,M,,23,{name}" for n, (_, name) in pairs.items()]
    assert site.load(census=padded(CENSUS, census), migrations=padded(MOVES, moves)).held == 0
    assert found(site, "probable_duplicate", "person_id", "other_id") == [
        (f"Q{n}", f"P{n}") for n in range(len(ALIKE))
    ]


def test_twins_and_namesakes_are_not_duplicates_but_one_name_listed_twice_is(site):
    census = [
        "2019-12-31,T1,A,H1,M,2010-05-05,,,Jamal Khan",
        "2019-12-31,T2,A,H1,M,2010-05-05,,,Jamil Khan",
        "2019-12-31,N1,A,H2,F,,30,,Fatema Begum",
        "2019-12-31,N2,A,H3,F,,30,,Fatima Khatun",
        "2019-12-31,N3,A,H4,F,1980-01-01,,,Amena Begum",
        "2019-12-31,N4,B,H5,F,1980-01-01,,,Amena Khatun",
        "2019-12-31,D1,A,H6,M,,40,,Hasan Ali",
        "2019-12-31,D2,A,H6,M,,41,,Md Hassan Ali",
        "2019-12-31,E1,A,H7,M,1970-04-04,,,Ruhul Amin Dewan",
        "2019-12-31,F,A,H8,M,1950-01-01,,,Md. Anis Kazi",
        "2019-12-31,S,A,H8,M,,30,,Anis Kazi",
    ]
    moves = ["2020-06-10,E2,in,A,H7,,M,1970-04-04,,Ruhul Dewan"]
    site.load(census=padded(CENSUS, census), migrations=padded(MOVES, moves))
    listed = found(site, "probable_duplicate", "person_id", "other_id")
    assert sorted(map(sorted, listed)) == [["D1", "D2"], ["E1", "E2"]]


def test_a_word_more_is_enough_with_one_village_and_birth_date(site):
    census = [
        "2019-12-31,K,A,H1,M,1955-04-09,,,Abdul Karim",
        "2019-12-31,R,A,H1,F,1961-02-03,,,Rahima Khatun",
    ]
    moves = [
        "2020-06-10,K2,in,A,H7,,M,1955-04-09,,Haji Abdul Karim",
        "2020-06-10,R2,in,A,H7,,F,1961-02-03,,Mst. Rahima Khatun",
    ]
    site.load(census=padded(CENSUS, census), migrations=padded(MOVES, moves))
    assert sorted(found(site, "probable_duplicate", "person_id", "other_id")) == [("K2", "K"), ("R2", "R")]


def test_a_mother_is_another_woman_though_they_share_a_word(site):
    known_and_stated = {
        "title": ("Rahima Khatun", "Salma Khatun"),
        "neighbour": ("Asha Omari", "Neema Omari"),
        "married": ("Fatou Ndiaye", "Fatou Diop"),
        "other_title": ("Amena Khatun", "Amina Begum"),
        "blank": ("Neema Omari", "not known"),
    }
    census = [f"2019-12-31,{id},A,H1,F,1995-02-03,,,{name}" for id, (name, _) in known_and_stated.items()]
    births = [f"2020-06-10,{id},c_{id},{name}" for id, (_, name) in known_and_stated.items()]
    site.load(
        census=padded(CENSUS, census), births=padded("outcome_date,mother_id,child_id,mother_name\n", births)
    )
    assert sorted(found(site, "other_name")) == ["neighbour", "title"]
