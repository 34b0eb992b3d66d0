import os

import pytest

from tests.tablet.site import FORMS

pytest.importorskip("pyodk", reason="pyodk is not installed")
from tests.collecting.central.stand_in import PASSWORD, USER, Recorded, Recording, serving


@pytest.fixture(autouse=True)
def _login(monkeypatch, tmp_path):
    monkeypatch.setenv("DSS_CENTRAL_USER", USER)
    monkeypatch.setenv("DSS_CENTRAL_PASSWORD", PASSWORD)
    monkeypatch.setenv("PYODK_CONFIG_FILE", str(tmp_path / "pyodk.toml"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")


@pytest.fixture
def site(site):
    site.load(**FORMS)
    return site


@pytest.fixture
def central(tmp_path):
    central = Recording(tmp_path) if "DSS_TEST_CENTRAL" in os.environ else Recorded()
    with serving(central.answer) as server:
        central.address = f"{server}/#/projects/1/forms"
        yield central
    if isinstance(central, Recording):
        central.close()
