import shutil
from contextlib import ExitStack, closing

import pytest

from dss.roles import ROLES
from dss.web.app import create_app
from dss.web.background.jobs import Jobs
from dss.web.listening import Listening
from dss.web.state import Served
from tests.screens.browsing import PASSWORD, User
from tests.support import Site

CENSUS = """
    census_date,person_id,village,household,name,sex,birth_date,relation,mother_id
    2019-12-31,M,A,H1,Abdul Karim,male,1980-03-01,head,
    2019-12-31,W,A,H1,রহিমা খাতুন,female,1990-06-15,spouse,
    2019-12-31,S,A,H1,Jamal Karim,male,2010-02-02,child,W
    2019-12-31,O,A,H2,Hasan Ali,male,1940-01-01,head,
    2019-12-31,G,B,H3,Fatema Begum,female,2000-01-01,head,
"""
NAMES = ("Karim", "রহিমা", "Hasan", "Fatema")


@pytest.fixture(scope="session")
def first_register(new_site):
    """Five people, of whom Fatema has left; a held death; and an account named after each role."""
    site = new_site()
    site.load(
        census=CENSUS,
        migrations="2021-05-01,G,out",
        deaths="2022-02-30,O,stroke",
        rounds="round,start_date,end_date\n1,2024-01-01,2024-06-30",
    )
    site.register.change_settings({"dates": "dmy", "complete_through": "2024-12-31"})
    for role in ROLES:
        site.register.change_password(role, site.register.add_user(role, role), PASSWORD)
    return site.database


@pytest.fixture(scope="session")
def workers(tmp_path_factory):
    """One pool for all the tests' servers, since each new worker takes seconds to start."""
    with closing(Jobs(tmp_path_factory.mktemp("jobs"))) as jobs:
        yield jobs


class Screens(Site):
    def __init__(self, database, folder, workers, listening=None):
        super().__init__(database, folder)
        self.served = Served(self.database, listening or Listening(), folder)
        self.served.jobs._idle, self.served.jobs._workers = workers._idle, workers._workers
        self.app = create_app(self.served, 80)

    def nobody(self):
        return User(self.app)

    def user(self, name):
        """Logged in, without the time that a password takes."""
        user = self.nobody()
        with user.client.session_transaction() as cookie:
            cookie["login"] = self.served.logins.begin(name, self.register.account(name).stamp)
        return user

    def wait_for_work(self):
        for job in list(self.served.jobs._jobs.values()):
            job.is_done(None)


@pytest.fixture
def new_screens(first_register, tmp_path, workers):
    with ExitStack() as ending:

        def make(database=None, **options):
            screens = Screens(database or shutil.copy(first_register, tmp_path), tmp_path, workers, **options)
            ending.callback(screens.wait_for_work)
            return screens

        yield make


@pytest.fixture
def screens(new_screens):
    return new_screens()


@pytest.fixture
def clerk(screens):
    return screens.user("clerk")


@pytest.fixture
def supervisor(screens):
    return screens.user("supervisor")


@pytest.fixture
def manager(screens):
    return screens.user("manager")
