"""Which reading of each detector is in force at an instant."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats, Ints, freeze, offsets, run_starts
from ..inputs.clock import DAY_S, Clock
from ..inputs.readings import Readings

SHORT_GAP_S = 1800
"""The longest stretch of the typical day, never measured, that takes the value before it."""

_KIND_OF_DAY = np.array([0, 0, 1, 2, 0, 0, 0])  # Day 0, 1970-01-01, was a Thursday.
_STAND_INS = ((0, 1, 2), (1, 2, 0), (2, 1, 0))  # For a weekday, a Saturday and a Sunday.
_FAR = 1 << 38


class _Spans:
    """For each detector, spans of whole seconds; a span ends where the next one starts."""

    def __init__(self, size: int, detector: Ints, start: Ints, end: Ints, row: Ints) -> None:
        # An empty span at either end of every detector saves each look-up its special cases.
        ids = np.arange(size)
        edges = np.repeat([-_FAR, _FAR], size)
        key = np.concatenate([detector, ids, ids]) * 4 * _FAR + np.concatenate([start, edges])
        order = np.argsort(key, kind="stable")
        self._base, self._key = ids * 4 * _FAR, key[order]
        self._start = np.concatenate([start, edges])[order]
        self._end = np.concatenate([end, edges])[order]
        self._end[:-1] = np.minimum(self._end[:-1], self._start[1:])
        self._row = np.concatenate([row, np.full(2 * size, -1)])[order]

    def at(self, second: int) -> tuple[Ints, Ints, Ints]:
        """Each detector's row, or -1 in a gap, and the start and end of that span or gap."""
        span = np.searchsorted(self._key, self._base + second, side="right") - 1
        end = self._end[span]
        inside = second < end
        return (
            np.where(inside, self._row[span], -1),
            np.where(inside, self._start[span], end),
            np.where(inside, end, self._start[span + 1]),
        )


class Series:
    """The readings' rows, then those of a forecast, then each detector's typical days.

    A typical row is the median of a detector's readings at one time of day on one kind of day:
    weekday, Saturday or Sunday. The weekend's days stand in for each other, and after that any day.
    """

    def __init__(self, readings: Readings, clock: Clock, forecast: Readings | None = None) -> None:
        self.readings, self._clock = readings, clock
        dated = not readings.daily and len(readings) > 0
        self.latest: float | None = float(readings.start_s.max()) if dated else None
        parts = [readings] if forecast is None else [readings, forecast]
        size = len(readings.ids)
        detector = np.concatenate([part.detector for part in parts]).astype(np.int64)
        start = np.concatenate([part.start_s for part in parts]).astype(np.int64)
        length = np.concatenate([part.interval_s[part.detector] for part in parts]).astype(np.int64)
        data = np.hstack([[p.flow_vph, p.speed_kmh, p.occupancy, p.jammed] for p in parts])
        self._measured, self._typical_from = len(readings), len(detector)
        rows = np.arange(len(detector))
        self._dated = _Spans(size, detector, start, start + length, rows) if dated else None
        if dated:
            owner, typical, self._days = _typical_days(readings, clock, data, len(detector))
            detector, data = np.concatenate([detector, owner]), np.hstack([data, typical])
        else:
            self._days = [_round_the_clock(size, detector, start, length, rows)] * 3
        self.detector: Ints = detector
        self.flow_vph: Floats = data[0]
        self.speed_kmh: Floats = data[1]
        self.occupancy: Floats = data[2]
        self.jammed: Floats = np.floor(data[3] + 0.5)
        freeze(self)

    def at(self, instant: float) -> tuple[Ints, float, float]:
        """The row in force for each id (-1 for none), and the [start, end) over which all hold."""
        if not self._measured:
            return np.full(len(self.readings.ids), -1), -math.inf, math.inf
        second = math.floor(instant)
        if self._dated is None:
            rows, start, end = np.full(len(self.readings.ids), -1), -math.inf, math.inf
        else:
            rows, starts, ends = self._dated.at(second)
            start, end = float(starts.max()), float(ends.min())
        gap = rows < 0
        if gap.any():
            day, time = divmod(round(self._clock.wall(second)), DAY_S)
            usual, starts, ends = self._days[_KIND_OF_DAY[day % 7]].at(time)
            rows = np.where(gap, usual, rows)
            since, until = self._clock.steady(second)
            start = max(start, since, second - time + max(starts[gap].max(), 0))
            end = min(end, until, second - time + min(ends[gap].min(), DAY_S))
        return rows, float(start), float(end)

    def is_typical(self, rows: Ints) -> Bools:
        return np.asarray(rows) >= self._typical_from

    def is_forecast(self, rows: Ints) -> Bools:
        return (np.asarray(rows) >= self._measured) & ~self.is_typical(rows)


def _round_the_clock(size: int, detector: Ints, start: Ints, length: Ints, row: Ints) -> _Spans:
    """Spans of a day, where one that runs past midnight also opens the day."""
    both = np.concatenate([np.flatnonzero(start + length > DAY_S), np.arange(len(start))])
    start = start[both] - DAY_S * (np.arange(len(both)) < len(both) - len(start))
    return _Spans(size, detector[both], start, start + length[both], row[both])


def _typical_days(
    readings: Readings, clock: Clock, data: Floats, first_row: int
) -> tuple[Ints, Floats, list[_Spans]]:
    """The typical rows' detectors and data, and their spans for each kind of day."""
    day, time = np.divmod(clock.walls(readings.start_s).astype(np.int64), DAY_S)
    interval = readings.interval_s.astype(np.int64)
    # Short readings are pooled, and so are those that fall at other times each day.
    drifts = (DAY_S % interval > 0) & (interval < 1800)
    pool = np.where(interval < 300, 300, np.where(drifts, 1800, 1))
    time -= time % pool[readings.detector]
    key = (readings.detector * DAY_S + time) * 3 + _KIND_OF_DAY[day % 7]
    key, group = np.unique(key, return_inverse=True)
    typical = np.array([medians(group, column[: len(readings)], len(key)) for column in data])

    first = run_starts(key // 3)
    table = np.full((3, np.count_nonzero(first)), -1)
    table[key % 3, np.cumsum(first) - 1] = first_row + np.arange(len(key))
    detector, start = np.divmod(key[first] // 3, DAY_S)
    length = np.maximum(interval, pool)[detector]
    opens = run_starts(detector)
    following = np.roll(start, -1)
    following[np.roll(opens, -1)] = start[opens] + DAY_S
    length = np.where(following - start <= length + SHORT_GAP_S, following - start, length)
    days = []
    for own, second, third in _STAND_INS:
        stand_in = np.where(table[second] >= 0, table[second], table[third])
        rows = np.where(table[own] >= 0, table[own], stand_in)
        days.append(_round_the_clock(len(readings.ids), detector, start, length, rows))
    return key // (3 * DAY_S), typical, days


def medians(group: Ints, value: Floats, size: int) -> Floats:
    """The median of each group's values that are not NaN; NaN for a group without any."""
    known = ~np.isnan(value)
    group, value = group[known], value[known]
    result = np.full(size, np.nan)
    if len(value):
        value = value[np.argsort(group * (np.ptp(value) + 1) + value)]
        count = np.bincount(group, minlength=size)
        start, some = offsets(count)[:-1], count > 0
        low, high = (start + (count - 1) // 2)[some], (start + count // 2)[some]
        result[some] = (value[low] + value[high]) / 2
    return result
