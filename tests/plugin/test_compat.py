import pytest
from ems_routing.processing_provider import compat
from qgis.core import (
    QgsFeature,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime


def test_each_kind_of_field_keeps_its_values_and_its_nulls():
    moment = QDateTime(2024, 5, 6, 7, 8)
    values = {"text": "", "int": 2**40, "real": 0.0, "datetime": moment, "bool": False}
    layer = QgsVectorLayer("None", "table", "memory")
    layer.dataProvider().addAttributes([compat.make_field(f"a_{kind}", kind) for kind in values])
    layer.updateFields()
    full, empty = QgsFeature(layer.fields()), QgsFeature(layer.fields())
    full.setAttributes(list(values.values()))
    layer.dataProvider().addFeatures([full, empty], compat.FAST_INSERT)

    full, empty = (feature.attributes() for feature in layer.getFeatures())
    assert full == list(values.values())
    assert not any(map(compat.is_null, full))
    assert all(map(compat.is_null, empty))


@pytest.mark.parametrize("name", ["Point", "LineString", "MultiPolygon", "NoGeometry"])
def test_geometry_types(name):
    assert QgsWkbTypes.displayString(compat.geometry_type(name)) == name


@pytest.mark.parametrize("name", ["point", "line", "polygon"])
def test_source_types(name):
    parameter = QgsProcessingParameterFeatureSource("A", "", [compat.source_type(name)])
    assert parameter.asScriptCode() == f"##A=source {name}"


def test_advanced_keeps_the_other_flags():
    parameter = QgsProcessingParameterNumber("A", "", compat.INTEGER, optional=True)
    assert compat.advanced(parameter).flags() & compat.ADVANCED
    assert "optional" in parameter.asScriptCode()
