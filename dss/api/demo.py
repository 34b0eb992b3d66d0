"""The demo: a synthetic site, with its forms, its register and its reports."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dss import api
from dss.endings import require_folder_name
from dss.errors import DssError, UsageError
from dss.progress import Progress
from dss.work_folders import work_folder

if TYPE_CHECKING:
    from dss.register.importing.summary import ImportSummary
    from dss.simulation import Site

DEMO_SITE = "Synthetic demonstration site"
_STOPPED_SITE = f"{DEMO_SITE}, in mid-round"
_BATCHES = (["init", "settings", "import"], ["init", "import"])
"""The batches that a demo makes; earlier versions gave a stopped one no settings. Any others are work."""


@dataclass(frozen=True)
class Demo:
    site: Site
    database: Path
    summary: ImportSummary
    report: Path
    round_files: tuple[Path, ...]


def make_demo(
    folder: Path,
    population: int = 25_000,
    years: int = 6,
    seed: int = 1,
    visited_years: int = 10,
    until: str | None = None,
    *,
    progress: Progress,
) -> Demo:
    """Simulate a site with a few field mistakes, import its forms, and write its reports."""
    from dss.simulation import CHARACTERISTICS, add_mistakes, simulate, with_named_villages
    from dss.simulation.circumstances import ORDER

    require_folder_name(folder)
    database = folder / "dss.db"
    _make_way(database)
    site = simulate(
        max(population, 500),
        years,
        seed,
        visited_years=visited_years,
        characteristics=True,
        until=until,
        progress=progress,
    )
    year = site.last_whole_year
    if year < site.first_year:
        raise UsageError(
            f"The demo needs a whole year to report on, and the site begins in {site.first_year}. "
            "Give a later --until, or more --years."
        )
    site = add_mistakes(with_named_villages(site))
    files = site.write(folder / "forms")
    report = folder / f"annual-{year}.html"
    # Built aside, so that an interrupted demo leaves nothing in the way of the next.
    with work_folder(folder, private=True) as aside:
        register = api.create(aside / "dss.db", _STOPPED_SITE if site.until else DEMO_SITE)
        settings = {"dates": "dmy"}
        if visited_years:
            settings["characteristics"] = ",".join(CHARACTERISTICS)
            settings["order"] = ORDER
        if not site.until:
            settings["complete_through"] = f"{year}-12-31"
        register.change_settings(settings)
        summary = register.import_files(files, progress=progress)
        progress("Writing the report")
        register.report("annual", year, report)
        round_files = register.round_report(*_round_and_file(site, folder)) if visited_years else ()
        Path(register.name).replace(database)
    return Demo(site, database, summary, report, round_files)


def demo_register(progress: Progress) -> str:
    """The path of the register in the folder demo. It is made if it is not there yet."""
    database = Path("demo", "dss.db")
    if not database.exists():
        make_demo(database.parent, progress=progress)
    return str(database)


def _round_and_file(site: Site, folder: Path) -> tuple[str, Path]:
    """The round under way; or else the last but one, since the last ends with a call on everyone."""
    rounds = site.forms["rounds"]
    begun = rounds["round"][rounds["start_date"] <= str(site.until)]
    name = begun.iloc[-1] if site.until else rounds["round"].iloc[-2]
    return name, folder / f"round-{name}.html"


def _make_way(database: Path) -> None:
    """Only an earlier demo that nobody has added to may be replaced."""
    if database.exists():
        register = api.open(database)
        site, kinds = register.settings()["site"], register.batches().sort_values("batch")["kind"].tolist()
        if site not in (DEMO_SITE, _STOPPED_SITE) or kinds not in _BATCHES or len(register.users()):
            raise DssError(
                f"{database} holds work that a new demo would replace. Name another folder: dss demo DIR"
            )
