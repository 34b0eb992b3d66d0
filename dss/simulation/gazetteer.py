"""Invented names and positions for a synthetic site's villages."""

from dataclasses import replace

import numpy as np

from dss.simulation.fieldwork.visits import village_centres
from dss.simulation.site import Site

# A thing of the delta and an English ending, so that none is taken for a real village.
_THINGS = """
    Mango Jute Lotus Heron Bamboo Indigo Paddy Lychee Guava Egret Ginger Teak Gecko Lentil Papaya Myna Sesame
"""
_ENDINGS = "wick holme thorpe ford stead combe bury"
_OFF_CENTRE = 0.002
"""In degrees: a village's stated centre is among its houses, but not just in their middle."""


def with_named_villages(site: Site) -> Site:
    """Give each village a name and coordinates. The simulation's own random numbers are not used."""
    villages = site.forms["villages"]
    numbers = np.arange(len(villages))
    rng = np.random.default_rng(0)
    degrees = {
        name: [f"{each:.4f}" for each in centres + rng.uniform(-_OFF_CENTRE, _OFF_CENTRE, len(numbers))]
        for name, centres in village_centres(numbers).items()
    }
    named = villages.assign(name=list(map(_name, range(len(villages)))), **degrees)
    return replace(site, forms=site.forms | {"villages": named})


def _name(number: int) -> str:
    things, endings = _THINGS.split(), _ENDINGS.split()
    # The lists' lengths have no common factor, so every pair comes before any comes again.
    name = things[number % len(things)] + endings[number % len(endings)]
    turn = number // (len(things) * len(endings))
    return f"{name} {turn + 1}" if turn else name
