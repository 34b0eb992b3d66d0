"""What an erasure did, or would do, as the data manager reads it."""

from typing import TYPE_CHECKING

from dss.commands.common import show
from dss.commands.terminal import echo
from dss.wording.erasing import FOR_GOOD, OTHER_COPIES

if TYPE_CHECKING:
    import pandas as pd

    from dss.register.erasing.steps import Erasure

UNFINISHED = 3
"""The exit status of an erasure that must be run again."""


def tell_erasure(erasure: "Erasure", dry_run: bool) -> None:
    if dry_run:
        echo(f"Dry run: nothing was changed. {FOR_GOOD}")
        echo(f"The batch would say: {erasure.summary}.")
    elif erasure.batch:
        echo(f"Batch {erasure.batch}: {erasure.summary}. {FOR_GOOD}")
    else:
        echo(f"{erasure.summary}.")
    if len(erasure.ids) > 1:
        echo(f"That is the person with the ids {', '.join(erasure.ids)}.")
    if erasure.removed:
        echo("\nText would be removed from:" if dry_run else "\nText is removed from:")
        for what, count in erasure.removed.items():
            echo(f"  {what}: {count:,}")
    _list("These cells of other rows name the person, and go too:", erasure.others)
    _list("These cells have the name, but may be someone else's, and stay. Look at each:", erasure.left)
    echo()
    for sentence in (*erasure.stays, *erasure.notes):
        echo(sentence)
    _list("dss cannot reach these copies:", erasure.copies)
    echo(f"\n{OTHER_COPIES}")
    if dry_run:
        echo(f"To erase only if nobody gets there first, add: --if-unchanged-since {erasure.seen}")
    elif erasure.unfinished:
        echo(erasure.unfinished, err=True)
    else:
        echo("The erasure is finished. Make a new backup now.")


def _list(heading: str, rows: "pd.DataFrame") -> None:
    if len(rows):
        echo(f"\n{heading}")
        show(rows.dropna(axis=1, how="all"))
