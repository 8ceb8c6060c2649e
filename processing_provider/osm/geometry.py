"""Places and ways in longitude and latitude, and the little geometry that the import needs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...emscore.arrays import Floats

Place = tuple[float, float]

BARRIER_GAP_M = 3.0  # On each side: wide enough not to be diagnosed as a drawing slip.
_METRES_PER_DEGREE = 111_200


class Way(NamedTuple):
    places: list[Place]
    values: list[Any]


def place_of(longitude: float, latitude: float) -> Place:
    """Rounded to OpenStreetMap's seven decimals, so that a node equals its vertex of a way."""
    return round(longitude, 7), round(latitude, 7)


def _distance_m(start: Place, end: Place) -> float:
    east = (end[0] - start[0]) * math.cos(math.radians(start[1]))
    return math.hypot(east, end[1] - start[1]) * _METRES_PER_DEGREE


def cut_at(places: list[Place], barriers: set[Place]) -> Iterator[Floats]:
    """The pieces of a way between its barriers, each ending a little short of the barrier."""
    inner = [i for i in range(1, len(places) - 1) if places[i] in barriers]
    for first, last in zip([0, *inner], [*inner, len(places) - 1]):
        piece = np.array(places[first : last + 1])
        for end, at, neighbour in ((0, first, first + 1), (-1, last, last - 1)):
            if places[at] in barriers:
                length_m = _distance_m(places[at], places[neighbour])
                share = BARRIER_GAP_M / max(length_m, 2.5 * BARRIER_GAP_M)
                piece[end] += share * np.subtract(places[neighbour], places[at])
        yield piece
