"""Why there is no way between places."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..network.snap import Place
from ..network.turns import Turns
from ..traffic.costs import NOWHERE
from .ends import Ends
from .model import Model
from .states import States
from .tree import Reach, StaticTree


def why_no_way(
    model: Model, roots: Sequence[Place], places: Sequence[Place], outward: bool, called: str
) -> list[str]:
    """For each place that no root reaches (or, inward, that reaches none): the cause, and what to
    do. `called` is what the roots are, such as "any base"."""
    if not places:
        return []
    network, costs = model.network, model.costs
    way = f"from {called}" if outward else f"to {called}"
    weights = costs.least_weights(frozenset(range(len(costs.closures.ids))))
    connected = [
        np.isfinite(
            Reach(
                StaticTree(Ends(states, roots, outward), weights, NOWHERE),
                Ends(states, places, not outward),
            ).seconds
        )
        for states in (States(network, Turns()), model.states)
    ]
    island, others = (
        network.link_island[network.link_at(np.array([place.station for place in group]))]
        for group in (places, roots)
    )
    causes = (
        f"Its road is on an island with no connection {way}. Join the lines there, or raise the "
        "tolerance; Build network maps the gaps.",
        f"One-way rules leave no way {way}. Check directions nearby; at the edge of an extract, "
        "use a larger one.",
        f"Turn restrictions leave no way {way}. Check them, or let the ambulance ignore turn bans.",
        f"Closures cut every way {way}. Check their extent and their times.",
    )
    cause = np.select([~np.isin(island, others), ~connected[0], ~connected[1]], [0, 1, 2], 3)
    return [causes[k] for k in cause.tolist()]
