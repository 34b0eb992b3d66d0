"""The ideas in a header that name a person, and which of them each form is about."""

_PEOPLE = "person deceased migrant woman mother father child spouse husband wife other"
PEOPLE = frozenset(_PEOPLE.split())
_SUBJECTS = {
    "births": {"child"},
    "deaths": {"person", "deceased"},
    "autopsies": {"person", "deceased"},
    "migrations": {"person", "migrant"},
    "contraception": {"person", "woman"},
    "marriages": set(),
    "divorces": set(),
    "villages": set(),
    "rounds": set(),
    "visits": set(),
    "pregnancy_reports": {"mother", "woman", "person"},
}


def subjects_of(form: str) -> set[str]:
    """The ideas that stand for whom the form is about."""
    return _SUBJECTS.get(form, {"person"})
