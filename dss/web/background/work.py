"""The long work that screens ask for. Each runs in a worker, and returns what can be sent back."""

import shutil
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

import dss
from dss.api.demo import demo_register
from dss.web.background.workers import Task

MOST_LISTED = 5000
_MOST_ROWS_SHOWN = 100


@dataclass(frozen=True)
class Written:
    """Files to download."""

    files: list[Path]
    action: str
    """What a user must be allowed, to get them."""
    notes: list[str] = field(default_factory=list)


def demo(task: Task) -> str:
    return demo_register(task.progress)


def findings(task: Task) -> pd.DataFrame:
    return task.register.check(task.progress, accepted=True).drop(columns="accepted_by")


def headlines(task: Task) -> dict[str, Any]:
    """The size of the site, the present round's coverage, and the last month's alerts."""
    register = task.register
    choices, status = register.choices(), register.status()
    found: dict[str, Any] = {
        "status": status,
        "round": choices.present_round,
        "coverage": None,
        "alerts": [],
        "has_names": False,
    }
    if not status["people"]:
        return found
    if choices.present_round:
        (coverage,) = register.table("coverage", round=choices.present_round).to_dict("records")
        found |= {"coverage": coverage, "days": choices.rounds[choices.present_round]}
    alerts = register.table("alerts")
    raised = alerts[alerts["alert"].fillna("") != ""]
    has_names = len(raised) > 0 and register.view("alerts").may_name_people
    found |= {
        "month": next(iter(alerts["month"]), None),
        "is_watched": bool(alerts["expected"].notna().any()),
    }
    return found | {"alerts": raised.to_dict("records"), "has_names": has_names}


def view(task: Task, name: str, options: dict[str, Any]) -> Any:
    task.progress("Counting")
    return task.register.view(name, **options)


def counted_in(task: Task, name: str, row: int, column: str, options: dict[str, Any]) -> pd.DataFrame:
    task.progress("Finding the records")
    records = task.register.counted_in(name, row, column, **options)
    first = records.head(MOST_LISTED).copy()
    first.attrs["matches"] = len(records)
    return first


def table_file(task: Task, name: str, ending: str, options: dict[str, Any]) -> Written:
    register = task.register
    path = register.write_table(name, task.folder / f"{name}.{ending}", **options)
    has_names = "list" in options or register.view(name, **options).may_name_people
    return Written([path], "see_people" if has_names else "see_figures")


def report(
    task: Task, kind: Any, period: str, ending: str, logo: bytes | None, options: dict[str, Any]
) -> Written:
    register, picture = task.register, task.folder / "logo"
    task.folder.mkdir()
    if logo is not None:
        picture.write_bytes(logo)
        options = options | {"logo": picture}
    task.progress("Counting")
    options = {"as_known_at": register.last_batch()} | options
    path = register.report(kind, period, task.folder / f"report.{ending}", progress=task.progress, **options)
    # The period is known to be digits only now.
    path = path.rename(path.with_stem(f"{kind}-{period}"))
    has_names = register.reports_may_name_people(options["as_known_at"])
    return Written([path], "see_people" if has_names else "see_figures")


def round_report(task: Task, round: str, ending: str, options: dict[str, Any]) -> Written:
    task.progress("Counting")
    files = task.register.round_report(round, task.folder / f"round-report.{ending}", **options)
    return Written(list(files), "see_people")


def round_papers(task: Task, round: str, options: dict[str, Any]) -> Written:
    task.progress("Reading the register")
    done = task.register.prepare_round(round, task.folder / "round", progress=task.progress, **options)
    tablet = task.folder / "tablet-form.zip"
    with zipfile.ZipFile(tablet, "w", zipfile.ZIP_DEFLATED) as packed:
        for path in (each for each in done.files if each.parent.name == "tablet"):
            packed.write(path, path.name)
    papers = [
        each for each in done.files if each.name in ("registers.html", "round.xlsx", "sample-today.csv")
    ]
    return Written([*papers, tablet], "see_people", done.notes)


