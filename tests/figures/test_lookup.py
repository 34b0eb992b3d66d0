"""The two ways to find texts in a list, against a dictionary."""

import random

import pandas as pd
import pytest

from dss.frames import position
from dss.reports.counting.state.lookup import Lookup


@pytest.mark.parametrize("longest", [1, 7, 8, 9, 16, 60])
def test_texts_are_found_where_a_dictionary_finds_them(longest):
    pick = random.Random(longest)

    def some(count, most):
        return ["".join(pick.choices("01aAক ", k=pick.randint(1, most))) for _ in range(count)]

    known = sorted(set(some(30_000, longest)))
    asked = [*some(500, longest + 9), *known[::50], *(each + "0" for each in known[::50]), None]
    places = {text: place for place, text in enumerate(known)}
    right = [places.get(text, -1) for text in asked]
    values, among = pd.Series(asked, dtype="str"), pd.Series(known, dtype="str")
    assert Lookup(among).of(values).tolist() == position(values, among).tolist() == right
