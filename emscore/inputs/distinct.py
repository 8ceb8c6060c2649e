"""A long column as its distinct values, so that each is parsed once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Ints


def factorise(column: Sequence[Any]) -> tuple[list[Any], Ints]:
    """The distinct values in order of appearance, and each row's position among them."""
    try:
        distinct = list(dict.fromkeys(column))
    except TypeError:  # A list or a map in a cell.
        return factorise([None if value is None else str(value) for value in column])
    position = dict(zip(distinct, range(len(distinct))))
    return distinct, np.fromiter(map(position.__getitem__, column), np.int64, len(column))
