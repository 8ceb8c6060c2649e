"""Closures: the parts of arcs that points, lines and polygons close or slow, and when."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..inputs import values
from ..inputs.clock import DAY_S, Clock
from ..inputs.fields import Fields, Schema
from ..inputs.log import Log
from ..inputs.table import Table
from ..network import wkb
from ..network.graph import Network
from ..network.roads import MAX_SPEED_KMH, speed_unit
from ..network.snap import Place, Points
from ..progress import Progress
from .periods import Periods, read_periods
from .settings import TrafficSettings
from .spans import Spans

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
BARRIER_M, SCENE_M, BESIDE_M = 0.5, 50.0, 12.0
"""Half the length that a point closes; how near it a scene counts as inside; and how far beside a
road a line may be drawn."""

_Zone = tuple[float, float, bool]  # From one station to another, and whether it is a barrier.


@dataclass(frozen=True)
class Closures:
    """`spans` are owned by rows. `speed_kmh` is 0 for a row that closes the road. A place in a
    row's `inner` spans counts as inside it."""

    ids: list[str]
    speed_kmh: Floats
    periods: Periods
    spans: Spans
    inner: Spans

    @staticmethod
    def none() -> Closures:
        return Closures([], np.zeros(0), Periods.always(0), Spans.of([]), Spans.of([]))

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
        """The closures that a trip from or to this place may drive in, because it is inside them.

        A junction is inside only if all its arms are, so the end of a closed street is not. Given
        the trip's `instant`, closures that are over or more than a day ahead are left out.
        """
        if not self._inner_by_arc:
            return frozenset()
        rows = [
            {row for low, high, row in self._inner_by_arc.get(arc, ()) if low <= share <= high}
            for arc, share in place.arrive + place.leave
        ]
        periods = self.periods
        return frozenset(
            row
            for row in (set().union(*rows) if all(rows) else ())
            if instant is None
            or periods.daily[row]
            or periods.start[row] - DAY_S < instant < periods.end[row]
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
    for row in progress.each([row for row in range(len(fields)) if row not in undated]):
        zones = [] if points.unknown_road[row] else list(_zones(points, row, reach_m, progress))
        before = len(spans)
        for arc, low, high, barrier in _on_arcs(points, row, zones):
            if speed[row] > 0:
                spans.append((arc, 0, 1, row) if barrier else (arc, low, high, row))
                continue
            spans.append((arc, low, high, row))
            if barrier:  # On a one-way link there is no other way in or out.
                one_way = network.link_arcs[network.link[arc]].min() < 0
                near = SCENE_M / network.length_m[arc] + one_way
                low, high = max(low - near, min(low, 1e-6)), min(high + near, max(high, 1 - 1e-6))
            inner.append((arc, low, high, row))
        if len(spans) == before:
            cause = "it touches no road. Move it onto one."
            if points.unknown_road[row] or not points.located[row]:
                cause = points.why_not(row, reach_m)
            fields.report(row, "unmatched_closure", f"{cause} It is left out.")
    return Closures(fields.ids, speed, periods, Spans.of(spans), Spans.of(inner))


def _on_arcs(
    points: Points, row: int, zones: list[_Zone]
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


def _zones(points: Points, row: int, reach_m: float, progress: Progress) -> Iterator[_Zone]:
    network = points.network
    shapes = points.fields.table.shapes
    parts = wkb.decode([shapes[row]] if shapes else [])
    if not len(parts.row) and points.roads[row]:
        for link in np.flatnonzero(np.isin(network.link_road, points.roads[row])).tolist():
            yield network.link_start[link], network.link_end[link], False
    plane = [network.lines.ground.plane(parts.vertices(k)) for k in range(len(parts.row))]
    for k, kind in enumerate(parts.kind.tolist()):
        if kind == wkb.POINT or len(plane[k]) < 2:
            hits = network.lines.index.nearest(
                plane[k],
                np.array([reach_m]),
                lambda hits: points.fits(hits._replace(point=hits.point + row)),
            )
            for station in hits.station:
                yield _barrier(network, station)
        elif kind == wkb.LINE:
            yield from _along(network, plane[k], progress)
        elif kind == wkb.RING and len(plane[k]) > 2:
            holes = np.cumprod(parts.kind[k + 1 :] == wkb.HOLE).sum()
            area = _polygon(plane[k], plane[k + 1 : k + 1 + holes])
            for start, end, _ in _inside(network, area, progress):
                yield start, end, False


def _polygon(shell: Floats, holes: list[Floats]) -> Any:
    from shapely.geometry import LineString, Polygon
    from shapely.ops import polygonize, unary_union

    def face(ring: Floats) -> Any:  # Noding the ring first mends a bow tie.
        return unary_union(list(polygonize(unary_union(LineString([*ring, ring[0]])))) or Polygon())

    area = face(shell)
    for hole in holes:
        area = area.difference(face(hole))
    return area


def _barrier(network: Network, station: float) -> _Zone:
    link = network.link_at(np.array([station]))[0]
    start, end = network.link_start[link], network.link_end[link]
    return max(station - BARRIER_M, start), min(station + BARRIER_M, end), True


def _along(network: Network, plane: Floats, progress: Progress) -> list[_Zone]:
    """The roads that a line follows; if it follows none, it is a barrier across those it meets."""
    from shapely.geometry import LineString, Point

    line, zones = LineString(plane), list[_Zone]()
    for width in (BARRIER_M, BESIDE_M):
        zones, strip = [], line.buffer(width, cap_style=2)
        for start, end, piece in _inside(network, strip, progress):
            link = network.link_at(np.array([(start + end) / 2]))[0]
            a, b = (line.project(Point(piece.coords[k])) for k in (0, -1))
            enough = min(
                15, (network.link_end[link] - network.link_start[link]) / 2, line.length / 2
            )
            if (
                abs(a - b) >= 0.7 * piece.length or piece.length > 5 * width
            ) and end - start >= enough:
                zones.append((start, end, False))
        if sum(end - start for start, end, _ in zones) >= 0.8 * line.length:
            break
    crossed = () if zones else _inside(network, line.buffer(0.05), progress)
    return zones or [_barrier(network, (start + end) / 2) for start, end, _ in crossed]


def _inside(network: Network, area: Any, progress: Progress) -> Iterator[tuple[float, float, Any]]:
    """The parts of links in an area on the plane: two stations, and the part as a line."""
    from shapely.geometry import LineString
    from shapely.prepared import prep

    if area.is_empty:
        return
    corners = np.reshape(area.bounds, (2, 2))
    radius = float(np.hypot(*np.ptp(corners, axis=0))) / 2
    hits = network.lines.index.within(corners.mean(axis=0, keepdims=True), radius)
    spanned = network.lines.station[hits.vertex], network.lines.station[hits.vertex + 1]
    links: Ints = network.links_between(*spanned)
    xy, first = network.lines.trace(network.link_start[links], network.link_end[links])
    plane, prepared = network.lines.ground.plane(xy), prep(area)
    for k, link in enumerate(links.tolist()):
        progress.check()
        line = LineString(plane[first[k] : first[k + 1]])
        if not prepared.intersects(line):
            continue
        start, end = network.link_start[link], network.link_end[link]
        cut = line if prepared.covers(line) else line.intersection(area)
        for piece in getattr(cut, "geoms", [cut]):
            if piece.length > 0.02 or piece is line:
                middle = line.project(piece.interpolate(0.5, normalized=True))
                edges = (middle + np.array([-0.5, 0.5]) * piece.length) / line.length
                low, high = start + np.clip(np.round(edges, 9), 0, 1) * (end - start)
                yield low, high, piece
