"""Dismissing held rows, and changing settings. Both try the other held rows again."""

from dss.errors import NotFound, UsageError
from dss.lives.deciding.changes import ChangeSettings, Dismiss
from dss.register.applying import Change, carry_out, finish
from dss.register.loading.states import Loader
from dss.register.store.batches import OpenBatch, write_settings
from dss.register.store.file_rows import sources
from dss.register.store.held_rows import count_held
from dss.register.store.naming import open_query
from dss.register.store.settings import checked, require_order_of_characteristics
from dss.register.store.staleness import require_settings_unchanged
from dss.register.writing.absences import apply_shortest_absence
from dss.wording.phrases import counted


def dismiss(
    batch: OpenBatch, query_ids: list[str], file: str | None, row: int | None, rule: str | None
) -> Change:
    if not (query_ids or file or rule):
        raise UsageError(code="no_queries_chosen")
    loader = Loader(batch)
    held = loader.earlier.held
    for query_id in sorted(set(query_ids) - set(held["query_id"])):
        open_query(batch.connection, query_id)  # It says why not.
    if query_ids:
        held = held[held["query_id"].isin(query_ids)]
    held = held.assign(file=held["source_id"].map(sources(batch.connection)["file"]))
    for column, wanted in (("file", file), ("source_row", row), ("rule", rule)):
        if wanted is not None:
            held = held[held[column] == wanted]
    if held.empty:
        raise NotFound(code="no_such_queries")
    summary = f"dismissed {counted(len(held), 'held row')}"
    return carry_out(loader, loader.state([], all_held=True), Dismiss(held["query_id"].tolist()), summary)


def change_settings(batch: OpenBatch, values: dict[str, str]) -> Change:
    require_settings_unchanged(batch, values)
    changed = {
        name: new for name, value in values.items() if (new := checked(name, value)) != batch.settings[name]
    }
    if "order" in changed:
        require_order_of_characteristics(batch.settings | changed)
    summary = ", ".join(
        f"{name} saved" if name == "map" or "\n" in new else f"{name} = {new}"
        for name, new in changed.items()
    )
    write_settings(batch, changed, "corrected")
    if changed and count_held(batch.connection):
        loader = Loader(batch)
        change = carry_out(loader, loader.state([], all_held=True), ChangeSettings(), summary)
    else:
        change = finish(batch, summary or "that is the setting already")
    if "shortest_absence" in changed:
        apply_shortest_absence(batch)
    return change
