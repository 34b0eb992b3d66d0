import shutil
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import pytest

from dss.web import openrosa
from tests.collecting.openrosa import MESSAGE, multipart
from tests.support import Site
from tests.tablet.site import FORMS

ADDRESS = "192.168.0.2:8643"


def visit_xml(instance, *, replaces=None, died=None, more="", **visit):
    """A short visit to household 007 of V01, with only the fields that an import reads.

    `died` gives dates of death, by id. A cause may follow the date.
    """
    columns = {
        "visit_date": "2024-05-20",
        "village": "V01",
        "household": "007",
        "result": "completed",
    } | visit
    members = "".join(
        f"<dss_member><dss_member_number>{number}</dss_member_number><dss_member_answers>"
        f"<dss_member_id>{person}</dss_member_id><dss_death__death_date>{day[:10]}</dss_death__death_date>"
        f"<dss_death__cause>{day[11:]}</dss_death__cause>"
        f"<dss_death__person_id>{person}</dss_death__person_id></dss_member_answers></dss_member>"
        for number, (person, day) in enumerate((died or {}).items(), 1)
    )
    own = "".join(f"<dss_visit__{name}>{escape(text)}</dss_visit__{name}>" for name, text in columns.items())
    edit = f"<deprecatedID>uuid:{replaces}</deprecatedID>" if replaces else ""
    return (
        f'<data id="dss_visit" version="1"><dss_member_rows>{len(died or {})}</dss_member_rows>{members}'
        f"{more}{own}<meta><instanceID>uuid:{instance}</instanceID>{edit}</meta></data>"
    ).encode()


class Office(Site):
    """A site with the tablets T1 of W1 and T2 of W2. Its port is called directly, with no network."""

    def __init__(self, database, folder):
        super().__init__(database, folder)
        self.port = openrosa.create_app(lambda: self.register, lambda: None).test_client()
        self.urls = {f"T{n}": self.register.add_tablet(f"T{n}", f"W{n}", ADDRESS).url for n in (1, 2)}

    def post(self, xml, tablet="T1", **more):
        body, headers = multipart(xml, **more)
        return self.port.post(f"{self.urls[tablet]}/submission", data=body, headers=headers)

    def send(self, *forms, tablet="T1"):
        """Post these, and import them. Returns the statuses."""
        statuses = [self.post(xml, tablet).status_code for xml in forms]
        self.register.take_in()
        return statuses

    def file_url(self, name, tablet="T1"):
        listed = ElementTree.fromstring(self.port.get(f"{self.urls[tablet]}/formList").data)
        return f"{listed.findtext('.//{*}manifestUrl').removesuffix('manifest')}{name}"

    def states(self):
        return self.register.received()["state"].tolist()[::-1]

    def deaths(self):
        return self.sql("SELECT person_id, death_date FROM deaths ORDER BY 1")


def message_of(response):
    return ElementTree.fromstring(response.data).findtext(MESSAGE)


@pytest.fixture(scope="session")
def published(new_site):
    site = new_site()
    assert site.load(**FORMS).held == 0
    site.register.publish_round(2)
    return site.database


@pytest.fixture
def office(published, tmp_path):
    return Office(shutil.copy(published, tmp_path), tmp_path)
