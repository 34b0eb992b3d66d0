"""dss check lists mothers and fathers who cannot be."""

import pytest

from tests.support import values

HEADER = "census_date,person_id,village,sex,birth_date,age,mother_id,father_id\n"


def listed(site, *people, **forms):
    """Each is id, sex, birth date, age, mother, father. Returns each child, and its first sentence."""
    rows = [f"2020-01-01,{person.replace(',', ',A,', 1)}" for person in people]
    assert site.load(census=HEADER + "\n".join(rows), **forms).held == 0
    found = site.register.check().query("check == 'impossible_parent'")
    return [(child, text.split(". ")[0]) for child, text in values(found, "person_id", "message")]


def test_the_row_names_the_child_the_parent_and_the_next_step(either):
    listed(either, "P1,F,,60,P2,", "P2,M,,20,,")
    found = either.register.check().query("check == 'impossible_parent'")
    assert values(found, "village", "person_id", "message") == [
        (
            "A",
            "P1",
            "The mother, P2, is male, and is younger than the child. Check mother_id and both people's "
            "details, and mend them with dss correct.",
        )
    ]


def test_parents_of_the_wrong_sex(site):
    parents = ("M,M,1960-01-01,,,", "W,F,1960-01-01,,,", "U,unknown,1960-01-01,,,")
    children = ("A,F,1990-01-01,,M,W", "B,F,1990-01-01,,W,M", "C,F,1990-01-01,,U,NOBODY")
    assert listed(site, *parents, *children) == [
        ("A", "The father, W, is female"),
        ("A", "The mother, M, is male"),
    ]


def test_every_member_of_a_cycle_and_nobody_else(site):
    # So wide a tolerance leaves the ages no say. X links two cycles, and Y only descends from one.
    site.register.change_settings({"age_tolerance": 50})
    cycles = (
        "A,F,,30,B,",
        "B,F,,30,,C",
        "C,M,,30,A,X",
        "X,M,,30,S,",
        "S,F,,30,T,",
        "T,F,,30,S,",
        "Y,F,,30,A,",
    )
    assert listed(site, *cycles) == [
        ("A", "The mother, B, makes this person their own ancestor"),
        ("B", "The father, C, makes this person their own ancestor"),
        ("C", "The mother, A, makes this person their own ancestor"),
        ("S", "The mother, T, makes this person their own ancestor"),
        ("T", "The mother, S, makes this person their own ancestor"),
    ]


def test_a_long_cycle(site):
    found = listed(site, *(f"P{n},F,,30,P{(n + 1) % 2000}," for n in range(2000)))
    assert sum("own ancestor" in text for _, text in found) == 2000


@pytest.mark.parametrize(
    ("parent", "child", "clause"),
    [
        ("1990-06-15,", "2000-06-15,", None),
        ("1990-06-15,", "2000-06-14,", "was aged only 9 at the birth"),
        ("1990-06-15,", "1990-06-14,", "is younger than the child"),
        ("1990-06,", "2000-06-01,", None),
        ("1990-06,", "2000-05-01,", "was aged only 9 at the birth"),
        # Ages 3 apart may be nearly 4 years apart, and the tolerance is 5 more.
        (",25", ",20", None),
        (",23", ",20", "was aged only 3 at the birth"),
        ("1993,", "2000-01-01,", None),
    ],
)
def test_a_parent_who_is_too_young(site, parent, child, clause):
    expected = [("C", f"The father, P, {clause}")] if clause else []
    assert listed(site, f"P,M,{parent},,", f"C,F,{child},,P") == expected


def test_parents_who_died_before_the_birth(site):
    arrivals = """
        migration_date,person_id,direction,village,sex,birth_date,mother_id,father_id
        2023-01-01,A,in,A,F,2021-03-10,W,
        2023-01-01,B,in,A,F,2021-03-11,W,
        2023-01-01,C,in,A,F,2022-01-10,,M
        2023-01-01,D,in,A,F,2022-01-11,,M
        2023-01-01,E,in,A,F,2021-03,W,
        2023-01-01,F,in,A,F,2022,W,
    """
    deaths = "2021-03-10,W\n2021-03-10,M"
    assert listed(site, "W,F,1990-01-01,,,", "M,M,1990-01-01,,,", migrations=arrivals, deaths=deaths) == [
        ("B", "The mother, W, died on 2021-03-10, but the birth is on 2021-03-11"),
        ("D", "The father, M, died on 2021-03-10, but the birth is on 2022-01-11"),
    ]
