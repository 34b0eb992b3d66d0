import shutil
import zipfile
from functools import cache
from pathlib import Path

import pytest

from tests.support import Site
from tests.tablet.exports import Submission, bare_zip
from tests.tablet.site import FORMS, WITH_QUOTES

EDITED = Path(__file__).with_name("edited")


def send(site, archive, name, edits):
    """Import one of the files in `edited`, as that edit of the submission "a"."""
    with zipfile.ZipFile(EDITED / f"{archive}.zip") as files:
        submission = Submission(files.extract(f"{name}.xml", site.folder), "a", edits)
    summary = site.register.import_files(bare_zip([submission], site.folder / f"{name}.zip"))
    assert summary.notes == []
    return summary


@pytest.fixture(scope="session")
def _visited_once(new_site):
    @cache
    def make(archive, visit):
        site = new_site()
        site.load(**WITH_QUOTES if visit == "odd" else FORMS)
        assert send(site, archive, visit, 0).held == 0
        return site.database

    return make


@pytest.fixture
def visited(_visited_once, tmp_path):
    """Makes a site that has imported one of those visits."""
    return lambda archive, visit: Site(shutil.copy(_visited_once(archive, visit), tmp_path), tmp_path)
