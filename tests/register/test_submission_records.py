"""How a submission that arrives stands to what is known of it."""

import pytest

from dss.lives.submissions import Submission, compare, latest, noted


def said(version, review=None, batch=9, forms="deaths"):
    return Submission("root", version, review, frozenset(forms.split()), batch)


@pytest.mark.parametrize(
    ("known", "other", "standing"),
    [
        ([], said("0"), "new"),
        ([], said("0", "rejected"), "rejected"),
        ([said("0", batch=2)], said("0", "approved"), "same"),
        ([said("0", batch=2)], said("1"), "edited"),
        ([said("10", batch=2)], said("9"), "older"),
        ([said("1", batch=2)], said("0", "rejected"), "older"),
        ([said("0", "rejected", 2)], said("0"), "same"),
        ([said("0", batch=2), said("0", "rejected", 3)], said("0", batch=2), "older"),
        ([said("0", "rejected", 2), said("0", batch=3)], said("0", "rejected", 2), "older"),
        ([said("root", batch=2)], said("b"), "edited"),
        ([said("b", batch=2)], said("root"), "older"),
        ([said("b", batch=2), said("c", batch=3)], said("b"), "older"),
        ([said("3", batch=2)], said("0", forms="births"), "new"),
    ],
)
def test_compare(known, other, standing):
    assert compare(known, other).value == standing


def test_an_older_version_with_another_form_does_not_become_the_latest():
    known = [said("1", batch=2, forms="visits")]
    after = noted(known, [said("0", forms="visits deaths"), said("0", forms="deaths")], 9)
    assert [latest(after, [form]).version for form in ("visits", "deaths")] == ["1", "1"]
