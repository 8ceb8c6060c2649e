"""Detector history generated from known parameters, by the formula written out afresh."""

from datetime import datetime, timedelta

import numpy as np

FIRST_DAY = datetime(2026, 3, 2)  # A Monday.
TRUE = {
    "free_kmh": 105,
    "capacity_vph": 4000,
    "critical": 0.15,
    "alpha": 0.4,
    "omega1": 5,
    "omega2": 0.5,
}


def history(days=12, peak=1.35, detectors=("a",), seed=0, noise=0.01):
    """Columns of 10-minute readings. Demand peaks at 08:00 and 17:00, near `peak` × capacity."""
    rng = np.random.default_rng(seed)
    columns = {name: [] for name in ("detector", "time", "flow", "speed", "occupancy")}
    hours = np.arange(144) / 6
    for detector in detectors:
        for day in range(days):
            rush = np.exp(-(((hours - 8) / 2) ** 2)) + np.exp(-(((hours - 17) / 2.5) ** 2))
            demand = (0.15 + (peak * rng.uniform(0.9, 1.1) - 0.15) * rush) * rng.normal(
                1, 0.01, 144
            )
            load = np.where(demand <= 1, demand, 2 - demand)
            beta = np.where(demand <= 1, 1, -1) * TRUE["omega1"] * load / (TRUE["omega2"] + load)
            ratio = 1 + TRUE["alpha"] * load**beta
            start = FIRST_DAY + timedelta(days=day)
            columns["detector"] += [detector] * 144
            columns["time"] += [str(start + timedelta(minutes=10 * k)) for k in range(144)]
            columns["flow"] += (load * TRUE["capacity_vph"]).tolist()
            columns["speed"] += (TRUE["free_kmh"] / ratio * rng.normal(1, noise, 144)).tolist()
            columns["occupancy"] += (TRUE["critical"] * load * ratio / (1 + TRUE["alpha"])).tolist()
    return columns


def rows_where(columns, keep):
    """The rows whose (detector, time) `keep` accepts."""
    rows = [i for i, pair in enumerate(zip(columns["detector"], columns["time"])) if keep(*pair)]
    return {name: [column[i] for i in rows] for name, column in columns.items()}
