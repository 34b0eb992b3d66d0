import pytest

from tests.tablet.collect import Tablet


@pytest.fixture(scope="package")
def tablet():
    tablet = Tablet()
    yield tablet
    tablet.close()