def sample(task: Task, unit: str, n: Any, ending: str, options: dict[str, Any]) -> Written:
    task.progress("Drawing")
    drawn = task.register.sample(unit, n, task.folder / f"sample.{ending}", codebook=True, **options)
    seed, batch = drawn.rows.loc[0, ["seed", "batch"]]
    again = f"To draw it again, make the same choices with seed {seed}, as known after change {batch}."
    return Written(drawn.files, "manage", [*drawn.notes, again])


def sample_papers(
    task: Task, round: str, sample: Path, uploads: Path, limits: bool, is_sure: bool, options: dict[str, Any]
) -> Written:
    """If it `limits` the round to the sample, that is done first, so that the papers' notes know of it."""
    change = None
    try:
        change = task.register.limit_round(round, sample, despite_other_visits=is_sure) if limits else None
        papers = round_papers(task, round, options | {"sample": sample})
    except dss.DssError as error:
        if change and change.batch:
            raise dss.DssError(f"{error.cause} This was saved all the same: {change.summary}.") from None
        raise
    finally:
        shutil.rmtree(uploads, ignore_errors=True)
    if not change:
        return papers
    # The limit's own notes count the whole sample, and would contradict those of papers for a part of it.
    whole = " That is the whole sample, in all its villages." if any(options.values()) else ""
    return replace(papers, notes=[*papers.notes, f"{change.summary}.{whole}"])


def query_list(task: Task, filters: dict[str, Any]) -> Written:
    task.register.write_queries(task.folder / "queries.xlsx", **filters)
    return Written([task.folder / "queries.xlsx"], "see_people")


def export(task: Task, kind: str, ending: str, options: dict[str, Any]) -> Written:
    task.progress("Writing")
    done = task.register.export(kind, task.folder / f"{kind}.{ending}", **options)
    return Written(done.files, "manage", done.notes)


def backup(task: Task, path: Path, passphrase: str | None) -> Written:
    task.progress("Copying")
    if passphrase is None:
        rows, notes = task.register.back_up(path, task.progress), []
    else:
        rows = task.register.back_up_encrypted(path, passphrase, task.progress)
        notes = ["It is encrypted. Nobody can restore it without the passphrase, which dss does not keep."]
    return Written(
        [path], "manage", [f"The copy is verified, with {rows:,} rows. It is kept as {path}.", *notes]
    )


@dataclass(frozen=True, kw_only=True)
class Compared(Written):
    comparison: dss.Comparison
    """With only its first differences. The file has them all."""
    total: int


def compare(task: Task, a: list[Path], b: list[Path], uploads: Path, **options: Any) -> Compared:
    try:
        found = task.register.compare(a, b, progress=task.progress, **options)
    finally:
        shutil.rmtree(uploads, ignore_errors=True)
    first = replace(found, differences=found.differences.head(MOST_LISTED))
    path = found.write(task.folder / "differences.xlsx")
    return Compared([path], "correct", comparison=first, total=len(found.differences))


def plans(task: Task, paths: list[Path], map: dict[str, Any], apart: list[str]) -> Any:
    task.progress("Reading the files")
    return task.register.plans(paths, map=map, apart=apart)


def import_files(task: Task, paths: list[Path], **options: Any) -> dss.ImportSummary:
    summary = task.register.import_files(paths, progress=task.progress, **options)
    return replace(summary, queries=summary.queries[:_MOST_ROWS_SHOWN], effects=_first_of(summary.effects))


def publish_round(task: Task, round: str, uploads: Path, **options: Any) -> Any:
    task.progress("Reading the register")
    try:
        return task.register.publish_round(round, progress=task.progress, **options)
    finally:
        shutil.rmtree(uploads, ignore_errors=True)


def take_in(task: Task) -> int:
    return task.register.take_in()


def erase(task: Task, **terms: Any) -> dss.Erasure:
    return task.register.erase(progress=task.progress, **terms)


def undo(task: Task, batch: int, **options: Any) -> dss.Change:
    task.progress("Working out what the register would be without it")
    change = task.register.undo(batch, **options)
    return replace(change, effects=_first_of(change.effects))


def _first_of(effects: pd.DataFrame) -> pd.DataFrame:
    """The first rows of each effect, with attrs["counts"] for them all."""
    first = effects.groupby("effect", sort=False).head(_MOST_ROWS_SHOWN // 4).copy()
    first.attrs["counts"] = effects["effect"].value_counts().to_dict()
    return first
