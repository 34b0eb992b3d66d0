"""The options that tables, reports and exports share."""

import click

from dss.commands.common import options, register
from dss.commands.terminal import echo


def warn_of_names(as_known_at: str | None) -> None:
    """For what was asked for with --suppress, and so is meant to be published."""
    if register().reports_may_name_people(as_known_at):
        echo(
            "Warning: a typed cause, reason or other text in the register has someone's name, and may be "
            "printed here. Read this before you publish it. To find the record, run: dss check",
            err=True,
        )


places = options(
    click.option(
        "--village", multiple=True, metavar="CODE", help="Only this village. Repeat it for several."
    ),
    click.option("--area", multiple=True, metavar="NAME", help="Only this area."),
)
as_known_at = click.option(
    "--as-known-at",
    metavar="BATCH_OR_TIME",
    help="The figures as they stood after this batch, or at this time.",
)
provisional = click.option(
    "--provisional",
    is_flag=True,
    help="Go past complete_through, counting only through each household's last visit.",
)
suppress = click.option(
    "--suppress", type=int, metavar="N", help="Hide the counts under N, and whatever would reveal them."
)
selects = options(
    places,
    click.option(
        "--method",
        type=click.Choice(["exact", "matlab"]),
        default="exact",
        help="exact, the default, divides by person-years; matlab follows the 1975 Matlab report.",
    ),
    as_known_at,
)
divides = options(
    click.option(
        "--period",
        metavar="P",
        help="1975, 1975-Q1, 1975-03, 1974..1975 or 1974-07-01..1975-06-30. Default: all.",
    ),
    click.option(
        "--by",
        multiple=True,
        metavar="DIMS",
        help=(
            "Any of sex,age,year,quarter,month,period,village,area,compound, the site's own, and the "
            "table's own."
        ),
    ),
    click.option(
        "--ages", metavar="BOUNDS", help="Lower bounds of age groups, such as 0,1,5,15,65 or 0,28d,6m,1."
    ),
)
