"""Refuses outputs that would replace an input, or each other."""

from __future__ import annotations

import os
import re

from qgis.core import QgsProcessingOutputLayerDefinition

from ..emscore.errors import InputError
from .run import Run

_LAYER_IN_FILE = re.compile(r"ogr:dbname='(.*?)'.*? table=\"(.*?)\"")


def check_destinations(run: Run) -> None:
    """A plain path replaces the whole file; `ogr:dbname=… table=…` only that layer of it."""
    used = [(*source.location, f"the input {source.name}") for source in run.sources.values()]
    for definition in run.algorithm.destinationParameterDefinitions():
        value = run.parameters.get(definition.name())
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink.valueAsString(run.context.expressionContext())[0]
        found = _LAYER_IN_FILE.match(str(value))
        path, layer = found.groups() if found else (str(value or ""), "")
        if not os.path.splitext(path)[1] or path.startswith(("memory:", "postgres")):
            continue
        for other, other_layer, owner in used:
            if other and _same(path, other) and layer.lower() in ("", other_layer.lower()):
                raise InputError(
                    f"{definition.description()} would replace {owner}, in {path}. Choose another "
                    "file, or Save to GeoPackage with a layer name of its own."
                )
        used.append((path, layer, definition.description()))


def _same(one: str, other: str) -> bool:
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
