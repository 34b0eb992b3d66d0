"""An import's summary, as the data manager reads it."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import dss
from dss.commands.change_summary import in_one_line, list_effects, show_effects
from dss.commands.common import show
from dss.commands.terminal import echo
from dss.rules import RULES
from dss.wording.layouts import as_note, by_file, how_to_settle
from dss.wording.phrases import counted, first_few
from dss.wording.problems import advice, cause

if TYPE_CHECKING:
    from dss.register.importing.summary import Reconciliation

_LONGEST_LIST = 12
_MOST_NAMED = 50


def write_counts(summary: "dss.ImportSummary", style: str | None, output: Path | None) -> None:
    """For programs: the counts, or with --rows the fate of every row."""
    try:
        if summary.row_fates is not None:
            show(summary.row_fates, style, output)
        else:
            write_totals(summary.counts(), style, output)
    except dss.DssError as error:
        # The summary that follows is still worth having.
        echo(f"The import is done, but its summary was not written: {error}", err=True)


def write_totals(totals: Mapping[str, object], style: str | None, output: Path | None) -> None:
    import pandas as pd

    from dss.formats.writing.placing import replacing
    from dss.formats.writing.saving import format_of

    if (format_of(output, style) if output else style) != "json":
        show(pd.DataFrame([totals]), style, output, private=False)
    elif output and str(output) != "-":
        with replacing(output, private=False) as draft:
            draft.write_text(json.dumps(totals) + "\n")
    else:
        echo(json.dumps(totals))


def warnings(summary: "dss.ImportSummary", dry_run: bool) -> list[str]:
    """What the counts alone would hide."""
    return [
        *_layouts(summary, dry_run),
        *_retired(summary),
        *_dropped(summary, dry_run),
        *_residents(summary.reconciliation),
    ]


def _layouts(summary: "dss.ImportSummary", dry_run: bool) -> list[str]:
    reading = summary.reading
    if reading.confirmed:
        done = "This would confirm" if dry_run else "Confirmed"
        lines = [f"{done} the layout of {first_few(reading.confirmed)}. Later files like it need no map."]
        if "constants" in reading.asked:
            lines.append(
                "--set is not remembered: give it with each file, or put it in a map, under [constants]."
            )
        return lines
    if not reading.guessed:
        return []
    confirm, explain, again = how_to_settle(reading.asked, summary.batch)
    return [
        f"Nobody has confirmed the layout of {first_few(reading.guessed)}. If it is read rightly, run:",
        f"  {confirm}",
        "If not, write the plan as a map, correct it in a text editor, and read the file again:",
        f"  {explain}",
        f"  {again}",
    ]


def _retired(summary: "dss.ImportSummary") -> list[str]:
    if not summary.retired:
        return []
    groups = summary.retired_by_batch
    lines = [f"Of those already stored, {counted(summary.retired, 'row')} changed since, and kept out:"]
    for group in groups[:_LONGEST_LIST]:
        more = f" and {group.rows - 1:,} more" if group.rows > 1 else ""
        lines.append(f"  {group.file}, row {group.row}{more}: {group.reason}")
    if len(groups) > _LONGEST_LIST:
        lines.append("  --dry-run --rows lists the others.")
    return lines


def _dropped(summary: "dss.ImportSummary", dry_run: bool) -> list[str]:
    lines = []
    for (file, batch), group in groupby(summary.dropped, key=lambda each: (each.file, each.batch)):
        records = list(group)
        lines.append(f"{file} of batch {batch} stated what this import no longer does:")
        for each in records[:_MOST_NAMED]:
            fate = "stays in the register"
            if each.also_in:
                fate = f"stays, as {each.also_in} states it too"
            elif each.is_withdrawn:
                fate = "would be withdrawn" if dry_run else "is withdrawn"
            elif each.is_held:
                fate = "stays held"
            key = f" (submission {each.submission})" if each.submission else ""
            lines.append(f"  {f'Row {each.row}, the' if each.row else 'The'} {each.title}{key}, {fate}.")
        if len(records) > _MOST_NAMED:
            lines.append(f"  ... and {len(records) - _MOST_NAMED:,} more.")
        staying = [each for each in records if not each.is_withdrawn and not each.also_in]
        if any(each.submission for each in staying):
            lines.append("These may have been deleted on the server, but a filtered export looks the same.")
            lines.append(f"If they were deleted, void them by repeating this import with: --replaces {batch}")
        elif any(
            each.may_be_another_event for each in summary.dropped if each.batch == batch and not each.also_in
        ):
            lines.append("The new file has other people, so it may be a later file, and both may be right.")
            lines.append(
                "If one of these was a mistake, cancel it with dss void, or dss dismiss if it is held."
            )
        elif staying:
            lines.append(f"If the new file takes its place, import it again with: --replaces {batch}")
    return lines


def tell(summary: "dss.ImportSummary", dry_run: bool = False, prefix: str = "dss") -> None:
    if assumed := by_file(summary.reading.assumptions):
        echo("\n".join([*assumed, ""]))
    told = set(map(as_note, summary.reading.assumptions))
    notes = [note for note in summary.notes if note not in told]
    if dry_run:
        echo("Dry run: nothing was changed. The import would give:\n")
    else:
        echo(
            f"Imported as batch {summary.batch}.\n"
            if summary.batch
            else "Nothing new: the register is unchanged.\n"
        )
    _show_files(summary)
    counts = f"{summary.stored:,} stored, {summary.already_stored:,} already stored, {summary.held:,} held"
    echo(f"\n{counted(summary.rows, 'row')}: {counts}, {summary.skipped:,} skipped.")
    for line in (*_retired(summary), *_earlier_rows(summary), *notes[:_LONGEST_LIST]):
        echo(line)
    if len(notes) > _LONGEST_LIST:
        echo(f"There are {len(notes) - _LONGEST_LIST} more such notes.")
    if dry_run and len(summary.effects):
        echo("What would become of the register's earlier rows:")
        list_effects(summary.effects)
    if dropped := _dropped(summary, dry_run):
        echo("\n".join(["", *dropped]))
    if layouts := _layouts(summary, dry_run):
        echo("\n".join(["", *layouts]))
    if summary.held:
        echo("\nHeld rows count in no table until they are put right:")
    for group in summary.held_by_rule:
        echo(f"  {group.rule}, {counted(group.rows, 'row')}. {group.file}, row {group.row}: {group.message}")
    if summary.held_in_register and not dry_run:
        # One row of an episode file has two events, and each is a query.
        is_by_event = any(file.form == "episodes" and file.held for file in summary.files)
        held = counted(summary.held_in_register, "held event" if is_by_event else "held row")
        echo(
            f"\nThe register has {held}. See: {prefix} held\nFor a list to send to the field: {prefix} held "
            "-o queries.xlsx"
        )
    if summary.reconciliation:
        _reconcile(summary.reconciliation)


def _reconcile(found: "Reconciliation") -> None:
    import pandas as pd

    echo("\nWhat became of the rows of OpenHDS's tables:\n")
    show(pd.DataFrame([asdict(table) for table in found.tables]))
    for is_left_out, heading in ((True, "Left out:"), (False, "To know:")):
        if groups := [each for each in found.named if each.is_left_out == is_left_out]:
            echo(f"\n{heading}")
        for each in groups:
            more = f" and {each.rows - 1:,} more" if each.rows > 1 else ""
            echo(f"  {each.table}, row {each.row} ({each.uuid}){more}: {each.why}")
    if found.not_read:
        echo(f"\nNot read: {', '.join(found.not_read)}.")
    echo("\nTo list every row with its uuid, add: --rows -o rows.csv")
    if found.residents:
        echo("\n".join(["", *_residents(found)]))


def _residents(found: "Reconciliation | None") -> list[str]:
    if not found or not (both := found.residents):
        return []
    differences = {
        "Only in OpenHDS": both.only_in_openhds,
        "Only in dss": both.only_in_dss,
        "In another household": both.in_another_household,
    }
    lines = [f"  {what}: {first_few(ids, _MOST_NAMED)}." for what, ids in differences.items() if ids]
    return [
        f"Residents on {both.day}: {both.in_openhds:,} in OpenHDS, and {both.in_dss:,} in dss.",
        *(lines or ["  They are the same people, in the same households."]),
    ]


def tell_entry(summary: "dss.ImportSummary", dry_run: bool) -> None:
    """The same for a few typed forms."""
    assert summary.row_fates is not None
    if dry_run:
        echo(f"Dry run: nothing was changed. The batch would say: {summary.in_brief()}.")
    elif summary.batch:
        echo(in_one_line(summary.batch, summary.in_brief(), 0))
    else:
        echo("Nothing new: the register is unchanged.")
    for why in summary.row_fates["why"][summary.row_fates["fate"] == "already_stored"].unique():
        echo(f"The register has had this form before: {why}.")
    for query in summary.queries:
        echo(
            f"{'It would be held' if dry_run else 'Held'}, by the rule {query.problem.rule}: "
            f"{cause(query.problem)}"
        )
        if not query.problem.columns or not RULES[query.problem.rule].in_the_row:
            echo(f"  {advice(query.problem)}")
        if not dry_run:
            values = " ".join(f"--set {column}=VALUE" for column in query.problem.columns or ["COLUMN"])
            echo(f"  To change it: dss answer {query.query_id} {values}")
    for note in summary.notes:
        echo(note)
    if dry_run:
        show_effects(summary.effects, summary.seen)
        return
    for row in summary.effects.itertuples():
        if row.effect in ("closed", "released"):
            echo(f"The held row {row.query_id} is {'released' if row.effect == 'released' else row.why}.")


def _show_files(summary: "dss.ImportSummary") -> None:
    import pandas as pd

    files = pd.DataFrame([asdict(file) for file in summary.files])
    if len(files) > _LONGEST_LIST:
        sums = {"file": "size"} | dict.fromkeys(files.columns[2:], "sum")
        files = files.groupby("form", sort=False, as_index=False).agg(sums).rename(columns={"file": "files"})
    show(files)


def _earlier_rows(summary: "dss.ImportSummary") -> list[str]:
    news = {
        "Held earlier and now released": summary.released,
        "Held earlier and now replaced by a corrected row or file": summary.replaced,
        "Stored earlier, with blanks now filled in": summary.filled,
        "Stored earlier and now withdrawn by an edit, a rejection or --replaces": summary.withdrawn,
    }
    lines = [f"{what}: {counted(number, 'row')}." for what, number in news.items() if number]
    return lines + [f"  The {title}" for title in summary.withdrawn_records[:_LONGEST_LIST]]
