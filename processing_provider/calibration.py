"""The calibration file of a routing run."""

from __future__ import annotations

from collections.abc import Hashable

from ..emscore.calibration import file, storage
from ..emscore.calibration.fitted import FittedDetectors
from ..emscore.progress import Progress
from ..emscore.traffic.settings import Fitted, LinkModel, TrafficSettings, Unfitted
from .run import Run
from .sources import file_key


class CalibrationFile:
    """`key` changes when the file does. Without a file there are no `sections`."""

    def __init__(self, run: Run) -> None:
        path = run.file("CALIBRATION")
        self.key: Hashable = file_key(path) if path else None
        self.sections = file.read(path)

    def fitted(self, settings: TrafficSettings, progress: Progress) -> Fitted:
        model = storage.from_sections(self.sections)
        if model is None or settings.link_model == LinkModel.FREE_FLOW:
            return Unfitted()
        return FittedDetectors(model, settings.link_model == LinkModel.IMPROVED_BPR, progress)
