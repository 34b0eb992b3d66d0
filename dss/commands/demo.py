"""Trying it out."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from dss.commands.common import FILE, options
from dss.commands.import_summary import tell
from dss.commands.terminal import echo, step
from dss.wording.phrases import counted

if TYPE_CHECKING:
    from dss.simulation import Site

_sizes = options(
    click.option("--population", default=25_000, show_default=True, help="Residents at the first census."),
    click.option(
        "--years", default=6, show_default=True, help="Years of events. The last but one is a famine."
    ),
    click.option("--seed", default=1, show_default=True, help="The same seed gives the same forms."),
    click.option(
        "--visited-years",
        default=10,
        show_default=True,
        help="How many of the last years have quarterly rounds of visits; 0 for none.",
    ),
    click.option(
        "--until", metavar="DATE", help="Stop in mid-round, with only the forms that visits have brought."
    ),
)


@click.command()
@click.argument("folder", default="demo", type=FILE, metavar="[DIR]")
@_sizes
def demo(folder: Path, population: int, years: int, seed: int, visited_years: int, until: str | None) -> None:
    """Simulate a site, import its forms and write its annual report.

    DIR, by default demo, gets forms/, dss.db, annual-YEAR.html for the last whole year, and one round's
    report.

    \b
    Example:
      dss demo
    """
    from dss.api.demo import make_demo

    made = make_demo(folder, population, years, seed, visited_years, until, progress=step)
    site, database = made.site, made.database
    prefix = f'dss --db "{database}"' if " " in str(database) else f"dss --db {database}"
    echo(f"Simulated {_span(site)} at a synthetic site, with six field mistakes on purpose.")
    _name_careless_worker(site)
    tell(made.summary, prefix=prefix)
    echo(f"\nOpen the report: {made.report}")
    if made.round_files:
        echo(f"A round's report, and its work lists: {', '.join(map(str, made.round_files))}")
    echo(f"Then try: {prefix} table life-table --period {site.last_whole_year} --by sex")


def _span(site: "Site") -> str:
    return f"{site.first_year} to {site.until}" if site.until else f"{site.first_year}-{site.last_year}"


def _name_careless_worker(site: "Site") -> None:
    if site.careless_worker:
        echo(f"Worker {site.careless_worker} misses half the live births in their villages.")


@click.command("simulate")
@click.argument("folder", type=FILE, metavar="DIR")
@_sizes
def simulate_(
    folder: Path, population: int, years: int, seed: int, visited_years: int, until: str | None
) -> None:
    """Write the forms of a synthetic site.

    \b
    Example:
      dss simulate forms --population 5000 --years 3 --seed 7
      dss simulate forms --until 2024-08-15
    """
    from dss.simulation import simulate

    site = simulate(
        population,
        years,
        seed,
        visited_years=visited_years,
        characteristics=True,
        until=until,
        progress=step,
    )
    site.write(folder)
    rows = counted(sum(map(len, site.forms.values())), "synthetic row")
    echo(f"Wrote {rows} for {_span(site)} to {folder}. The famine is in {site.famine_year}.")
    _name_careless_worker(site)
