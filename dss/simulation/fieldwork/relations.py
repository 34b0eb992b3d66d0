"""How each member is related to the head."""

import numpy as np

from dss.forms import CENSUS
from dss.frames import take_or
from dss.methods.days import Array, latest_spell, person_day
from dss.simulation.people import People
from dss.simulation.rows import Rows


def relations(people: People, forms: dict[str, Rows], who: Array, head: Array, day: Array) -> Array:
    """Places among the form's choices, or -1 where there is no head."""

    def parents(children: list[Array]) -> list[Array]:
        return [take_or(links, child, -1) for child in children for links in (people.mother, people.father)]

    def meet(some: list[Array], others: list[Array]) -> Array:
        return np.logical_or.reduce([(one >= 0) & (one == other) for one in some for other in others])

    husband, heads_husband, stepfather = _husbands(forms, [who, head, people.mother[who]], day)
    heads = [head, heads_husband]
    tests = {
        "head": who == head,
        "spouse": meet([who, husband], heads),
        "child": meet([*parents([who]), stepfather], heads),
        "parent": meet([who], parents([head])),
        "child_in_law": meet(parents([husband]), heads),
        "parent_in_law": meet([who], parents([heads_husband])),
        "grandchild": meet(parents(parents([who])), heads),
        "grandparent": meet([who], parents(parents([head]))),
        "sibling": meet(parents([who]), parents([head])),
        "other_relative": head >= 0,
    }
    places = [CENSUS["relation"].choices.index(name) for name in tests]
    return np.where(head >= 0, np.select(list(tests.values()), places), -1)


def _husbands(forms: dict[str, Rows], groups: list[Array], day: Array) -> list[Array]:
    """Each woman's husband on the day. A widow keeps hers, and with him her place among his kin."""
    census, marriages, divorces = forms["census"], forms["marriages"], forms["divorces"]
    changes = (
        (census["person_id"], census["census_date"], census["spouse_id"]),
        (marriages["bride_id"], marriages["marriage_date"], marriages["groom_id"]),
        (divorces["wife_id"], divorces["divorce_date"], np.full(len(divorces["wife_id"]), -1)),
    )
    wife, since, husband = (np.concatenate(column) for column in zip(*changes, strict=True))
    order = np.argsort(person_day(wife, since))
    wife, since, husband = wife[order], since[order], np.maximum(husband[order], -1)
    return [take_or(husband, latest_spell(wife, since, women, day), -1) for women in groups]
