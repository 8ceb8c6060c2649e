"""Adds the provider to Processing, and takes it away again."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt import sip

from .processing_provider.provider import EmsRoutingProvider


class EmsRoutingPlugin:
    def __init__(self) -> None:
        self.provider: EmsRoutingProvider | None = None

    def initProcessing(self) -> None:
        # QGIS may call this itself and then `initGui`.
        if self.provider is None:
            self.provider = EmsRoutingProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        # The registry owns the provider, and has deleted it if QGIS is closing.
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
