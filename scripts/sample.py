"""The main job on the sample town, for the demo and for the pictures in the docs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtGui import QImage

from .drawing import draw_legend, draw_map, side_by_side

TITLE = "Ambulance routes in the sample town (synthetic data)"
INPUTS = ("roads", "nodes", "detectors", "readings", "bases", "hospitals", "incidents")


def make_sample(path: Path) -> dict[str, str]:
    """Write the town, and return its layers as the parameters of `route`."""
    import processing

    processing.run("emsrouting:sampledata", {"OUTPUT": str(path)})
    return {name.upper(): f"{path}|layername={name}" for name in INPUTS}


def styled(source: Any, name: str, style: str) -> QgsVectorLayer:
    """A layer, or the layer at this source, with a name and one of the plugin's styles."""
    from ems_routing.processing_provider.styles import apply_style

    layer = source if isinstance(source, QgsVectorLayer) else QgsVectorLayer(source)
    layer.setName(name)
    apply_style(layer, style)
    return layer


def backdrop(town: dict[str, str]) -> list[QgsVectorLayer]:
    """Bases and hospitals, to lie over the results, and roads, to lie under them."""
    return [
        styled(town[name.upper()], name, name.lower()) for name in ("Bases", "Hospitals", "Roads")
    ]


def result_layers(town: dict[str, str], result: dict[str, Any]) -> list[QgsVectorLayer]:
    """What `route` gave, on the town, top layer first."""
    *sites, roads = backdrop(town)
    incidents = styled(result["OUTPUT_INCIDENTS"], "Incidents", "incidents")
    delays = styled(result["OUTPUT_DELAYS"], "Delays", "delays")
    return [incidents, *sites, delays, styled(result["OUTPUT"], "Routes", "routes"), roads]


def draw_result(layers: list[QgsVectorLayer]) -> QImage:
    picture = draw_map(layers, TITLE)
    return side_by_side(picture, draw_legend(layers[:-1], picture.height()))
