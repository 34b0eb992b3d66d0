"""Drawing a sample from its frame, and saying what was done."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.exports.privacy import Privacy
from dss.exports.samples.design import Design
from dss.exports.samples.frame import Frame, frame_of, household_sizes, strata_of
from dss.forms import SEXES
from dss.frames import words
from dss.lives.form_rows import date_column
from dss.methods.days import Array, completed_years, iso
from dss.methods.sampling import allocate, draw, lots
from dss.reports.counting.facts.characteristics import dimensions_of
from dss.reports.counting.facts.compounds import compounds, numbered_compounds
from dss.reports.counting.snapshot import Snapshot

OF_THE_DRAW = ["stratum", "stratum_size", "stratum_drawn", "weight", "sample_date", "seed", "batch"]
_GROUPED = ("age", "size", "household_size", "eligible", "head_name", *OF_THE_DRAW)
"""As strata, these get `_group` after their names, which other columns have."""


@dataclass(frozen=True)
class Sample:
    """A draw of people or households."""

    rows: pd.DataFrame
    """One for each unit that was drawn, with its `weight`."""
    frame_size: int
    """How many units could have been drawn. The weights add up to it."""
    withdrawn: int
    erased: int
    """How many units were left out of the frame for each reason."""
    command: str
    """The command that draws it again."""
    notes: list[str]
    files: list[Path] = field(default_factory=list)


def column_of(dimension: str) -> str:
    """The name of the column that has a dimension's strata."""
    return f"{dimension}_group" if dimension in _GROUPED else dimension


def draw_sample(snapshot: Snapshot, design: Design, privacy: Privacy) -> Sample:
    frame = frame_of(snapshot, design)
    strata = strata_of(snapshot, design, frame)
    stratum = np.zeros(len(strata), int)
    if len(strata.columns):
        stratum = strata.groupby(list(strata), observed=True).ngroup().to_numpy()
    sizes = np.bincount(stratum)
    _require_possible(design, frame, len(sizes))
    drawn = np.array(allocate(design.n, sizes.tolist(), design.equal))
    # With the day in it, the same seed does not send every study to the same doors.
    seed = f"{design.seed}\n{iso(design.day)}"
    chosen = draw(lots(seed, _keys(snapshot, design, frame.stay)), stratum, drawn.tolist())
    rows = privacy.applied(_described(snapshot, design, frame, chosen, privacy.names))
    labels = strata.take(chosen).reset_index(drop=True).astype("str")
    own, shown = stratum[chosen], _as_shown(snapshot, labels, privacy)
    # Numbers in the order of the real labels would give their pseudonyms away.
    number = own if shown.equals(labels) else shown.groupby([*shown, own]).ngroup().to_numpy()
    rows = rows.assign(
        **{column_of(name): shown[name] for name in shown},
        stratum=number + 1,
        stratum_size=sizes[own],
        stratum_drawn=drawn[own],
        weight=sizes[own] / drawn[own],
        sample_date=date_column(np.full(len(own), design.day)),
        seed=design.seed,
        batch=snapshot.batch.id,
    )
    # By the ids as they are shown, so that the order tells nothing of the ids behind pseudonyms.
    order = ["stratum", "village", "household", *rows.filter(["person_id"])]
    notes = [*_notes(snapshot, design, frame, sizes, drawn), *privacy.notes()]
    rows, command = rows.sort_values(order, ignore_index=True), design.command(snapshot.batch.id)
    return Sample(rows, len(frame.stay), frame.withdrawn, frame.erased, command, notes)


def _require_possible(design: Design, frame: Frame, strata: int) -> None:
    size, where = len(frame.stay), f"on {iso(design.day)}"
    if not size:
        why = " ".join(_left_out(design, frame))
        raise DssError(
            f"There are no such {design.unit} to draw {where}. Check the day and limits. {why}".strip()
        )
    if design.n > size:
        raise DssError(
            f"There {'is' if size == 1 else 'are'} only {_count(design, size)} to draw from {where}, and you "
            f"asked for {design.n:,}. Ask for {size} to take all, or widen the limits."
        )
    if design.n < strata:
        raise DssError(
            f"There are {strata:,} strata, and each needs at least one of the {design.n:,} drawn, or the "
            f"weights would be biased. Draw {strata} or more, or use fewer or wider strata."
        )


