"""Every export's codebook."""

import html
import re

import pandas as pd
import pytest

from dss import DssError
from dss.exports import KINDS
from dss.exports.columns import COMMON, of_field
from dss.forms import FORMS


@pytest.fixture(scope="module")
def site(new_site):
    site = new_site()
    site.register.change_settings({"characteristics": "water,carer,compound"})
    site.load(
        villages="village,name,area\nA,<b>Upper</b> Town,north",
        census="""
            census_date,person_id,village,household,compound,sex,birth_date,name,water,carer,Phone of Rehema
            1999-12-31,W7001,A,H9001,K5001,female,1975-06-15,Rehema Juma,well,,0700
            1999-12-31,M7002,A,H9001,K5001,male,1970-03-01,Baraka Otieno,tap,Rehema,
            1999-12-31,O7003,A,,,male,1930-01-01,Old Kamau,,nobody,
        """,
        births="2001-01-01,W7001,C7004,female",
        deaths="2002-01-01,O7003,cursed by the healer Zuberi",
    )
    site.register.change_settings({"complete_through": "2005-12-31"})
    return site


def entries(page):
    """Each column's row of a codebook, as its cells' texts."""
    rows = re.findall(r'<tr><th scope="row"><code>(.*?)</code></th>(.*?)</tr>', page.read_text("utf-8"), re.S)
    return [(name, [words(cell) for cell in cells.split("</td>")[:-1]]) for name, cells in rows]


def words(markup):
    return " ".join(html.unescape(re.sub("<.*?>", "", markup)).split())


@pytest.mark.parametrize("kind", KINDS)
def test_every_column_is_described_and_labelled_alike_in_stata(site, tmp_path, kind):
    *files, page = site.register.export(kind, tmp_path / "x.dta", codebook=True).files
    labels, empty = [], []
    for file in files:
        with pd.io.stata.StataReader(file) as reader:
            labels += reader.variable_labels().items()
            rows = reader.read()
        empty += (rows.isna() | (rows.astype(object) == "")).sum().tolist()
    found = entries(page)
    assert page.name == "x-dta-codebook.html"
    assert [name for name, _ in found] == [name for name, _ in labels]
    assert [int(cells[4]) for _, cells in found] == empty
    for (name, (meaning, type_, _, empty_means, count)), (_, label) in zip(found, labels, strict=True):
        assert meaning.startswith(f"{label}.") and type_, name
        assert count == "0" or empty_means != "It is never empty.", name


def test_every_division_of_person_years_is_described(site, tmp_path):
    by = "sex,age,year,quarter,month,village,area,compound,water,mother_water"
    done = site.register.export("person-years", tmp_path / "x.csv", by=by, codebook=True)
    assert [name for name, _ in entries(done.files[1])] == list(pd.read_csv(done.files[0]))


def test_no_label_is_too_long_for_stata():
    fields = [of_field(field) for form in FORMS.values() for field in form.fields]
    assert [each.label for each in (*fields, *COMMON.values()) if not 0 < len(each.label) <= 80] == []


@pytest.mark.parametrize("kind", KINDS)
def test_it_has_no_name_id_or_typed_text_even_if_the_export_has(site, tmp_path, kind):
    page = site.register.export(kind, tmp_path / "x.csv", names=True, codebook=True).files[-1]
    assert re.findall(r"Rehema|Baraka|Kamau|Zuberi|[WMOCHK][579]00\d|0700", page.read_text("utf-8")) == []


def test_it_says_what_was_exported_and_what_the_values_are(site, tmp_path):
    options = {"period": 2001, "village": "A", "pseudonymise": True, "codebook": True}
    page = site.register.export("episodes", tmp_path / "x.dta", **options).files[1]
    text, found = words(page.read_text("utf-8")), dict(entries(page))
    batch = site.register.batches()["batch"].max()
    for fact in ("Test site", f"after batch {batch}", "2001-01-01..2001-12-31", "Ids are pseudonyms"):
        assert fact in text
    assert found["sex"][0] == "Sex. male (1): Male female (2): Female unknown (9): No form gives the sex"
    assert found["village"][0] == "Village. A: <b>Upper</b> Town"
    assert found["water"][0] == "Water, as the site records it. tap well unknown: No form gives it"
    assert found["person_days"][1:3] == ["whole number", "days"]


@pytest.mark.parametrize(
    ("kind", "name"), [("episodes", "x.csv"), ("forms", "x.zip"), ("forms", "x.xlsx"), ("forms", "folder")]
)
def test_a_codebook_does_not_outlast_its_export(site, tmp_path, kind, name):
    page = site.register.export(kind, tmp_path / name, pseudonymise=True, codebook=True).files[-1]
    assert page.is_file()
    site.register.export(kind, tmp_path / name, names=True)
    assert not page.exists()


def test_an_export_stays_if_its_codebook_cannot_be_replaced(site, tmp_path):
    data, page = site.register.export("episodes", tmp_path / "x.csv", codebook=True).files
    before = data.read_bytes()
    page.write_text("My own notes")
    with pytest.raises(DssError, match="has been filled in or changed"):
        site.register.export("episodes", data, pseudonymise=True, codebook=True)
    assert (data.read_bytes(), page.read_text()) == (before, "My own notes")
