"""The EMS Routing engine. It needs no QGIS and no Qt."""
