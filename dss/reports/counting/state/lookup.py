"""Finding texts, again and again, in one long list."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.frames import Array, position

_LONGEST = 40
_MIX = np.uint64(0x9E3779B97F4A7C15)


class Lookup:
    """The same as `position`, which would make its look-up anew each time: a fifth of a large report.

    pandas can keep a look-up of numbers, so each text becomes one. Every match is checked.
    """

    def __init__(self, texts: pd.Series) -> None:
        self._texts = texts
        longest = pc.max(pc.binary_length(_as_arrow(texts))).as_py() or 0
        self._width = 8 * (longest // 8 + 1)
        self._words = self._as_words(texts) if 0 < longest < _LONGEST else None
        self._index = None if self._words is None else pd.Index(_mixed(self._words))

    def _as_words(self, texts: pd.Series) -> Array:
        """Each text in a row of 8-byte numbers. One too long for the list is cut, and then matches none."""
        padded = pc.ascii_rpad(_as_arrow(texts), self._width, "\0").cast(pa.large_binary())
        fixed = pc.binary_slice(padded, 0, self._width).cast(pa.binary(self._width))
        words = self._width // 8
        return np.frombuffer(fixed.buffers()[1], np.uint64, len(texts) * words).reshape(-1, words)

    def of(self, values: pd.Series) -> Array:
        if self._words is None or self._index is None or not self._index.is_unique or values.empty:
            return position(values, self._texts)
        words = self._as_words(values)
        found = self._index.get_indexer(_mixed(words))
        return np.where((self._words[found] == words).all(axis=1), found, -1).astype(np.int32)


def _as_arrow(texts: pd.Series) -> pa.Array:
    whole = pa.table({"text": pa.array(texts, pa.large_string(), from_pandas=True)})["text"]
    return whole.fill_null("").combine_chunks()


def _mixed(words: Array) -> Array:
    number = words[:, 0]
    for column in words.T[1:]:
        number = number * _MIX + column
    return number
