"""Saying that a round is for a sample alone."""

from collections.abc import Collection

from dss.formats.sample_rounds import read_sample_rounds, sample_rounds_as_text
from dss.lives.households import Home
from dss.register.applying import Change, finish
from dss.register.store.batches import OpenBatch, write_settings
from dss.register.store.staleness import require_settings_unchanged
from dss.wording.phrases import counted


def limit_round(batch: OpenBatch, round: str, homes: Collection[Home]) -> Change:
    """Keep these as the round's households. With none, it is for every household again."""
    require_settings_unchanged(batch, ["sample_rounds"])
    rounds = read_sample_rounds(batch.settings["sample_rounds"])
    if set(rounds.get(round, ())) == set(homes):
        return finish(batch, f"round {round} has those households already")
    write_settings(batch, {"sample_rounds": sample_rounds_as_text({**rounds, round: homes})}, "corrected")
    whom = f"a sample of {counted(len(homes), 'household')}" if homes else "every household"
    return finish(batch, f"round {round} is for {whom}")
