"""Rewrites the example Processing model: `python -m scripts.model`."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
)
from qgis.PyQt.QtCore import QPointF

from .session import ROOT, qgis_session

MODEL = ROOT / "resources" / "models" / "osm_to_routes.model3"
Source = QgsProcessingModelChildParameterSource


def _step(
    name: str, sources: dict[str, Any], outputs: dict[str, str], x: float, y: float
) -> QgsProcessingModelChildAlgorithm:
    """One of our algorithms at (x, y) in the designer. `outputs` names the model's results."""
    step = QgsProcessingModelChildAlgorithm(f"emsrouting:{name}")
    step.setChildId(name)
    step.setDescription(step.algorithm().displayName())
    step.setPosition(QPointF(x, y))
    # QGIS 3.22's designer marks a step as faulty unless its defaults are spelled out.
    defaults = {
        definition.name(): Source.fromStaticValue(definition.defaultValue())
        for definition in step.algorithm().parameterDefinitions()
        if isinstance(definition.defaultValue(), (int, float, str))
    }
    for parameter, source in {**defaults, **sources}.items():
        step.addParameterSources(parameter, [source])
    results = {}
    for number, (key, title) in enumerate(outputs.items()):
        results[title] = QgsProcessingModelOutput(title, title)
        results[title].setChildId(name)
        results[title].setChildOutputName(key)
        results[title].setPosition(QPointF(x - 240 + 240 * number, y + 130))
    step.setModelOutputs(results)
    return step


def build() -> QgsProcessingModelAlgorithm:
    from ems_routing.processing_provider.compat import source_type

    model = QgsProcessingModelAlgorithm("From OpenStreetMap to routes", "EMS Routing")
    about = "Routes each incident from the stations to the hospitals of an OpenStreetMap extract."
    model.setHelpContent({"ALG_DESC": about})
    pattern = "OpenStreetMap files (*.pbf *.osm)"
    inputs = (
        QgsProcessingParameterFile("OSM", "OpenStreetMap file", fileFilter=pattern),
        QgsProcessingParameterFeatureSource("INCIDENTS", "Incidents", [source_type("point")]),
    )
    for number, definition in enumerate(inputs):
        box = QgsProcessingModelParameter(definition.name())
        box.setPosition(QPointF(160 + 480 * number, 60))
        model.addModelParameter(definition, box)

    file = {"INPUT": Source.fromModelParameter("OSM")}
    model.addChildAlgorithm(_step("importosm", file, {}, 160, 170))
    layers = {
        "ROADS": Source.fromChildOutput("importosm", "OUTPUT"),
        "INCIDENTS": Source.fromModelParameter("INCIDENTS"),
    }
    for name in ("NODES", "TURNS", "BASES", "HOSPITALS"):
        layers[name] = Source.fromChildOutput("importosm", f"OUTPUT_{name}")
    results = {"OUTPUT": "Routes", "OUTPUT_INCIDENTS": "Results", "OUTPUT_DELAYS": "Delays"}
    model.addChildAlgorithm(_step("route", layers, results, 400, 300))
    model.updateDestinationParameters()
    return model


if __name__ == "__main__":
    with qgis_session():
        MODEL.parent.mkdir(exist_ok=True)
        if not build().toFile(str(MODEL)):
            raise OSError(f"{MODEL} cannot be written")
