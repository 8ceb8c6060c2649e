"""The EMS Routing engine. It needs no QGIS and no Qt.

The names here are its public interface, described in docs/scripting.md; the modules below may
change between releases.
"""

from .city import City
from .dispatch.problem import Windows
from .errors import EmsError, InputError, LimitError
from .inputs.table import Table
from .layers import layer
from .network.roads import NetworkSettings
from .results import Answer, Mission, NodeDelay, Route, Solution
from .traffic.settings import LinkModel, TrafficSettings

__all__ = [
    "Answer",
    "City",
    "EmsError",
    "InputError",
    "LimitError",
    "LinkModel",
    "Mission",
    "NetworkSettings",
    "NodeDelay",
    "Route",
    "Solution",
    "Table",
    "TrafficSettings",
    "Windows",
    "layer",
]
