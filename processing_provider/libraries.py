"""What to tell a user whose QGIS lacks a Python library."""

from __future__ import annotations

import sys


def missing_library(error: ModuleNotFoundError, platform: str = sys.platform) -> str:
    name = (error.name or "").split(".")[0]
    fix = f"Install the system package python3-{name} (sudo apt install python3-{name})"
    if platform == "win32":
        fix = f"Run OSGeo4W Setup, choose Advanced Install and add python3-{name}"
    elif platform == "darwin":
        fix = "Install QGIS from its official macOS installer, which includes it"
    return f"EMS Routing needs the Python library {name}. {fix}, then restart QGIS."
