"""The outcome of comparing two typings, in a sentence."""

from dss.wording.phrases import counted


def outcome(same: int, differing: int, only_a: int, only_b: int) -> str:
    if not same + differing + only_a + only_b:
        return "Neither typing has any rows."
    if not differing + only_a + only_b:
        return f"The two typings agree, in {counted(same, 'row')}."
    return (
        f"Rows that agree: {same:,}. Rows that differ: {differing:,}. "
        f"Only in A: {only_a:,}. Only in B: {only_b:,}."
    )
