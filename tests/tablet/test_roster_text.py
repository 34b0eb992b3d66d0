"""Names, codes and a round's name, in any spelling, as the form finds and keeps them."""

import json
import re
import shutil
from collections import Counter
from xml.etree import ElementTree

import pytest

from dss.formats.writing.written import digest_of
from tests.support import Site
from tests.tablet.collect import Refusal, converted
from tests.tablet.exports import Submission, bare_zip
from tests.tablet.site import HERE, WITH_QUOTES

NAMES = {
    "0401": "Awa TRAORÉ",
    "0402": "Fanta N'Diaye",
    "0403": "Oumar N\u2019DIAYE",
    "0404": "ΟΔΥΣΣΈΑΣ Παππάς",
    "0405": "Фёдор ЖУК",
    "0406": "Nguyễn Đức",
    "0407": "İpek Işık",
    "0408": "Ɗanjuma Sørli",
    "0409": 'Ali "Doc" D\'Souza',
    "0410": "Rene\u0301e Ka$h",
    "0411": "রহিমা খাতুন",
}
ROUND = 'R${x} "d\'\u2019été"'


@pytest.fixture(scope="module")
def prepared(new_site):
    site = new_site()
    rows = ["census_date,person_id,village,household,sex,birth_date,name"]
    for person, name in NAMES.items():
        rows.append(f'2023-12-31,{person},V02,É9,male,1980-01-01,"{name.replace(chr(34), chr(34) * 2)}"')
    rounds = f'round,start_date,end_date\n"{ROUND.replace(chr(34), chr(34) * 2)}",2024-04-01,2024-06-30'
    assert site.load(**WITH_QUOTES | {"rounds": rounds}).held == 0
    assert site.load(census="\n".join(rows)).held == 0
    site.register.prepare_round(ROUND, site.folder / "round")
    return site


@pytest.fixture(scope="module")
def form(prepared):
    return converted(prepared.folder / "round")


@pytest.fixture
def site(prepared, tmp_path):
    return Site(shutil.copy(prepared.database, tmp_path), tmp_path)


def found(tablet, form, text):
    """The ids that a search in V02 offers."""
    tablet.tell("open", form)
    search = {"arrival_count": 1, "arrival_kind 1": "resident", "returner_village 1": "V02"}
    with pytest.raises(AssertionError, match="no answer for returner_pick"):
        tablet.fill(HERE | search | {"returner_text 1": text})
    return sorted(label[-4:] for label in tablet.shown if re.match(r"\(\d+\) ", label))


@pytest.mark.parametrize(
    ("spellings", "people"),
    [
        (["Traoré", "TRAORE", "traore", "Traore\u0301", " awa  TRAORÉ "], ["0401"]),
        (["N'Diaye", "N\u2019Diaye", "Ndiaye", "n`diaye"], ["0402", "0403"]),
        (["οδυσσεας", "ΠΑΠΠΑΣ"], ["0404"]),
        (["федор", "Жук"], ["0405"]),
        (["nguyen duc"], ["0406"]),
        (["ipek", "ISIK"], ["0407"]),
        (["danjuma", "SORLI"], ["0408"]),
        (["doc", 'ali "doc" d\'souza', "Ali \u201cDoc\u201d Dsouza"], ["0409"]),
        (["Renée", "ka$h"], ["0410"]),
        (["রহিমা"], ["0411"]),
        (["é9"], list(NAMES)),
        (["Traor", "Diaye", "রহিম", "'"], []),
    ],
)
def test_a_search_finds_a_name_however_it_is_typed(tablet, form, spellings, people):
    assert {text: found(tablet, form, text) for text in spellings} == dict.fromkeys(spellings, people)


def test_the_stand_in_for_pulldata_ignores_the_case_of_a_to_z_alone(site, tablet, monkeypatch):
    monkeypatch.setattr("dss.preparing.tablet.attachments.MOST_LISTED", 2)
    site.register.prepare_round(ROUND, site.folder / "typed")
    form = converted(site.folder / "typed")
    homes = form.with_name("dss_homes.csv")
    homes.write_text(homes.read_text("utf-8").replace("v02|h4", "V02|H4"), "utf-8")
    tablet.visit(form, site.folder / "a.xml", HERE | {"village": "V02", "household": "h4"})
    with pytest.raises(Refusal, match="no such household"):
        tablet.visit(form, site.folder / "b.xml", HERE | {"village": "V02", "household": "é9"})


@pytest.mark.parametrize("is_listed", [True, False])
def test_codes_and_a_rounds_name_come_back_as_the_register_has_them(site, tablet, monkeypatch, is_listed):
    monkeypatch.setattr("dss.preparing.tablet.attachments.MOST_LISTED", 99 if is_listed else 2)
    site.register.prepare_round(ROUND, site.folder / "round")
    answers = HERE | {"village": "Koé", "household": "L'Île", "member_status 3": "internal"}
    answers |= {"own_date 3": "2024-05-01", "own_village 3": "Koé", "own_home 3": "listed"}
    answers |= {"own_household 3": "Sékou" if is_listed else 'b"2', "head": "Bala"}
    visit = tablet.visit(converted(site.folder / "round"), site.folder / "visit.xml", answers)
    assert site.register.import_files(bare_zip([Submission(visit, "a")], site.folder / "a.zip")).held == 0
    assert site.sql("SELECT village, household, round, head_id FROM visits") == [
        ("K'o\"é", "L'Île", ROUND, "0302")
    ]
    assert site.sql("SELECT village, household FROM migrations WHERE person_id = '0303'") == [
        ("K'o\"é", 'B"2')
    ]


def test_a_workers_code_stays_text_in_the_title(site):
    census = "census_date,person_id,village,household,sex,birth_date\n2023-12-31,0901,V09,1,male,1980-01-01"
    site.load(villages="village,worker\nV09,W${x}", census=census)
    site.register.prepare_round(ROUND, site.folder / "round", worker="W${x}")
    title = ElementTree.parse(converted(site.folder / "round")).findtext(".//{*}title")
    assert title == "Household visit W\uff04{x}"


def test_preparing_again_leaves_no_roster_under_an_earlier_releases_name(site):
    (folder := site.folder / "round" / "tablet").mkdir(parents=True)
    for name in ("people", "homes", "lookup", "villages", "households"):
        (folder / f"{name}.csv").write_text("name\nAbdul Karim\n")
    digests = {f"tablet/{path.name}": digest_of(path) for path in folder.iterdir()}
    (folder.parent / ".prepared").write_text(json.dumps(digests))
    site.register.prepare_round(ROUND, folder.parent)
    assert sorted(path.name for path in folder.iterdir()) == [
        "dss_homes.csv",
        "dss_households.csv",
        "dss_lookup.csv",
        "dss_people.csv",
        "dss_villages.csv",
        "visit.xlsx",
    ]


def test_the_form_has_nothing_that_enketo_is_known_to_spoil(form):
    for bind in ElementTree.parse(form).iterfind(".//{*}bind"):
        assert not (bind.get("calculate") and bind.get("relevant")), bind.get("nodeset")
        for expression in bind.attrib.values():
            pulled = Counter(re.findall(r"pulldata\('\w+', '\w+', '\w+'", expression))
            assert max(pulled.values(), default=1) == 1, bind.get("nodeset")
    assert not any('""' in path.read_text("utf-8") for path in form.parent.glob("*.csv"))
