"""What became of the rows of an OpenHDS database, in words."""

from collections.abc import Sequence

_MEND = "Put it right in OpenHDS and import again, or answer or dismiss this row."
_BY_MAP = "Say what it means in a map, under [codes.{}], and import again; or answer this row."

HELD = {
    "no_person": ("missing", "It points at no individual, or at the unknown one.", _MEND),
    "void_person": ("contradictory", "Its individual is void in OpenHDS, but this row is not.", _MEND),
    "taken_id": (
        "contradictory",
        "Its individual has the extId of another, who was entered earlier.",
        "Give one of them a new extId in OpenHDS, and import again.",
    ),
    "no_house": ("missing", "It points at no location.", _MEND),
    "no_village": ("missing", "Its location lies in no place of the hierarchy.", _MEND),
    "backwards": ("contradictory", "Its endDate is before its startDate.", _MEND),
    "overlaps": ("contradictory", "The residency starts before an earlier one of that person ends.", _MEND),
    "start_code": ("unreadable", "dss does not know its startType.", _BY_MAP.format("start_event")),
    "end_code": ("unreadable", "dss does not know its endType.", _BY_MAP.format("end_event")),
    "lone_inmigration": ("contradictory", "No residency begins with this in-migration.", _MEND),
    "lone_outmigration": ("contradictory", "No residency ends with this out-migration.", _MEND),
    "death_dates": ("contradictory", "The person's residency ends in death on another day.", _MEND),
    "void_death": ("contradictory", "The residency ends in a death that is void in OpenHDS.", _MEND),
    "no_pregnancy": ("missing", "This outcome belongs to no row of pregnancyoutcome.", _MEND),
    "no_child": ("missing", "This live birth has no child.", _MEND),
    "child_not_resident": ("contradictory", "The child has no residency that begins with a birth.", _MEND),
    "birth_dates": (
        "contradictory",
        "The child's dob, the start of its residency and any outcomeDate are not all one day.",
        _MEND,
    ),
    "outcome_code": ("unreadable", "dss does not know its type.", _BY_MAP.format("outcome")),
    "union_code": ("unreadable", "dss does not know its aIsToB.", _BY_MAP.format("marital_status")),
    "union_end_code": (
        "unreadable",
        "Its endType does not say whether a divorce or a death ended it.",
        _BY_MAP.format("marital_status"),
    ),
    "undated_divorce": (
        "missing",
        "The two are separated, but there is no endDate. The startDate may be that of the divorce.",
        _MEND,
    ),
    "visit_code": ("unreadable", "dss does not know its realVisit.", _BY_MAP.format("result")),
}
"""The rule that holds the row, the cause, and the next step."""

LEFT_OUT = {
    "dummy": "It is a dummy that OpenHDS installs.",
    "repeat": "It repeats another row.",
    "cohort": "The group is a cohort, not a household.",
    "broken_membership": "It has no startDate, or its individual or its group is missing or void.",
    "birth_history": "The pregnancy ended outside the site, before the mother came or came back.",
    "only_a_status": "It gives a status and no event, and no entry to the site follows it.",
    # What is left of each table, once the reasons above are told.
    "individual": "The individual has no residency.",
    "location": "Nobody has lived there, and it has no visit.",
    "locationhierarchy": "No location lies in it.",
    "locationhierarchylevel": "No village is on this level or under it.",
    "socialgroup": "Nobody entered a house as its member, and no visit found its head.",
    "membership": "It began during a residency, or outside any, and names no head at a visit.",
    "relationship": "Neither partner lived in the site at its start or its end, nor came later.",
    "pregnancyoutcome_outcome": "It points at no outcome.",
}

DOUBTS = {
    "from_nowhere": "OpenHDS calls this move internal, but no departure comes before it. It is an arrival.",
    "no_end_type": "The residency has an endDate in OpenHDS, but no endType. It is an exit.",
    "no_death": "The residency ends in death, but OpenHDS has no row in death. The cause is unknown.",
    "residency_goes_on": "In OpenHDS the residency does not end with this death. In dss it does.",
    "void_house": "Its location is void in OpenHDS. That code is its household all the same.",
    "no_outcome": "OpenHDS has no row in outcome for this pregnancy. Its outcome is unknown.",
    "same_day": (
        "The mother has another pregnancy that ended on that day, so dss counts them as twins. "
        "If it was entered twice, void one."
    ),
    "two_mothers": "In OpenHDS the child has another mother than its pregnancy has. The pregnancy's is used.",
    "mother_outside": "The mother has no residency in OpenHDS, so this birth has no mother_id.",
    "born_apart": "In OpenHDS the child begins in another house than its mother's. It moves there at birth.",
}
"""These stay with the record as its remark, which dss check lists."""
NOTED = DOUBTS | {
    "taken_id": "The extId is that of an individual who was entered earlier.",
    "approximate": "The dob is approximate, so only its year is used.",
    "dob_aspect": "dss does not know the dobAspect. The dob is taken as exact.",
    "lost_parent": "A parent is missing, is void, or has another's extId, and is left blank.",
    "shared_code": "Another location of its village has its extId. They are one household.",
    "shared_village": "Another place has its extId. They are one village.",
    "no_position": "Its position is not kept: it cannot be read, or the house has no visit.",
    "evident_move": "It has no migType, but follows a departure within a day. It is an internal move.",
    "no_inmigration": "No migType says where the person came from. It is an arrival from outside.",
    "no_outmigration": "It has no row in outmigration. It is a departure with no reason.",
    "return": "It is called internal, but follows over six months away. It is a departure and a return.",
    "other_date": "Its residency gives another date, which is used.",
    "died_away": "The person had left the site, so the death is in no rate.",
    "birth_with_no_outcome": "This birth has no row in outcome. The mother is the individual's.",
    "unseen_death": "It ends in a death that ends no residency, so dss counts nobody as widowed.",
    "head_died": "OpenHDS voided it when the head died. It counts until then.",
    "relation_code": "dss does not know the bIsToA, so the relation is blank. See a map's [codes.relation].",
    "other_head": "Its head is not the head in dss: no visit has followed, or the house has two groups.",
}
"""For rows that were read in a way that must be told."""


def why_held(key: str) -> str:
    return " ".join(HELD[key][1:])


def lacking_tables(names: Sequence[str]) -> list[str]:
    note = f"Some of OpenHDS's tables are missing: {', '.join(names)}. What only they say is not imported."
    return [note] if names else []
