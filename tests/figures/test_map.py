"""The map of the villages."""

import itertools
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from dss.methods.geography import east_and_north, median_point
from dss.reports.counting.facts.positions import village_positions
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.charts.map import FILLS, Spot, draw_map

HOUSES = [(10.0011, 20.0011), (10.0031, 20.0011), (10.0051, 20.0031), (10.0071, 20.0051), (10.0131, 20.0091)]
"""Their mean is 10.0059, 20.0039, and their median is the third house."""


def shapes(svg, tag):
    """Those of the map itself. The key's are one group deeper."""
    return ElementTree.fromstring(str(svg)).findall(f"{{*}}g/{{*}}{tag}")


def words(svg):
    return list(ElementTree.fromstring(str(svg)).itertext())


def positions(site, batch=None):
    with site.register._database.reading() as connection:
        found = village_positions(Snapshot(connection, batch))
    return {village: (round(row.latitude, 6), round(row.longitude, 6)) for village, row in found.iterrows()}


def settle(site, points, villages="village,name\nA,Alipur"):
    """A household of one, in village A, at each point. Each other village has one resident."""
    census = [f"1999-12-31,P{n},A,H{n},male,1970-01-01" for n in range(len(points))]
    census += [f"1999-12-31,{line[0]},{line[0]},H,male,1970-01-01" for line in villages.splitlines()[2:]]
    visits = [f"2000-12-31,A,H{n},{north},{east}" for n, (north, east) in enumerate(points)]
    summary = site.load(
        villages=villages,
        census="\n".join(["census_date,person_id,village,household,sex,birth_date", *census]),
        visits="\n".join(["visit_date,village,household,latitude,longitude", *visits]),
    )
    assert summary.held == 0
    site.register.change_settings({"complete_through": "2000-12-31"})
    return site


def test_distances_are_true_across_the_180th_meridian():
    latitude, longitude = np.array([60.0, 60, 60, 60.1]), np.array([179.9, 180, -179.9, 180])
    assert abs(median_point(latitude, longitude)[1]) == pytest.approx(180)
    east, north = east_and_north(latitude, longitude, (60, 180))
    # A degree of latitude is 111.195 km, and at 60 degrees one of longitude is half that.
    assert east == pytest.approx([-5.56, 0, 5.56, 0], abs=0.01)
    assert north == pytest.approx([0, 0, 0, 11.12], abs=0.01)


def test_a_village_is_at_the_rounded_mean_of_its_houses_without_wild_points(either):
    settle(either, [*HOUSES, (0, 0), (20.0011, 10.0011), (10.5, 20.0)])
    assert positions(either) == {"A": (10.006, 20.004)}


@pytest.mark.parametrize("points", [HOUSES[:4], [HOUSES[0]] * 6, [*HOUSES[:4], (50, 50)]])
def test_too_few_different_houses_give_no_position(site, points):
    assert positions(settle(site, points)) == {}
    assert not any("Map" in chart.title for chart in site.register.view("villages").charts)


@pytest.mark.parametrize("how", ["withdrawn", "erased"])
def test_a_house_is_not_used_once_a_member_has_asked_even_in_an_earlier_state(site, how):
    settle(site, HOUSES)
    assert positions(site, 3) == {"A": (10.006, 20.004)}
    site.register.renumber("P0", "Q0", reason="new card")
    if how == "erased":
        site.register.erase("Q0", reason="asked")
    else:
        site.register.withdraw_consent("Q0", "2001-01-05", reason="asked")
    assert positions(site) == positions(site, 3) == {}


