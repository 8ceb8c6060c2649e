"""Between Qt's dates and zones and the engine's instants."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone
from typing import Any, Callable

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimeZone

from ..emscore.errors import InputError
from ..emscore.inputs.clock import DAY_S, Clock
from ..emscore.inputs.fields import Fields
from ..emscore.inputs.log import Log
from ..emscore.inputs.table import Table
from ..emscore.inputs.times import read_times
from ..emscore.inputs.values import is_blank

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


def instant(value: Any, name: str, clock: Clock) -> float | None:
    """A parameter's date and time, however spelled. A time of day alone is today's."""
    if is_blank(value):
        return None
    fields = Fields(Table(name, {"time": [value]}, [1]), {"time": ""}, Log())
    times = read_times(fields, "time", clock, "")
    if fields.faults:
        raise InputError(f"{name} is '{value}'; give a date and time such as 2026-03-31 08:00.")
    if not times.daily[0]:
        return float(times.seconds[0])
    today = clock.wall(datetime.now().timestamp()) // DAY_S
    return float(clock.instants(times.seconds + today * DAY_S)[0])
