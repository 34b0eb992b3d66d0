"""Trying it out."""

import tempfile
from pathlib import Path

import click

import dss
from dss.commands.common import FILE, counted, options, progress
from dss.commands.import_summary import tell

DEMO_SITE = "Synthetic demonstration site"
_sizes = options(
    click.option("--population", default=25_000, show_default=True, help="Residents at the first census."),
    click.option(
        "--years", default=6, show_default=True, help="Years of events. The last but one is a famine."
    ),
    click.option("--seed", default=1, show_default=True, help="The same seed gives the same forms."),
)


@click.command()
@click.argument("folder", default="demo", type=FILE, metavar="[DIR]")
@_sizes
def demo(folder: Path, population: int, years: int, seed: int) -> None:
    """Simulate a site, import its forms and write its annual report.

    DIR, by default demo, gets forms/, dss.db and annual-YEAR.html.

    \b
    Example:
      dss demo
    """
    from dss.simulation import add_mistakes, simulate

    database = folder / "dss.db"
    _make_way(database)
    with progress() as step:
        site = add_mistakes(simulate(max(population, 500), years, seed, progress=step))
        files = site.write(folder / "forms")
        report = folder / f"annual-{site.last_year}.html"
        # Built aside, so that an interrupted demo leaves nothing in the way of the next.
        with tempfile.TemporaryDirectory(dir=folder) as aside:
            register = dss.create(Path(aside) / "dss.db", DEMO_SITE)
            register.change_settings({"complete_through": f"{site.last_year}-12-31"})
            summary = register.import_files(files, progress=step)
            step("Writing the report")
            register.report("annual", site.last_year, report)
            Path(register.name).replace(database)
    prefix = f'dss --db "{database}"' if " " in str(database) else f"dss --db {database}"
    click.echo(
        f"Simulated {site.first_year}-{site.last_year} at a synthetic site, with six field mistakes on "
        "purpose."
    )
    tell(summary, prefix=prefix)
    click.echo(
        f"\nOpen the report: {report}\nThen try: {prefix} table life-table --period {site.last_year} --by sex"
    )


def _make_way(database: Path) -> None:
    """Only an earlier demo that nobody has added to may be replaced."""
    if database.exists():
        status = dss.open(database).status()
        if (status["site"], status["latest_batch"]) != (DEMO_SITE, 3):
            raise dss.DssError(
                f"{database} holds work that a new demo would replace. Name another folder: dss demo DIR"
            )


@click.command("simulate")
@click.argument("folder", type=FILE, metavar="DIR")
@_sizes
def simulate_(folder: Path, population: int, years: int, seed: int) -> None:
    """Write the forms of a synthetic site.

    \b
    Example:
      dss simulate forms --population 5000 --years 3 --seed 7
    """
    from dss.simulation import simulate

    with progress() as step:
        site = simulate(population, years, seed, progress=step)
        site.write(folder)
    rows = counted(sum(map(len, site.forms.values())), "synthetic row")
    click.echo(
        f"Wrote {rows} for {site.first_year}-{site.last_year} to {folder}. The famine is in "
        f"{site.famine_year}."
    )
