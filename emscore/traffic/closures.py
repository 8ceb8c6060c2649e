"""Closures: the parts of arcs that points, lines and polygons close or slow, and when."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats, Ints
from ..inputs import values
from ..inputs.clock import DAY_S, Clock
from ..inputs.fields import Fields, Schema
from ..inputs.log import Log
from ..inputs.table import Table
from ..network.graph import Network
from ..network.joining import components
from ..network.roads import MAX_SPEED_KMH, speed_unit
from ..network.snap import Place, Points
from ..progress import Progress
from .periods import Periods, read_periods
from .settings import TrafficSettings
from .spans import Spans
from .zones import Zone, zones_by_part

CLOSURES: Schema = {
    "id": "closure_id",
    "start": "start_time begin starts valid_from",
    "end": "end_time ends until valid_to",
    "start_date": "",
    "end_date": "",
    "speed": "speed_kmh speed_mph",
    "road": "road_id link_id",
    "direction": "",
}
MAX_AWAY_M = 100.0
SCENE_M = 50.0
"""How near a closing point a scene counts as inside it."""
_TOUCH_M = 1.5


@dataclass(frozen=True)
class Closures:
    """One entry for each part of each feature. `speed_kmh` is 0 for one that closes the road.

    A place in an entry's `inner` spans counts as inside it. Entries that touch share a `cordon`.
    """

    ids: list[str]
    speed_kmh: Floats
    periods: Periods
    spans: Spans
    inner: Spans
    cordon: Ints

    @staticmethod
    def none() -> Closures:
        empty = Spans.of([])
        return Closures([], np.zeros(0), Periods.always(0), empty, empty, empty.owner)

    @cached_property
    def arcs(self) -> frozenset[int]:
        return frozenset(self.spans.arc.tolist())

    @cached_property
    def _inner_by_arc(self) -> dict[int, list[tuple[float, float, int]]]:
        found: dict[int, list[tuple[float, float, int]]] = {}
        for arc, low, high, row in zip(*(column.tolist() for column in self.inner)):
            found.setdefault(arc, []).append((low - 1e-9, high + 1e-9, row))
        return found

    def holding(self, place: Place, instant: float | None = None) -> frozenset[int]:
        """The closures that a trip from or to this place may drive in, as it is in their cordon.

        A junction is inside only if all its arms are, so the end of a closed street is not. Given
        the trip's `instant`, closures that are over or more than a day ahead are left out.
        """
        if not self._inner_by_arc:
            return frozenset()
        rows = [
            {row for low, high, row in self._inner_by_arc.get(arc, ()) if low <= share <= high}
            for arc, share in place.arrive + place.leave
        ]
        if not all(rows):
            return frozenset()
        periods, current = self.periods, np.ones(len(self.ids), dtype=bool)
        if instant is not None:
            current = periods.daily | ((periods.start - DAY_S < instant) & (instant < periods.end))
        inside = [row for row in set().union(*rows) if current[row]]
        return frozenset(
            np.flatnonzero(np.isin(self.cordon, self.cordon[inside]) & current).tolist()
        )


def read_closures(
    network: Network,
    table: Table,
    settings: TrafficSettings,
    clock: Clock,
    log: Log,
    progress: Progress,
) -> Closures:
    fields = Fields(table, CLOSURES, log)
    periods = read_periods(fields, clock, "The closure is left out.")
    undated = set(fields.faults)
    in_kmh = partial(values.speed_kmh, plain=speed_unit(fields, settings.speed_unit_kmh))
    speed = np.nan_to_num(fields.numbers("speed", 0, MAX_SPEED_KMH, "The road is closed.", in_kmh))
    points, reach_m = Points(network, fields), min(settings.max_snap_m, MAX_AWAY_M)
    spans: list[tuple[int, float, float, int]] = []
    inner: list[tuple[int, float, float, int]] = []
    rows: list[int] = []
    for row in progress.each([row for row in range(len(fields)) if row not in undated]):
        before = len(spans)
        for zones in (
            () if points.unknown_road[row] else zones_by_part(points, row, reach_m, progress)
        ):
            entry = len(rows)
            rows.append(row)
            for arc, low, high, barrier in _on_arcs(points, row, zones):
                spans.append(
                    (arc, 0, 1, entry) if barrier and speed[row] else (arc, low, high, entry)
                )
                if barrier:  # On a one-way link there is no other way in or out.
                    one_way = network.link_arcs[network.link[arc]].min() < 0
                    near = SCENE_M / network.length_m[arc] + one_way
                    low = max(low - near, min(low, 1e-6))
                    high = min(high + near, max(high, 1 - 1e-6))
                if not speed[row]:
                    inner.append((arc, low, high, entry))
        if len(spans) == before:
            cause = "it touches no road. Move it onto one."
            if points.unknown_road[row] or not points.located[row]:
                cause = points.why_not(row, reach_m)
            fields.report(row, "unmatched_closure", f"{cause} It is left out.")
    every, taken = Spans.of(spans), np.array(rows, dtype=np.int64)
    cordon = _cordons(network, every.take(speed[taken][every.owner] == 0), len(rows))
    ids = [fields.ids[row] for row in rows]
    return Closures(ids, speed[taken], periods.take(taken), every, Spans.of(inner), cordon)


def _cordons(network: Network, spans: Spans, count: int) -> Ints:
    """The same number for closures that touch, on a link or at a node."""
    start, end = np.sort([network.station(spans.arc, edge) for edge in spans[1:3]], axis=0)
    order = np.argsort(start)
    start, end, owner, link = (
        start[order],
        end[order],
        spans.owner[order],
        network.link[spans.arc[order]],
    )
    touch = (link[1:] == link[:-1]) & (start[1:] <= np.maximum.accumulate(end)[:-1] + _TOUCH_M)
    at_node = np.column_stack([start - network.link_start[link], network.link_end[link] - end])
    span, side = np.nonzero(at_node <= _TOUCH_M)
    nodes = count + np.unique(network.link_nodes[link[span], side], return_inverse=True)[1]
    pairs = np.r_[owner[1:][touch], owner[span]], np.r_[owner[:-1][touch], nodes]
    return components(count + len(nodes) + 1, *pairs)[:count]


def _on_arcs(
    points: Points, row: int, zones: list[Zone]
) -> Iterator[tuple[int, float, float, bool]]:
    network = points.network
    start, end, barrier = np.array(zones, dtype=float).reshape(-1, 3).T
    index, arc, _ = network.arcs_at((start + end) / 2)
    rows = np.full(len(arc), row)
    keep = points.heads(rows, arc, ((start + end) / 2)[index]) & points.on_road(
        rows, network.road[arc]
    )
    index, arc = index[keep], arc[keep]
    low, high = np.sort([network.share(arc, edge[index]) for edge in (start, end)], axis=0)
    return zip(arc.tolist(), low.tolist(), high.tolist(), (barrier[index] > 0).tolist())
