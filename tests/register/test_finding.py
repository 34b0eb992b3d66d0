"""dss find."""

import unicodedata
from datetime import date

import pytest

from tests.support import values

NAMES = {
    "md": "Md. Abdur Rahman",
    "joined": "Muhammed Abdurrahman",
    "fatema": "Fatema Begum",
    "fatima": "Fatima Khatun",
    "karim": "Karim Uddin",
    "rahim": "Rahim Uddin",
    "rina": "Rina Das",
    "mina": "Mina Das",
    "bengali": "রোকেয়া সুলতানা",
    "hindi": "सीता देवी",
    "arabic": "أَحْمَد يُوسُف",
    "amharic": "አበበ ከበደ",
    "thai": "สมชาย ใจดี",
    "wang": "王小明",
    "daming": "王大明",
    "viet": "Nguyễn Đức",
    "irish": "Seán O'Brien",
    "nameless": "",
}
PEOPLE = """
    census_date,person_id,village,household,sex,birth_date,name
    1999-12-31,P007,A,H01,female,1970-01-01,Amina Bibi
    1999-12-31,P7,A,H01,female,1940-01-01,Amina Bibi
    1999-12-31,0042,B,1-23,female,1980-01-01,Amina Bibi
    1999-12-31,M,B,12-3,male,1980-01-01,Amin
"""


@pytest.fixture(scope="module")
def named(new_site):
    site = new_site()
    rows = "".join(f"\n1999-12-31,{id},A,male,1970-01-01,{name}" for id, name in NAMES.items())
    assert site.load(census=f"census_date,person_id,village,sex,birth_date,name{rows}").held == 0
    return site


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mohammad Abdur Rahman", "md joined"),
        ("rahman abdur", "md joined"),
        ("Abdurrahman", "joined md"),
        ("Fatima Begum", "fatema"),
        ("FATEMA begum", "fatema"),
        ("Fatimah", "fatema fatima"),
        ("Fatmea Begom", "fatema"),
        ("Fatema Bibi", "fatema fatima"),
        ("Md Karim Uddin", "karim"),
        ("Karimuddin", "karim"),
        ("Rahim Udin", "rahim"),
        ("Rina Das", "rina"),
        ("khat", "fatima"),
        (unicodedata.normalize("NFD", "রোকেয়া"), "bengali"),
        ("সুল\u200dতানা রোকে\u09df\u09be", "bengali"),
        ("Sultana", "bengali"),
        ("देवी सिता", "hindi"),
        ("احمد يوسف", "arabic"),
        ("Yusuf", "arabic"),
        ("ከበደ", "amharic"),
        ("Abebe", "amharic"),
        ("สมชายใจดี", "thai"),
        ("ชาย", "thai"),
        ("小明", "wang"),
        ("王小明", "wang"),
        ("Wang Xiaoming", "wang"),
        ("duc nguyen", "viet"),
        ("sean obrien", "irish"),
        ("Fatema Das", ""),
        ("%", ""),
        ("x' OR '1'='1", ""),
    ],
)
def test_a_name_finds_its_people_and_no_others(named, text, expected):
    assert values(named.register.find(text), "person_id") == expected.split()


def test_ids_households_and_filters(either):
    either.load(
        census=PEOPLE,
        deaths="2000-06-01,P7",
        migrations="""
            2001-01-01,0042,out
            2001-01-01,M,internal,A,H02
            2002-01-01,X9,in,A,H03,,female,1980-01-01
        """,
    )
    either.register.merge("0042", "X9", reason="she came back")
    either.load(migrations="2003-01-01,P007,out")

    def ids(text, **filters):
        return values(either.register.find(text, **filters), "person_id")

    assert values(either.register.find("P7").iloc[:, :7]) == [
        ("P7", "Amina Bibi", "female", date(1940, 1, 1), "A", "H01", "dead"),
        ("P007", "Amina Bibi", "female", date(1970, 1, 1), "A", "H01", "left"),
    ]
    assert ids("p০০৭") == ids("h1") == ["P007", "P7"]
    assert ids("٤٢") == ids("H03") == ["0042"]
    assert values(either.register.find("x9"), "person_id", "matched") == [("0042", "merged id X9")]
    assert ids("12-3") == ids("Amina", village="b") == []
    assert ids("Amina") == ["0042", "P007", "P7", "M"]
    assert ids("Amina", sex="m") == ["M"]
    assert "P7" in ids("Amina", age=63)
    assert "P7" in ids("Amina", age="60-60")
    assert "P7" not in ids("Amina", age="61+")


def test_the_command_tells_of_a_cut_list_no_match_and_bad_input(site):
    assert site.run("find", "Amina").status == 0
    site.load(census=PEOPLE)
    cut = site.run("find", "bibi", "amina", "--limit", "2", "--format", "csv")
    assert len(cut.frame()) == 2
    assert "best 2 of 3" in cut.err
    nobody = site.run("find", "Zebedee", "--format", "csv")
    assert nobody.frame().empty
    assert "Nobody matches" in nobody.err
    for wrong in (["--age", "30-20"], ["--age", "old"], ["--sex", "x"], ["--village", "Z"]):
        assert site.run("find", "Amina", *wrong).status == 2
    assert site.run("find", " ").status == 2


def test_a_household_code_may_end_in_punctuation(site):
    homes = ["Mia Bari (N)", "B_", "H7)", "*"]
    rows = "".join(f"\n1999-12-31,P{number},A,{home},male,30" for number, home in enumerate(homes))
    site.load(census=f"census_date,person_id,village,household,sex,age{rows}")
    assert [values(site.register.find(home), "household") for home in homes] == [[home] for home in homes]


def test_commands_take_ids_and_codes_as_the_forms_wrote_them(site):
    site.load(
        census="""
            census_date,person_id,village,household,sex,age
            1999-12-31,০১,গ১,খ  ২,male,30
            1999-12-31,০২,গ১,খ  ২,male,30
            1999-12-31,০৩,গ১,খ  ২,male,30
            1999-12-31,০৪,গ১,খ  ২,male,60
        """,
        deaths="death_date,person_id\n2000-01-05,০৪",
    )
    register = site.register
    assert values(register.history("০৪"), "form") == ["census", "deaths"]
    assert register.person("০৪")["sex"] == "male"
    assert len(register.household("খ  ২", village="গ১").members) == 3
    assert values(register.table("population", on="2000-01-01", village="গ১"), "population") == [4]
    assert register.held(village="গ১").empty
    register.correct("deaths", "০৪", {"cause": "Fever"}, on="২০০০-০১-০৫", reason="asked")
    assert site.sql("SELECT cause FROM deaths") == ["Fever"]
    register.void("deaths", "০৪", reason="alive")
    register.merge("০১", "০২", reason="one man")
    register.move_household("খ  ২", "2000-02-01", to_household="খ ৩", members="০৩")
    homes = site.sql("SELECT person_id, household FROM residencies WHERE end_date IS NULL ORDER BY 1")
    assert homes == [("01", "খ 2"), ("03", "খ 3"), ("04", "খ 2")]
