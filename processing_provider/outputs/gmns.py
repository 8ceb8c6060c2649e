"""The layers that `importgmns` gives. Their fields are those that the other algorithms read."""

from __future__ import annotations

from dataclasses import replace

from . import osm

ROADS = replace(
    osm.ROADS,
    columns=(
        ("id", "text", "Link"),
        ("name", "text", "Name"),
        ("class", "text", "Class"),
        ("oneway", "text", "One-way"),
        ("speed", "real", "Free speed (km/h)"),
        ("lanes", "real", "Lanes, both directions together"),
        ("capacity", "real", "Capacity each way (veh/h)"),
        ("volume", "real", "Volume each way (veh/h)"),
        ("from_node_id", "text", "From node"),
        ("to_node_id", "text", "To node"),
    ),
)
NODES = replace(osm.NODES, columns=(("id", "text", "Node"), ("kind", "text", "Kind")))
TURNS = replace(
    osm.TURNS,
    help="Turns that the movement table leaves out, and those that it gives a penalty.",
    columns=(
        ("from_road", "text", "From road"),
        ("to_road", "text", "To road"),
        ("kind", "text", "Kind"),
        ("delay", "real", "Delay (s)"),
    ),
)
