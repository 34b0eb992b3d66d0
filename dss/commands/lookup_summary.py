"""What `dss household` and `dss history` say above their tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dss.review.household import HouseholdRecord


def about_household(home: HouseholdRecord) -> list[str]:
    """Its old codes, its compound, its splits, and who has withdrawn consent."""
    lines = []
    if home.old_codes:
        lines.append(f"Earlier codes: {', '.join(home.old_codes)}.")
    if home.compound:
        others = ", ".join(home.neighbours) or "no other household"
        lines.append(f"It is in compound {home.compound}, with {others}.")
    for split in home.splits:
        other = split.household
        if split.village != home.village:
            other += f" in village {split.village}"
        lines.append(
            f"{other} split off on {split.on}." if split.is_new else f"Split from {other} on {split.on}."
        )
    return lines + [f"{person} withdrew consent on {day}." for person, day in home.withdrawn.items()]


def about_person(person: dict[str, Any], asked: str) -> list[str]:
    """Their other ids, their compound, and a withdrawal of consent. `asked` is the id that was typed."""
    lines, kept = [], person["person_id"]
    if asked in person["old_ids"]:
        lines.append(f"{asked} was renumbered, and is now {kept}.")
    elif asked != kept:
        lines.append(f"{asked} was merged into {kept}.")
    links = "".join(
        f", {key.removesuffix('_id')} {person[key]}"
        for key in ("name", "mother_id", "father_id")
        if person[key]
    )
    estimate = (
        "" if person["birth_precision"] == "day" else f" (estimated from the {person['birth_precision']})"
    )
    lines.append(f"{kept}: {person['sex']}, born {person['birth_date']}{estimate}{links}")
    for words, values in (
        ("Second id", [person["other_id"]]),
        ("Earlier second ids", person["earlier_other_ids"]),
        ("Old ids", person["old_ids"]),
        ("Compound", [person["compound"]]),
    ):
        if any(values):
            lines.append(f"{words}: {', '.join(values)}")
    if person["withdrew_on"]:
        lines.append(f"{kept} withdrew consent on {person['withdrew_on']}, and must not be followed up.")
    return lines