def test_the_note_says_which_villages_are_missing_or_swapped(site, tmp_path):
    villages = "village,name,latitude,longitude\nA,Alipur,,\nB,<B & b>,10.01,20\nC,,10,20.01\nD,Dee,20,10"
    settle(site, HOUSES, villages + "\nE,Zero,0,0\nF,Nowhere,,")
    deaths, births, *_ = site.register.view("villages").charts
    assert "deaths" in deaths.title and "births" in births.title
    assert {"Alipur", "<B & b>", "C"} <= set(words(deaths.svg))
    assert any(
        re.fullmatch("Dee: off the map, 1,5.. km to the north-west", each) for each in words(deaths.svg)
    )
    assert "swapped for Dee." in deaths.note and "position: Zero, Nowhere." in deaths.note
    assert site.run("table", "villages", "-o", tmp_path / "map.html").status == 0
    assert "&lt;B &amp; b&gt;" in (tmp_path / "map.html").read_text(encoding="utf-8")


def test_proportions_and_the_scale_bar_are_true():
    svg = draw_map(
        "Map", "deaths", [Spot("A", 0, 0, 1, 30), Spot("B", 8, 0, 1, 30), Spot("C", 0, 3, 1, 30)]
    ).svg
    (ax, ay), (bx, by), (cx, cy) = (
        (float(each.get("cx")), float(each.get("cy"))) for each in shapes(svg, "circle")
    )
    assert (by, cx) == (ay, ax)
    assert (bx - ax) / 8 == pytest.approx((ay - cy) / 3, rel=0.01)
    assert "2 km" in words(svg)
    assert float(re.search(r"v6h([\d.]+)", svg)[1]) == pytest.approx((bx - ax) / 4, rel=0.01)


def test_only_a_finding_looks_like_one():
    spots = [
        Spot("Tiny", 0, 0, 4.0, 0.5),
        Spot("Large", 5, 0, 1.5, 90, "high"),
        Spot("Hidden", 0, 5, math.nan, 90, "high"),
    ]
    svg = draw_map("Map", "deaths", spots).svg
    assert [each.get("fill") for each in shapes(svg, "circle")] == ["#fff"]
    assert [each.get("fill") for each in shapes(svg, "polygon")] == [FILLS[-1]]
    assert {"Tiny", "Large (1.50)", "Hidden", "Not shown"} <= set(words(svg))


def test_the_colours_are_in_order_in_grey():
    greys = [np.dot(list(bytes.fromhex(fill[1:])), [0.299, 0.587, 0.114]) for fill in FILLS]
    assert (np.diff(greys) < -35).all()


def test_among_150_villages_every_finding_is_named_and_nothing_overlaps():
    points = np.random.default_rng(1).normal(0, 5, (150, 2))
    spots = [Spot(f"Village {n}", *point, 1.5, 30, "high" * (n < 10)) for n, point in enumerate(points)]
    svg = draw_map("Map", "deaths", spots).svg
    boxes = []
    for each in ElementTree.fromstring(str(svg)).iter():
        if (each.text or "").startswith("Village"):
            width = 6.5 * len(each.text)
            left = (
                float(each.get("x")) - width * {"start": 0, "middle": 0.5, "end": 1}[each.get("text-anchor")]
            )
            boxes.append((left, left + width, float(each.get("y"))))
    assert {f"Village {n} (1.50)" for n in range(10)} <= set(words(svg)) and len(boxes) <= 18
    for one, other in itertools.combinations(boxes, 2):
        assert one[1] <= other[0] or other[1] <= one[0] or abs(one[2] - other[2]) >= 12
    centres = [(float(each.get("cx")), float(each.get("cy"))) for each in shapes(svg, "circle")]
    assert len(centres) == 140 and min(itertools.starmap(math.dist, itertools.combinations(centres, 2))) > 8.5


def test_a_second_district_is_on_the_map_and_a_stray_is_not(site):
    north = [10.0] * 28 + [11.0] * 7 + [40.0]
    lines = [f"V{n},{north[n]},{20 + n / 100}" for n in range(36)]
    census = [f"1999-12-31,P{n},V{n},male,1970-01-01" for n in range(36)]
    site.load(villages="\n".join(["village,latitude,longitude", *lines]), census="\n".join(census))
    deaths = site.register.view("villages").charts[0]
    assert [each[:3] for each in words(deaths.svg) if "off the map" in each] == ["V35"]
