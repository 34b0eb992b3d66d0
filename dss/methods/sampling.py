"""Stratified simple random sampling without replacement, which gives the same draw on every computer."""

import hashlib
import heapq
from collections.abc import Iterable, Sequence

import numpy as np

from dss.methods.days import Array


def allocate(n: int, sizes: Sequence[int], equal: bool = False) -> list[int]:
    """Share `n` among strata of these sizes: in proportion, or else as equally as their sizes allow.

    Every stratum first gets one, without which the weights would be biased. It gets two if `n` is large
    enough, since a variance needs two. The rest go one at a time by Webster's rule, to the stratum with the
    greatest size / (drawn + 1/2). Ties go to the larger stratum, and then to the earlier.
    """
    if not len(sizes) <= n <= sum(sizes) or min(sizes, default=0) < 1:
        raise ValueError("Each stratum needs a unit, and n must be from the number of strata to their total.")
    drawn = [min(size, 2) for size in sizes]
    if sum(drawn) > n:
        drawn = [1] * len(sizes)

    def claim(stratum: int) -> tuple[float, int, int]:
        share = 1 if equal else sizes[stratum]
        return -share / (drawn[stratum] + 0.5), -sizes[stratum], stratum

    waiting = sorted(claim(stratum) for stratum, size in enumerate(sizes) if drawn[stratum] < size)
    for _ in range(n - sum(drawn)):
        stratum = heapq.heappop(waiting)[-1]
        drawn[stratum] += 1
        if drawn[stratum] < sizes[stratum]:
            heapq.heappush(waiting, claim(stratum))
    return drawn


def lots(seed: str, units: Iterable[str]) -> Array:
    """Each unit's random number: the first 8 bytes of the SHA-256 of the seed, a line feed and the unit.

    It depends on nothing else: not on the other units, their order, or a library's generator.
    """
    digests = b"".join(hashlib.sha256(f"{seed}\n{unit}".encode()).digest()[:8] for unit in units)
    return np.frombuffer(digests, ">u8").astype(np.uint64)


def draw(lot: Array, stratum: Array, drawn: Sequence[int]) -> Array:
    """The places of the units with the lowest lots: `drawn[0]` of those in stratum 0, and so on."""
    order = np.lexsort((lot, stratum))
    own = stratum[order]
    rank = np.arange(len(order)) - np.searchsorted(own, own)
    return order[rank < np.asarray(drawn)[own]]
