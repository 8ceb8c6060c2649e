"""Between Qt's dates and zones and the engine's instants."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone
from typing import Any, Callable

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimeZone

from ..emscore.errors import InputError
from ..emscore.inputs.clock import Clock

DATE_ORDERS = {"Evident from the data": "", "Day first": "dmy", "Month first": "mdy"}
_LOCAL = "this computer's time zone"


def make_clock(zone: str, date_order: int) -> Clock:
    """The clock of a zone such as Europe/Berlin, or of this computer for ""."""
    moment = _converter(zone or _LOCAL)
    order = list(DATE_ORDERS.values())[date_order]
    return Clock(lambda instant: moment(instant).offsetFromUtc(), zone or _LOCAL, order)


def stamper(clock: Clock) -> Callable[[float], QDateTime]:
    """Turns instants into field values that show the clock's time."""
    return _converter(clock.name)


def _converter(name: str) -> Callable[[float], QDateTime]:
    if name == _LOCAL:
        return lambda instant: QDateTime.fromMSecsSinceEpoch(round(1000 * instant))
    zone = QTimeZone(name.encode())
    if not zone.isValid():
        raise InputError(
            f"The time zone '{name}' is not known. Give a name such as Europe/Berlin or "
            "America/New_York, or leave it empty for this computer's."
        )
    return lambda instant: QDateTime.fromMSecsSinceEpoch(round(1000 * instant), zone)


def to_python(value: QDateTime | QDate | QTime) -> Any:
    """A Qt date or time as Python's, with its zone if it states one; None if it is empty."""
    if not value.isValid():
        return None
    try:
        if isinstance(value, QTime):
            return value.toPyTime()
        if isinstance(value, QDate):
            return value.toPyDate()
        wall: datetime = value.toPyDateTime()
    except ValueError:  # A year that Python cannot hold.
        return value.toString(Qt.DateFormat.ISODate) or "a year out of range"
    if value.timeSpec() == Qt.TimeSpec.LocalTime:
        return wall
    return wall.replace(tzinfo=timezone(timedelta(seconds=value.offsetFromUtc())))
