"""A table's chart as a picture, and the gaps that charts leave."""

import os
import struct
import sys
from math import nan
from xml.etree import ElementTree

import numpy as np
import pytest

from dss.errors import DssError
from dss.reports.pages.charts import pictures
from dss.reports.pages.charts.bars import intervals, pyramid, ranking
from dss.reports.pages.charts.plots import plot


def words(svg):
    return [each.text for each in ElementTree.fromstring(str(svg)).findall(".//{*}text")]


def test_a_chart_stands_alone(site):
    site.family(deaths="2001-03-01,O,<b>")
    for name in ("c.svg", "c.png"):
        result = site.run("table", "causes", "--period", "2001", "--by", "cause", "-o", site.folder / name)
        assert result.status == 0
    svg = (site.folder / "c.svg").read_text(encoding="utf-8")
    assert words(svg)[:2] == ["Causes: rate, by cause", "Test site. Period: 2001-01-01 to 2001-12-31."]
    assert "<b>" in words(svg)
    root = ElementTree.fromstring(svg)
    assert root.find("{*}rect").get("fill") == "#fff"
    png = (site.folder / "c.png").read_bytes()
    assert struct.unpack(">I", png[16:20])[0] == round(float(root.get("width")) * 300 / 96)
    assert b"pHYs" + struct.pack(">I", 11811) in png  # Dots to the metre.


def test_several_charts_are_panels(site):
    site.family(deaths="2001-03-01,O,fever\n2001-04-01,M,fever")
    path = site.register.table_chart("person-years", site.folder / "p.svg", period=2001, by="sex,age,month")
    assert "Each chart has its own scale." in words(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("asked", "said"), [(["infant-mortality"], "no figure to draw"), (["mortality", "--list"], "no chart")]
)
def test_nothing_to_draw_is_explained(site, asked, said):
    site.family()
    result = site.run("table", *asked, "--period", "2000", "-o", site.folder / "c.png")
    assert (result.status, said in result.err, (site.folder / "c.png").exists()) == (2, True, False)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_a_chart_that_may_name_someone_is_private(site):
    site.family(deaths="2001-03-01,O,fever")
    site.load(
        census="census_date,person_id,village,sex,birth_date,name\n1999-12-31,Z,A,male,1970-01-01,Modou"
    )
    site.load(deaths="death_date,person_id,cause\n2001-04-01,M,stabbed by Modou")
    path = site.register.table_chart("causes", site.folder / "c.svg", period=2001, by="cause")
    assert path.stat().st_mode & 0o077 == 0


def test_a_computer_without_fonts_is_told(monkeypatch):
    monkeypatch.setattr(pictures, "_has_a_font", lambda: False)
    with pytest.raises(DssError, match="none of the fonts"):
        pictures.png_of(pictures.svg_file(9, 9, ""), 1)


def test_a_hidden_figure_leaves_a_gap():
    limits = (np.array([1.0, 1.0]), np.array([9.0, 9.0]))
    charts = [
        pyramid("People", ["0–4", "5–9"], [nan, 7], [8, nan]),
        ranking("Causes", "Deaths", {"Suicide": nan, "Fever": 9, "Falls": 6}),
        plot("Deaths", "", ["0", "1"], {"": [5, nan]}, bars=True, limits={"": limits}),
        intervals("Rates", "", ["A", "B"], np.array([[5, 1, 9], [nan, 1, 9]])),
    ]
    assert [each.svg.count("<rect") for each in charts] == [2, 2, 1, 0]
    assert [each.svg.count('class="limits"') for each in charts] == [0, 0, 1, 1]
    assert not any("nan" in each.svg for each in charts)
    assert words(charts[1].svg) == ["Deaths", "Fever", "9", "Falls", "6", "Suicide", "x"]
    assert pyramid("People", ["0–4"], [nan], [nan]) is None


@pytest.mark.parametrize("python", [sys.executable, "no-such-python"])
def test_many_pictures_come_back_in_order(monkeypatch, python):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(sys, "executable", python)
    drawn = pictures.pngs_of(
        [(pictures.svg_file(width, 9, "<text>মতলব</text>"), 2) for width in range(1, 14)]
    )
    assert [struct.unpack(">I", each[16:20])[0] for each in drawn] == list(range(2, 28, 2))
