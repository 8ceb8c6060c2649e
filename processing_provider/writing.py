"""Declares output layers, writes their rows, and has them load named and styled."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)

from .compat import FAST_INSERT, geometry_type, make_field, source_type
from .parameters import described
from .run import Run
from .styles import apply_style

Column = tuple[str, str, str]
"""A field's name, its kind (see `make_field`) and its alias."""
Row = tuple[bytes, list[Any]]
"""WKB in the CRS of the roads, or b"", and the values. NaN and infinity are written as NULL."""

_KINDS = {"Point": "point", "LineString": "line", "MultiPolygon": "polygon", "NoGeometry": "table"}
_SPREADSHEETS = (".csv", ".tsv", ".ods")
_FORMULA = re.compile(r"\s*(?:[=@]|of:=|[+-](?![\d.,]*$))")
_BATCH = 2000
_INF = float("inf")
# QGIS does not own a post-processor written in Python, so it must be kept alive until it has run.
_stylers: deque[Styler] = deque(maxlen=5000)


@dataclass(frozen=True)
class Output:
    """An output layer. `shown` is whether the dialog makes it unless told otherwise."""

    name: str
    title: str
    help: str
    geometry: str
    style: str = ""
    columns: tuple[Column, ...] = ()
    shown: bool = True

    def parameter(self) -> Any:
        kind = source_type(_KINDS.get(self.geometry, "any"))
        optional = self.name != "OUTPUT"
        sink = QgsProcessingParameterFeatureSink(self.name, self.title, kind, None, optional)
        sink.setCreateByDefault(self.shown)
        sink.setMetadata({"columns": [list(column) for column in self.columns]})
        return described(sink, self.help)


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str, aliases: dict[str, str], result: bool) -> None:
        super().__init__()
        self._style, self._aliases, self._result = style, aliases, result

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if not isinstance(layer, QgsVectorLayer):
            return
        for name, alias in self._aliases.items():
            if (index := layer.fields().indexOf(name)) >= 0:
                layer.setFieldAlias(index, alias)
        if self._result:  # Dialogs do not preselect it as an input.
            layer.setCustomProperty("emsrouting/result", True)
        if self._style:
            apply_style(layer, self._style)


def style_on_load(run: Run, destination: str, output: Output, subject: str = "") -> None:
    """If the layer is to be loaded, style it, and name it after the output and its `subject`."""
    if run.context.willLoadLayerOnCompletion(destination):
        details = run.context.layerToLoadOnCompletionDetails(destination)
        if not details.name or details.name == output.title:
            details.name = f"{output.title} ({subject})" if subject else output.title
        aliases = {name: alias for name, _, alias in output.columns}
        _stylers.append(Styler(output.style, aliases, "ROADS" in run.sources))
        details.setPostProcessor(_stylers[-1])


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula, with the apostrophe that keeps it text."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write(
    run: Run,
    output: Output,
    rows: Iterable[Row],
    *,
    carried: Sequence[QgsField] = (),
    subject: str = "",
    crs: Any = None,
    wkb_type: Any = None,
) -> None:
    """Write an output, unless it was left out: then `rows` is not touched.

    `carried` are an input's own fields, whose values come first in each row.
    """
    fields = QgsFields()
    for field in (*carried, *(make_field(name, kind) for name, kind, _ in output.columns)):
        fields.append(field)
    shape = geometry_type(output.geometry) if wkb_type is None else wkb_type
    sink, destination = run.algorithm.parameterAsSink(
        run.parameters, output.name, run.context, fields, shape, crs or run.crs
    )
    if sink is None:
        return
    reals = [len(carried) + k for k, column in enumerate(output.columns) if column[1] == "real"]
    pending = iter(rows)
    if destination.lower().endswith(_SPREADSHEETS):
        pending = ((data, [_inert(value) for value in values]) for data, values in pending)
    while batch := list(islice(pending, _BATCH)):
        run.progress.check()
        features = []
        for data, values in batch:
            for k in reals:
                if values[k] is not None and not -_INF < values[k] < _INF:
                    values[k] = None
            feature = QgsFeature(fields)
            feature.setAttributes(values)
            if data:
                geometry = QgsGeometry()
                geometry.fromWkb(data)
                feature.setGeometry(geometry)
            features.append(feature)
        if not sink.addFeatures(features, FAST_INSERT):
            raise QgsProcessingException(f"{output.title} could not be written: {sink.lastError()}")
    sink.flushBuffer()
    run.results[output.name] = destination
    style_on_load(run, destination, output, subject)
