import gc
import itertools
import os
import shutil

import pytest
from hypothesis import HealthCheck, Phase, is_hypothesis_test, settings

import dss
from tests import postgresql_server
from tests.support import Site, shared

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    # Shrinking a failure would import a register hundreds of times.
    phases=[Phase.explicit, Phase.generate],
    max_examples=int(os.environ.get("DSS_EXAMPLES", "8")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
_numbers = itertools.count()
# As the program does: collecting garbage often only costs time.
gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if is_hypothesis_test(item.obj) or {"server", "tablet", "chromium"} & set(item.fixturenames):
            item.add_marker("slow")
        if _shares_a_fixture_of_its_module(item) and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.module.__name__))


def _shares_a_fixture_of_its_module(item):
    """Such tests run in one process, or each process would make the fixture again."""
    return any(each[-1].scope == "module" for each in item._fixtureinfo.name2fixturedefs.values())


@pytest.fixture(autouse=True, scope="session")
def _own_notes_of_files_written(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    monkeypatch.delenv("DSS_DB", raising=False)
    monkeypatch.setenv("DSS_USER", "tester")


@pytest.fixture(scope="session")
def new_site(tmp_path_factory):
    """Makes empty SQLite registers. Copying one is far quicker than migrating."""
    empty = tmp_path_factory.mktemp("empty") / "dss.db"
    dss.create(empty, "Test site")

    def make():
        folder = tmp_path_factory.mktemp("site")
        return Site(shutil.copy(empty, folder), folder)

    return make


@pytest.fixture
def site(new_site):
    return new_site()


@pytest.fixture(scope="session")
def server():
    pytest.importorskip("psycopg", reason="PostgreSQL's driver is not installed", exc_type=ImportError)
    if not postgresql_server.programs():
        pytest.skip("PostgreSQL's initdb is not on the path")
    with postgresql_server.running() as started:
        administer(started, "CREATE DATABASE empty")
        dss.create(url_of(started, "empty"), "Test site")
        yield started


def url_of(server, database):
    return f"postgresql://postgres:@/{database}?host={server}"


def administer(server, *statements, database="postgres"):
    import psycopg

    with psycopg.connect(url_of(server, database), autocommit=True) as connection:
        for statement in statements:
            connection.execute(statement)


@pytest.fixture
def new_database(server):
    """Makes PostgreSQL databases, and gives each one's URL."""

    def make(template="template0"):
        name = f"site{next(_numbers)}"
        administer(server, f"CREATE DATABASE {name} TEMPLATE {template}")
        return url_of(server, name)

    return make


@pytest.fixture
def postgresql_site(new_database, tmp_path):
    return Site(new_database("empty"), tmp_path)


@pytest.fixture(
    params=["site", pytest.param("postgresql_site", marks=pytest.mark.slow)], ids=["sqlite", "postgresql"]
)
def either(request):
    """An empty register on each database in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def tablet():
    from tests.tablet.collect import Tablet

    tablet = Tablet()
    yield tablet
    tablet.close()


@pytest.fixture(scope="module")
def chromium():
    driver = pytest.importorskip(
        "playwright.sync_api", reason="Playwright is not installed to drive a browser"
    )
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("Chromium is not installed")
    with (
        driver.sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program) as browser,
    ):
        yield browser


@pytest.fixture(scope="session")
def simulated_forms(tmp_path_factory):
    from dss.simulation import simulate

    folder = tmp_path_factory.mktemp("forms")
    simulate(3000, 4, seed=5, careless=False).write(folder)
    return folder


@pytest.fixture(scope="session")
def simulated(new_site, simulated_forms):
    """A synthetic site of 3,000 people, 2021-2024. Tests must not change it."""
    site = new_site()
    site.register.import_files(simulated_forms, strict=True)
    site.register.change_settings({"complete_through": "2024-12-31"})
    return site


@pytest.fixture(scope="session")
def matlab(new_site):
    site = new_site()
    assert site.register.import_files(shared("matlab1975/register")).counts() == {
        "batch": 2,
        "rows": 326_425,
        "stored": 326_425,
        "already_stored": 0,
        "held": 0,
        "skipped": 0,
        "released": 0,
    }
    return site
