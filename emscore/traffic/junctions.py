"""What belongs to one junction: its stop lines, its several signal points, its queueing space."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Groups, Ints
from ..network.graph import Network

STOP_LINE_M = 25.0
"""A control this near a junction, along the road, is that junction's."""
SIGNAL_GAP_M, JUNCTION_M = 40.0, 100.0
"""Signals this near each other along the road are one junction, up to this extent."""


def junction_near(network: Network, station: float) -> tuple[int, int]:
    """The nearest junction within `STOP_LINE_M` of a station and the link that leads into it, or
    (−1, −1)."""
    first = int(network.link_at(np.array([station]))[0])
    found = [(STOP_LINE_M, -1, -1)]
    for node, away in zip(
        network.link_nodes[first],
        (station - network.link_start[first], network.link_end[first] - station),
    ):
        link = first
        while away < STOP_LINE_M and network.degree[node] == 2:
            onward = set(network.link[np.r_[network.leaving[node], network.entering[node]]]) - {
                link
            }
            if len(onward) != 1:
                break
            link = onward.pop()
            node = network.link_nodes[link].sum() - node
            away += network.link_end[link] - network.link_start[link]
        if network.degree[node] > 2:
            found.append((away, int(node), int(link)))
    return min(found)[1:]


def merge_signals(network: Network, nodes: Ints) -> tuple[Ints, Ints]:
    """For signals at these nodes, every (position in `nodes`, arc that enters its junction).

    Arcs inside a junction are left out, so that a vehicle pays once, on the way in.
    """
    if not len(nodes):
        return nodes, nodes
    signals = set(nodes.tolist())
    members: dict[int, set[int]] = {}
    near = np.unique(network.tail[network.length_m <= SIGNAL_GAP_M])
    paths = [p for n in np.intersect1d(nodes, near).tolist() for p in _paths(network, n, signals)]
    plane = network.lines.ground.plane(network.node_xy) if paths else np.zeros((0, 2))
    for _, path in sorted(paths):
        joined = set(path).union(*(members.get(node, ()) for node in path))
        if np.hypot(*np.ptp(plane[list(joined)], axis=0)) <= JUNCTION_M:
            members.update(dict.fromkeys(joined, joined))
    junction = np.arange(network.node_count)
    junction[list(members)] = [min(joined) for joined in members.values()]
    into = junction[network.head]
    entries = np.flatnonzero((junction[network.tail] != into) | (network.length_m > JUNCTION_M))
    index, entry = Groups(into[entries], network.node_count).expand(junction[nodes])
    return index, entries[entry]


def _paths(network: Network, start: int, signals: set[int]) -> Iterator[tuple[float, list[int]]]:
    """The length and nodes of the way from one signal to each next one within the gap."""
    heap, seen = [(0.0, [start])], set()
    while heap:
        away, path = heapq.heappop(heap)
        if path[-1] in seen:
            continue
        seen.add(path[-1])
        if len(path) > 1 and path[-1] in signals:
            yield away, path
            continue
        for arc in network.leaving[path[-1]].tolist():
            further = away + float(network.length_m[arc])
            if further <= SIGNAL_GAP_M:
                heapq.heappush(heap, (further, [*path, int(network.head[arc])]))


def storage_m(network: Network, arcs: Ints, enough_m: float) -> Floats:
    """The length of each approach back to the junction or control before it, up to `enough_m`."""
    total = network.length_m[arcs]
    controlled = np.isin(np.arange(network.node_count), network.head[arcs])
    rows, last = np.arange(len(arcs)), arcs
    while len(rows):
        tail = network.tail[last]
        more = (total[rows] < enough_m) & (network.degree[tail] == 2) & ~controlled[tail]
        index, before = network.entering.expand(tail[more])
        onward = ~network.is_u_turn(before, last[more][index])
        rows, first = np.unique(rows[more][index][onward], return_index=True)
        last = before[onward][first]
        total[rows] += network.length_m[last]
    return np.minimum(total, enough_m)
