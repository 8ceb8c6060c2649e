"""An input layer, made safe to read from the worker thread, and a key that changes when it does."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread

from ..emscore.inputs.files import SUFFIXES
from .compat import PROVIDER_FIELD

_READ_FROM_DISK = (".gpkg", ".sqlite", ".shp", ".fgb")
"""Formats that QGIS reads anew each time. Others, such as GeoJSON, it may hold in memory."""
_TICK_S, _COARSE_TICK_S = 0.02, 2.0
_seen: dict[str, Hashable] = {}


@dataclass(frozen=True)
class Source:
    """`features` is None for a file that QGIS cannot open.

    `path` is set for a plain table file, which our own reader understands better than QGIS's.
    `package` is set for a whole table of a GeoPackage, and `sheet` names the part of either file.
    `key` is None where only reading the features can tell whether they have changed.
    """

    parameter: str
    name: str
    features: QgsProcessingFeatureSource | None
    crs: QgsCoordinateReferenceSystem
    path: str = ""
    sheet: str = ""
    key: Hashable = None
    package: str = ""
    location: tuple[str, str] = ("", "")
    """The file that holds the layer and its name in there, if it has them."""

    @staticmethod
    def prepare(
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        name: str,
        context: QgsProcessingContext,
    ) -> Source | None:
        value = parameters.get(name)
        if value is None or value == "":
            return None
        definition = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
        if definition is not None:
            value = definition.source.valueAsString(context.expressionContext())[0]
        whole = definition is None or not (
            definition.selectedFeaturesOnly
            or definition.featureLimit >= 0
            or getattr(definition, "filterExpression", "")
        )
        if whole and table_file(value):
            crs = QgsCoordinateReferenceSystem()
            return Source(
                name,
                Path(value).name,
                None,
                crs,
                str(value),
                key=file_key(str(value)),
                location=(str(value), ""),
            )
        layer = value
        if not isinstance(value, QgsVectorLayer):
            layer = algorithm.parameterAsVectorLayer({name: value}, name, context)
        origin = _origin(layer) if whole and layer is not None else {}
        if layer is not None:
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            origin["location"] = str(parts.get("path") or ""), str(parts.get("layerName") or "")
        features = algorithm.parameterAsSource(parameters, name, context)
        if features is None:
            if not algorithm.parameterAsString(parameters, name, context):
                return None
            raise QgsProcessingException(algorithm.invalidSourceError(parameters, name))
        title = features.sourceName() or name.capitalize()
        if isinstance(value, str) and (part := re.search(r"\|layername=([^|]+)", value)):
            title = part[1]  # QGIS would name every layer of a GeoPackage after the file.
        return Source(name, title, features, features.sourceCrs(), **origin)


def table_file(value: Any) -> bool:
    """Whether a value is the path of a text table or a workbook. A zip may hold a Shapefile."""
    if not isinstance(value, (str, Path)):
        return False
    name = str(value).lower()
    zipped = name.endswith((".zip", ".gz")) and not name.endswith(
        (".csv.gz", ".tsv.gz", ".txt.gz", ".csv.zip")
    )
    return name.endswith(SUFFIXES) and not zipped and os.path.isfile(value)


def _origin(layer: QgsVectorLayer) -> dict[str, Any]:
    """The fields of `Source` that say which file a layer shows unchanged, if it does."""
    fields = layer.fields()
    plain = all(fields.fieldOrigin(k) == PROVIDER_FIELD for k in range(len(fields)))
    if layer.providerType() not in ("ogr", "delimitedtext") or layer.isModified() or not plain:
        return {}
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = str(parts.get("path") or "")
    if table_file(path) and not layer.isSpatial() and not layer.subsetString():
        sheet = "" if ".csv" in path.lower() else str(parts.get("layerName") or "")
        return {"path": path, "sheet": sheet, "key": (sheet, file_key(path))}
    if not (path.lower().endswith(_READ_FROM_DISK) and os.path.isfile(path)):
        return {}
    provider, content = layer.dataProvider(), file_key(path)
    if _seen.get(layer.id()) != content:
        # QGIS may still hold a file open that has been replaced since.
        if layer.thread() != QThread.currentThread() or layer.isEditable():
            return {}
        provider.reloadData()
        if len(_seen) > 1000:
            _seen.clear()
        _seen[layer.id()] = content
    if provider.transaction() is not None:
        return {}
    view = layer.source(), layer.subsetString(), provider.encoding(), tuple(layer.fields().names())
    origin = {"key": (view, content)}
    if (
        path.lower().endswith(".gpkg")
        and set(layer.source().split("|")[1:]) <= {f"layername={parts.get('layerName')}"}
        and not layer.subsetString()
    ):
        return {**origin, "package": path, "sheet": str(parts.get("layerName") or "")}
    return origin


def file_key(path: str) -> Hashable:
    """What identifies the state of a file and its side files: their sizes and times.

    Times are coarse, so a file that has only just changed may change again unseen. Its key equals
    no other.
    """
    stem, _ = os.path.splitext(path)
    sides = [stem + end for suffix in (".dbf", ".shx", ".cpg") for end in (suffix, suffix.upper())]
    key: list[Hashable] = [os.path.abspath(path)]
    for name in (path, path + "-wal", *sides):
        try:
            status = os.stat(name)
        except OSError:
            continue
        if not status.st_size:
            continue
        tick_s = _TICK_S if status.st_mtime_ns % 10_000_000 else _COARSE_TICK_S
        if abs(time.time() - status.st_mtime) < tick_s:
            return object()
        # SQLite resets a log's owner at every opening, which moves its status time.
        changed = 0 if name.endswith("-wal") else status.st_ctime_ns
        key.append((status.st_size, status.st_mtime_ns, changed, status.st_ino))
    return tuple(key)
