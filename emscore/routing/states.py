"""The graph that searches run on: the states a vehicle can be in, and the moves between them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Groups, Ints, freeze, offsets, run_starts
from ..network.classes import MOTORWAY
from ..network.graph import Network
from ..network.turns import Turns


class States:
    """A state is "just past a node". Move `k` drives `arc[k]` from `source[k]` to `target[k]`,
    after a turn that costs `turn_s[k]`; the moves out of a state are `first[s]:first[s + 1]`.

    Usually the state is the node. Where it matters how the vehicle came (there are turn rules, or
    a motorway is drawn as one two-way line) it is the arc just driven, and U-turns are no moves.
    """

    def __init__(self, network: Network, turns: Turns) -> None:
        self.network, self.turns = network, turns
        self.by_arc = bool(turns.banned or turns.delay_s or network.link_two_way_motorway.any())
        arcs = np.arange(network.arc_count)
        self.of_arc: Ints = arcs if self.by_arc else network.head
        self.count = network.arc_count if self.by_arc else network.node_count
        source, arc = network.tail, arcs
        if self.by_arc:
            source, arc = network.leaving.expand(network.head)
            banned = [before * self.count + after for before, after in turns.banned]
            keep = ~network.is_u_turn(source, arc) & ~np.isin(source * self.count + arc, banned)
            source, arc = source[keep], arc[keep]
        key = source * self.count + self.of_arc[arc]
        order = np.argsort(key, kind="stable")
        self.source: Ints = source[order]
        self.arc: Ints = arc[order]
        self.target: Ints = self.of_arc[self.arc]
        self.first: Ints = offsets(np.bincount(source, minlength=self.count))
        self.turn_s: Floats = np.zeros(len(order))
        if turns.delay_s:
            delays = {a * self.count + b: seconds for (a, b), seconds in turns.delay_s.items()}
            moves = np.flatnonzero(np.isin(key[order], list(delays)))
            self.turn_s[moves] = [delays[k] for k in key[order][moves].tolist()]
        first = run_starts(key[order])
        self.parallel: Ints = np.flatnonzero(~first | ~np.roll(first, -1))
        """The moves that share their source and target with another."""
        freeze(self)

    @cached_property
    def onto(self) -> Groups:
        """The moves that drive each arc."""
        return Groups(self.arc, self.network.arc_count)

    @cached_property
    def into(self) -> Groups:
        """The moves that end in each state."""
        return self.onto if self.by_arc else Groups(self.target, self.count)

    @cached_property
    def exit_ahead(self) -> Bools:
        """For each arc, whether driving on leads off the motorways."""
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import breadth_first_order

        off = self.source[self.network.road_class[self.arc] != MOTORWAY]
        back = np.r_[self.target, np.full(len(off), self.count)], np.r_[self.source, off]
        graph = csr_matrix((np.ones(len(back[0])), back), shape=(self.count + 1,) * 2)
        return np.isin(self.of_arc, breadth_first_order(graph, self.count)[0])
