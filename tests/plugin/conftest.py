"""Loads the plugin into the real QGIS that pytest-qgis has started."""

import sys
from pathlib import Path

import ems_routing
import pytest
from qgis.core import QgsApplication, QgsLayerTreeModel, QgsProject
from qgis.gui import QgsLayerTreeView

from scripts.sample import make_sample


def pytest_configure():
    """Let a test module `import processing` at its top. QGIS has started by now."""
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_processing, qgis_iface):
    # QGIS 3.40 asks for the layers panel when it loads results; pytest-qgis's window has none.
    panel = QgsLayerTreeView(qgis_iface.mainWindow())
    panel.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), panel))
    qgis_iface.layerTreeView = lambda: panel
    loaded = ems_routing.classFactory(None)
    loaded.initProcessing()
    yield loaded
    QgsProject.instance().clear()
    loaded.unload()


@pytest.fixture
def project():
    """The current project, empty before and after the test."""
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def town(plugin, tmp_path_factory):
    """The sample town's layers, as the parameters of `route`. Do not edit them."""
    return make_sample(tmp_path_factory.mktemp("sample") / "town.gpkg")
