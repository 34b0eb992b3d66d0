"""Visits whose XML is spoilt here, in more ways than an engine was seen to: each is held whole."""

import copy
import zipfile
from xml.etree import ElementTree

import pytest

from tests.tablet.collect import converted
from tests.tablet.conftest import EDITED
from tests.tablet.exports import Form, Submission, bare_zip, kobo_workbook
from tests.tablet.site import FORMS, assert_eventful

pytestmark = pytest.mark.xdist_group("edits in web engines")


def answers_of(visit, member):
    return visit.findall("dss_member")[member - 1].find("dss_member_answers")


def drop_a_twin(visit):
    mother = answers_of(visit, 3)
    mother.remove(mother.findall("dss_baby")[1])


def drop_a_twin_and_count_again(visit):
    drop_a_twin(visit)
    visit.find("dss_baby_rows").text = "1"


def drop_both_twins(visit):
    for baby in answers_of(visit, 3).findall("dss_baby"):
        answers_of(visit, 3).remove(baby)


def give_a_twin_to_the_next_member(visit):
    answers_of(visit, 4).append(answers_of(visit, 3).findall("dss_baby")[1])
    drop_a_twin(visit)


def name_another_mother(visit):
    visit.find(".//dss_birth__mother_id").text = "0104"


def add_a_triplet(visit):
    baby = copy.deepcopy(visit.find(".//dss_baby"))
    baby.find(".//dss_birth__child_id").text = "N000000000000001"
    answers_of(visit, 3).append(baby)


def dropping(name):
    def drop_the_last(visit):
        visit.remove(visit.findall(name)[-1])

    return drop_the_last


def putting(name, text):
    def put(visit):
        visit.find(f".//{name}").text = text

    return put


def saved(site, archive, name, spoil=None):
    with zipfile.ZipFile(EDITED / f"{archive}.zip") as files:
        visit = ElementTree.fromstring(files.read("eventful.xml"))
    if spoil:
        spoil(visit)
    ElementTree.ElementTree(visit).write(site.folder / name, encoding="utf-8")
    return site.folder / name


@pytest.mark.parametrize("archive", ["released", "mended"])
@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (drop_a_twin, "fewer"),
        (drop_a_twin_and_count_again, "fewer"),
        (drop_both_twins, "fewer"),
        (give_a_twin_to_the_next_member, "fewer"),
        (dropping("dss_member"), "fewer"),
        (dropping("dss_arrival"), "fewer"),
        (dropping("dss_union"), "fewer"),
        (name_another_mother, "not those that its answers state"),
        (add_a_triplet, "not those that its answers state"),
        (putting("dss_member_status", "here"), "not those that its answers state"),
        (putting("dss_visit__head_id", ""), "the head"),
        (putting("dss_death__person_id", ""), "ids are lost"),
        (putting("dss_marriage__bride_id", "2003-01-30 · 0104"), "ids are lost"),
    ],
)
def test_a_spoilt_edit_is_held_whole(visited, archive, spoil, why):
    site = visited(archive, "eventful")
    before, summary = site.contents(), send_edit(site, archive, 1, spoil)
    assert summary.held == summary.rows and site.contents() == before
    assert all(why in message for message in site.register.held()["message"])


def test_a_sound_edit_takes_the_place_of_a_spoilt_one(visited):
    site = visited("mended", "eventful")
    assert send_edit(site, "mended", 1, drop_a_twin).held
    send_edit(site, "mended", 2)
    assert_eventful(site)


def send_edit(site, archive, edits, *spoil):
    edit = Submission(saved(site, archive, f"{edits}.xml", *spoil), "a", edits)
    return site.register.import_files(bare_zip([edit], site.folder / f"{edits}.zip"))


@pytest.mark.parametrize(
    "spoil", [drop_a_twin_and_count_again, give_a_twin_to_the_next_member, drop_both_twins]
)
def test_kobos_labels_hide_no_lost_twin_and_other_visits_are_stored(site, spoil):
    site.load(**FORMS)
    site.register.prepare_round(2, site.folder / "round")
    form = Form(converted(site.folder / "round"))
    visits = [
        Submission(saved(site, "mended", "a.xml", spoil), "a"),
        Submission(saved(site, "mended", "b.xml"), "b"),
    ]
    summary = site.register.import_files(kobo_workbook(form, visits, site.folder / "kobo.xlsx"))
    assert summary.stored == 9 and set(site.rules()) == {"submission"}


def test_members_with_no_event_fields_at_all_are_still_the_forms(site):
    """The released form sent no field of an event that did not happen."""
    site.load(**FORMS)
    with zipfile.ZipFile(EDITED / "released.zip") as files:
        quiet = Submission(files.extract("quiet.xml", site.folder), "a")
    summary = site.register.import_files(bare_zip([quiet], site.folder / "quiet.zip"))
    assert (summary.rows, summary.stored, summary.notes) == (1, 1, [])
