"""Dismissing held rows, and changing settings. Both try the other held rows again."""

import numpy as np

from dss.errors import DssError, UsageError
from dss.lives.deciding.changes import ChangeSettings, Dismiss
from dss.register.applying import Change, carry_out
from dss.register.loading.states import Loader
from dss.register.store.batches import OpenBatch, write_settings
from dss.register.store.file_rows import sources
from dss.register.store.held_rows import count_held
from dss.register.store.settings import checked
from dss.register.writing.absences import apply_shortest_absence


def dismiss(
    batch: OpenBatch, query_ids: list[str], file: str | None, row: int | None, rule: str | None
) -> Change:
    if not (query_ids or file or rule):
        raise UsageError(
            "Say which held rows: by their query ids, by --file and --row, or by --rule. dss held lists them."
        )
    loader = Loader(batch)
    held = loader.held.assign(file=loader.held["source_id"].map(sources(batch.connection)["file"]))
    if strangers := sorted(set(query_ids) - set(held["query_id"])):
        raise DssError(f"No held row has the query id {strangers[0]}. dss held lists them.")
    chosen = held["query_id"].isin(query_ids).to_numpy() if query_ids else np.ones(len(held), bool)
    for column, wanted in (("file", file), ("source_row", row), ("rule", rule)):
        chosen = chosen if wanted is None else chosen & (held[column] == wanted).to_numpy()
    if not chosen.any():
        raise DssError("No held row is like that. dss held lists them, with their files, rows and rules.")
    summary = f"dismissed {chosen.sum():,} held row{'s' * int(chosen.sum() > 1)}"
    return carry_out(
        loader, loader.state([], all_held=True), Dismiss(held["query_id"][chosen].tolist()), summary
    )


def change_settings(batch: OpenBatch, values: dict[str, str]) -> Change:
    changed = {
        name: new for name, value in values.items() if (new := checked(name, value)) != batch.settings[name]
    }
    summary = ", ".join(
        f"{name} saved" if name == "map" or "\n" in new else f"{name} = {new}"
        for name, new in changed.items()
    )
    write_settings(batch, changed, "corrected")
    if changed and count_held(batch.connection):
        loader = Loader(batch)
        change = carry_out(loader, loader.state([], all_held=True), ChangeSettings(), summary)
    else:
        change = Change(batch.close(summary), summary)
    if "shortest_absence" in changed:
        apply_shortest_absence(batch)
    return change
