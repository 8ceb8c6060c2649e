"""Small QGIS layers for the plugin's tests, and a short way to run an algorithm on them."""

import processing
import sketch
from ems_routing.processing_provider.compat import is_null, make_field
from qgis.core import (
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, QTime, QVariant

TRUE_SCALE = "PROJ:+proj=tmerc +lat_0=50 +lon_0=8 +k=1 +ellps=WGS84 +units=m"
"""Near its origin, coordinates are metres on the ground."""
KINDS = {int: "int", float: "real", bool: "bool", QDateTime: "datetime", QTime: "time"}


def geometry(value):
    if isinstance(value, str):
        return QgsGeometry.fromWkt(value)
    result = QgsGeometry()
    if value is not None:
        result.fromWkb(sketch.shape(value))
    return result


def layer(kind, rows, name="layer", crs=TRUE_SCALE):
    """A memory layer of rows as `sketch.table` takes them."""
    rows = list(sketch.split(rows))
    result = QgsVectorLayer(f"{kind}?crs=EPSG:4326", name, "memory")
    result.setCrs(type(result.crs())(crs) if crs else type(result.crs())())
    kinds = {}
    for _, values in rows:
        for key, value in values.items():
            if value is not None or key not in kinds:
                kinds[key] = KINDS.get(type(value), "text")
    fields = [
        QgsField(k, QVariant.Time) if v == "time" else make_field(k, v) for k, v in kinds.items()
    ]
    result.dataProvider().addAttributes(fields)
    result.updateFields()
    features = []
    for shape, values in rows:
        features.append(QgsFeature(result.fields()))
        features[-1].setAttributes([values.get(key) for key in kinds])
        features[-1].setGeometry(geometry(shape))
    assert result.dataProvider().addFeatures(features)[0]
    return result


def lines(rows, name="roads", **more):
    return layer("LineString", rows, name, **more)


def points(rows, name="points", **more):
    return layer("Point", rows, name, **more)


def save(source, path):
    """Write a layer to a file of the format that the suffix names, and return the path."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    if path.suffix == ".csv":
        options.layerOptions = ["GEOMETRY=AS_WKT"]
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), context, options)[0]
    return str(path)


def rows(result):
    """A layer's, or a file's, features as dictionaries, with None for NULL."""
    source = QgsVectorLayer(result) if isinstance(result, str) else result
    names = source.fields().names()
    return [
        {name: None if is_null(value) else value for name, value in zip(names, f.attributes())}
        for f in source.getFeatures()
    ]


class Listener(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings = [], []

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def run(name, outputs=("OUTPUT",), feedback=None, **parameters):
    """Run an algorithm with these outputs in memory."""
    parameters = {**dict.fromkeys(outputs, "memory:"), **parameters}
    return processing.run(f"emsrouting:{name}", parameters, feedback=feedback)
