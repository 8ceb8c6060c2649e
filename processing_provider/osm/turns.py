"""Turn restrictions. GDAL drops the roles of a relation's members, so these need pyosmium."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from ...emscore.inputs.log import Log
from ...emscore.network import wkb
from ...emscore.progress import Progress
from ...emscore.threads import in_new_thread
from ..writing import Row
from .geometry import Place, Way, place_of
from .tags import Tags

_VEHICLES = ("emergency", "motorcar", "motor_vehicle", "vehicle")
_TURNS = {"left_turn": "left", "right_turn": "right", "straight_on": "straight", "u_turn": "u_turn"}


class _Relation(NamedTuple):
    tags: Tags
    members: list[tuple[str, str, int]]  # Role, n or w, and id.

    def ids(self, role: str, kind: str) -> list[int]:
        return [member[2] for member in self.members if member[:2] == (role, kind)]


def turn_rows(path: str, ways: Mapping[int, Way], log: Log, progress: Progress) -> list[Row]:
    """Rows of from_road, to_road, kind and turn, at the via node."""
    try:
        relations, places = in_new_thread(_read, path, progress)
    except ImportError:
        log.warn(
            "The turns table is empty: turn restrictions need pyosmium, which is not installed. "
            "On Debian or Ubuntu run `sudo apt install python3-pyosmium`; elsewhere, "
            "`python -m pip install osmium` with QGIS's Python."
        )
        return []
    except RuntimeError as error:
        log.warn(
            f"The turns table is empty: pyosmium cannot read the file ({error}). "
            "Its name must end in .osm or .pbf."
        )
        return []
    rows: list[Row] = []
    left_out = Counter[str]()
    for relation in relations:
        kind, turn = rule(relation.tags)
        via = next((places[node] for node in relation.ids("via", "n") if node in places), None)
        pairs = [
            pair
            for pair in product(relation.ids("from", "w"), relation.ids("to", "w"))
            if all(number in ways and via in ways[number].places for number in pair)
        ]
        if not kind:
            left_out["do not bind an ambulance at all times"] += 1
        elif relation.ids("via", "w"):
            left_out["pass along a way, which a turns table cannot say"] += 1
        elif via is None or not pairs:
            left_out["do not join two drivable roads of this file"] += 1
        else:
            rows += [(wkb.point(*via), [*pair, kind, turn]) for pair in pairs]
    for cause, count in left_out.items():
        log.note(f"{count:,} turn restrictions are left out: they {cause}.")
    return rows


def rule(tags: Tags) -> tuple[str, str | None]:
    """The kind (no, only, or "" if an ambulance is free) and the turn that a relation names."""
    keys = (*(f"restriction:{vehicle}" for vehicle in _VEHICLES), "restriction")
    value = next((tags[key] for key in keys if key in tags), "")
    kind, _, turn = value.partition("_")
    exempt = set(re.split(r"\s*[;,]\s*", tags.get("except", ""))) & set(_VEHICLES)
    if kind not in ("no", "only") or exempt or turn.endswith("on_red"):
        return "", None
    return kind, _TURNS.get(turn)


def _read(path: str, progress: Progress) -> tuple[list[_Relation], dict[int, Place]]:
    """The restrictions and then, in a second pass, where their via nodes are."""
    import osmium

    relations: list[_Relation] = []
    places: dict[int, Place] = {}

    class Restrictions(osmium.SimpleHandler):
        def relation(self, found: Any) -> None:
            progress.check()
            if found.tags.get("type", "").startswith("restriction"):
                members = [(member.role, member.type, member.ref) for member in found.members]
                relations.append(_Relation({tag.k: tag.v for tag in found.tags}, members))

    class Vias(osmium.SimpleHandler):
        def node(self, found: Any) -> None:
            progress.check()
            if found.id in wanted and found.location.valid():
                places[found.id] = place_of(found.location.lon, found.location.lat)
                progress.report(len(places) / len(wanted))

    Restrictions().apply_file(path)
    wanted = {node for relation in relations for node in relation.ids("via", "n")}
    if wanted:
        Vias().apply_file(path)
    return relations, places
