"""What the columns of a detector export measure, and in which units."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Bools, Floats
from . import headers, values
from .fields import Fields, Schema, match
from .table import Table

READINGS: Schema = {
    "detector": "detector_id det_id det detector_name vds vds_id station_id station site_id "
    "site_name site sensor_id sensor loop_id counter_id counter count_point_id location_id "
    "tmc_code segment_id link_id detektor zaehlstelle zahlstelle",
    "time": "timestamp datetime date_time local_time start_time time_start interval_start "
    "period_start measurement_tstamp time_period_ending period_ending end_time time_end "
    "interval_end period_end time_ending hour_ending time_period time_of_day start begin end "
    "5_minutes period hour zeit uhrzeit heure hora",
    "date": "local_date report_date count_date start_date day datum fecha",
    "flow": "flow_vph vph flow_veh_h flow_veh_hr veh_h veh_per_hour flow_rate hourly_flow "
    "hourly_volume volume_vph intensity",
    "count": "total_carriageway_flow total_volume total_flow aggflow volume vol counts "
    "vehicle_count veh_count total_count vehicles n_veh anzahl",
    "speed": "speed_kmh speed_kph speed_kmph speed_mph avg_speed average_speed mean_speed "
    "speed_avg speed_value aggspeed avg_mph avg_kmh avg_speed_mph avg_speed_kmh "
    "mph kmh kph geschwindigkeit vitesse velocidad",
    "occupancy": "occ occupancy_pct occ_pct occupancy_percent avg_occupancy aggoccupancy belegung",
    "jammed": "jam congested congestion is_congested is_jammed",
    "lane": "lane_id lane_no lane_number lane_num fahrstreifen",
    "lanes": "lane_count num_lanes number_of_lanes lane_points",
    "observed": "pct_observed percent_observed observed_pct",
}

MAX_SPEED_KMH = 250.0
MAX_FLOW_VPH = 25_000.0
IGNORED = "The value is ignored."

FAULT_CODES = (9_999, 32_767, 65_535, 99_999)
_PERIOD = re.compile(r"(\d+)(min|sec|s$)")


def with_picks(table: Table) -> Table:
    """The table with those fields picked that a name alone does not find."""
    found = match(READINGS, table.columns, table.picked, table.name)
    free = [name for name in table.columns if name not in found.values()]
    for role, aliases in READINGS.items():
        wanted = {values.squeeze(alias) for alias in (role, *aliases.split())}
        for name in free:
            stem = re.sub(r"(veh)?(per)?\d+(min|sec|s)[a-z]*$", "", headers.stem(name))
            if role not in found and stem in wanted:
                found[role] = name
    if "detector" not in found:
        for name in free:
            # An `id` that never repeats numbers the rows, unless they all share their time.
            if values.squeeze(name) in ("id", "road", "name", "link"):
                ids = len(set(map(str, table.columns[name][:50_000])))
                times = len(set(map(str, table.columns.get(found.get("time", ""), ())[:50_000])))
                if ids < min(len(table), 50_000) or 2 * times <= ids:
                    found.setdefault("detector", name)
    return replace(table, picked=found)


def vehicles(fields: Fields, picked: Collection[str]) -> tuple[str, Floats, float]:
    """The role that counts vehicles, its values, and their period in s (NaN: one interval)."""
    given = [role for role in ("flow", "count") if fields.has(role)]
    given = [role for role in given if not all(map(values.is_blank, fields.raw(role)))]
    if not given:
        return "flow", np.full(len(fields), math.nan), 3600.0
    role = next((role for role in given if role in picked), given[0])
    name = values.squeeze(fields.names[role])
    period = _PERIOD.search(name)
    counts = {values.squeeze(alias) for alias in READINGS["count"].split()[:4]}
    if period and int(period[1]):
        period_s = int(period[1]) * (60.0 if period[2] == "min" else 1.0)
    elif re.search("vph|vehh|vehiclesh|kfzh|perh|hourly", name):
        period_s = 3600.0
    else:
        period_s = math.nan if role == "count" or name in counts else 3600.0
    amount = fields.numbers(role, 0, 1e6, IGNORED)
    discard(fields, role, amount, np.isin(amount, FAULT_CODES), "a count, not a fault code")
    unit = "the interval" if math.isnan(period_s) else f"{period_s / 60:g} min"
    fields.log.note(f"{fields.table.name}: '{fields.names[role]}' is read as vehicles in {unit}.")
    return role, amount, period_s


def speeds_kmh(fields: Fields, unit_kmh: float) -> Floats:
    """Speeds in the unit that a value or the header states, else in `unit_kmh`."""
    if not fields.has("speed"):
        return np.full(len(fields), math.nan)
    header = fields.names["speed"]
    name = values.squeeze(header)
    if re.search("mph|mih|miles|aggspeed", name.replace("kmph", "kmh")):
        unit_kmh = values.KMH_PER_MPH
    elif re.search("kmh|kph|kmph|speedvalue", name):
        unit_kmh = 1.0
    elif re.search(r"m/s|_m_?p?s$", header.lower()):
        unit_kmh = 3.6
    unit = {1.0: "km/h", 3.6: "m/s"}.get(unit_kmh, "mph")
    fields.log.note(f"{fields.table.name}: '{header}' is read as {unit}.")
    parse = partial(values.speed_kmh, plain=unit_kmh)
    return fields.numbers("speed", 0, MAX_SPEED_KMH, IGNORED, parse)


def shares(fields: Fields, role: str, speed_kmh: Floats | None = None) -> Floats:
    """A column of shares or of percentages, as shares."""
    if not fields.has(role):
        return np.full(len(fields), math.nan)
    parse = partial(values.quantity, units={"%": 1.0}, plain=1.0)
    result = fields.numbers(role, 0, 100, IGNORED, parse)
    known = result[~np.isnan(result)]
    header = fields.names[role]
    above = np.count_nonzero(known > 1)
    percent = (
        bool(re.search("%|pct|percent", header.lower()))
        or any("%" in str(value) for value in fields.raw(role)[:1000])
        or (above > 0.02 * len(known) and (above > 1 or len(known) < 10))
    )
    if speed_kmh is not None and not percent:
        # Traffic at speed cannot cover the loop half of the time: these are small percentages.
        moving = result[(speed_kmh > 60) & (result > 0)]
        percent = np.count_nonzero(moving > 0.45) > max(0.25 * len(moving), 2)
    unit = "a percentage" if percent else "a share from 0 to 1"
    fields.log.note(f"{fields.table.name}: '{header}' is read as {unit}.")
    if not percent:
        discard(fields, role, result, result > 1, "a share from 0 to 1, like the rest")
    return result / 100 if percent else result


def discard_faults(
    fields: Fields, role: str, flow: Floats, speed: Floats, occupancy: Floats
) -> None:
    """Blank the flows (veh/h, from the field of `role`) and speeds that cannot be true."""
    discard(
        fields, role, flow, flow > MAX_FLOW_VPH, f"what makes at most {MAX_FLOW_VPH:,.0f} veh/h"
    )
    still = (speed == 0) & ~(occupancy >= 0.5)
    speed[still & (flow == 0)] = math.nan
    expected = "a speed above 0 where so many vehicles pass"
    discard(fields, "speed", speed, still & (flow > 300), expected)


def discard(fields: Fields, role: str, column: Floats, faulty: Bools, expected: str) -> None:
    """Log the faulty values of a column and blank them."""
    for row in np.flatnonzero(faulty).tolist():
        fields.reject(row, role, expected, IGNORED)
    column[faulty] = math.nan