def _keys(snapshot: Snapshot, design: Design, stay: Array) -> list[str]:
    """What each unit's lot is made from: an id; or a village, a line feed and a household's code."""
    homes = snapshot.residencies
    if design.unit == "people":
        return homes.column("person_id").take(stay).tolist()
    return (homes.column("village").take(stay) + "\n" + homes.column("household").take(stay)).tolist()


def _described(snapshot: Snapshot, design: Design, frame: Frame, chosen: Array, names: bool) -> pd.DataFrame:
    """Who or what each chosen unit is, and where."""
    homes, stay, day = snapshot.residencies, frame.stay[chosen], design.day
    people = snapshot.derived("people", "person_id", *(["name"] if names else []))
    people = people.take(homes.person[stay]).reset_index(drop=True)
    place = {
        "village": homes.column("village").array.take(stay),
        "household": homes.column("household").array.take(stay),
        "area": snapshot.villages["area"].array.take(homes.village[stay]),
    }
    if len(compounds(snapshot)):
        place["compound"] = numbered_compounds(snapshot).codes_of(snapshot.households.of_residency[stay])
    size = pd.Series(household_sizes(snapshot, stay, day), dtype="Int64")
    if design.unit == "people":
        return pd.DataFrame({"person_id": people.pop("person_id"), **place, **people}).assign(
            sex=words(SEXES, homes.sex[stay]),
            birth_date=date_column(homes.born[stay]),
            age=completed_years(homes.born[stay], day),
            household_size=size.mask(size == 0),
        )
    heads = people.where(pd.Series(frame.is_head[chosen]), axis=0)
    heads = heads.rename(columns={"person_id": "head_id", "name": "head_name"})
    rows = pd.DataFrame({**place, **heads, "household_size": size})
    return rows.assign(eligible=frame.eligible[chosen]) if design.has_limits else rows


def _as_shown(snapshot: Snapshot, labels: pd.DataFrame, privacy: Privacy) -> pd.DataFrame:
    """The strata's labels, with pseudonyms where an export would have them."""
    own = [name for name in labels if name in dimensions_of(snapshot)]
    shown = labels.assign(**privacy.applied_to_own(labels[own]))
    if "compound" in labels and "compound" not in own:
        shown["compound"] = privacy.applied(labels[["compound"]])["compound"]
    return shown


def _count(design: Design, number: int) -> str:
    one = "person" if design.unit == "people" else "household"
    return f"{number:,} {one if number == 1 else design.unit}"


def _left_out(design: Design, frame: Frame) -> list[str]:
    notes = []
    if frame.withdrawn or frame.erased:
        notes.append(
            f"Left out of the frame: {_count(design, frame.withdrawn)} for withdrawn consent, and "
            f"{frame.erased:,} for erasure."
        )
    if frame.without_household:
        notes.append(f"Residents with no household code are in no household: {frame.without_household:,}.")
    return notes


def _notes(snapshot: Snapshot, design: Design, frame: Frame, sizes: Array, drawn: Array) -> list[str]:
    strata = f", in {len(sizes):,} strata" if len(sizes) > 1 else ""
    notes = [
        (
            f"Drew {design.n:,} of the {_count(design, len(frame.stay))} in the frame at the close of "
            f"{iso(design.day)}{strata}."
        ),
        *_left_out(design, frame),
    ]
    if design.day >= (end := snapshot.surveillance.end):
        notes.append(
            f"The residents are as registered so far: forms are complete only through {iso(end - 1)}."
        )
    if len(sizes) > 1 and (whole := int((drawn == sizes).sum())):
        notes.append(f"Strata that are so small that all of each was taken: {whole:,}.")
    if lonely := int(((drawn == 1) & (sizes > 1)).sum()):
        notes.append(
            f"Strata with only one drawn, from which no variance can be estimated: {lonely:,}. "
            f"To avoid that, draw {np.minimum(sizes, 2).sum()} or more."
        )
    return notes
