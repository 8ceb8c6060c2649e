"""The one call of HiGHS. As a script, it solves the task in each folder named on its input."""

from __future__ import annotations

import math
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

OPTIMAL, STOPPED, INFEASIBLE = 0, 1, 2
"""The statuses of `scipy.optimize.milp`; higher ones are failures."""


def answer(
    status: int, x: Any = (), value: float = math.inf, bound: float = -math.inf
) -> dict[str, Any]:
    return {"status": status, "x": np.asarray(x, dtype=float), "value": value, "bound": bound}


def solve(task: dict[str, Any], limit_s: float) -> dict[str, Any]:
    """The relaxation comes first: it is often whole already, and much quicker to solve."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_matrix

    deadline, cost, whole = time.monotonic() + limit_s, task["cost"], task["whole"] > 0
    at = task["row"].astype(np.int32), task["column"].astype(np.int32)
    matrix = csc_matrix((task["value"], at), shape=(len(task["low"]), len(cost)))
    bound = -math.inf
    for integral in (False, True):
        left_s = max(deadline - time.monotonic(), 0.01)
        result = milp(
            cost,
            integrality=(whole & integral).astype(np.int32),
            bounds=Bounds(0, task["most"]),
            constraints=LinearConstraint(matrix, task["low"], task["high"]),
            options={"time_limit": left_s, "mip_rel_gap": 0.0, "presolve": integral},
        )
        if result.x is None or (result.status and not integral):
            return answer(result.status, bound=bound)
        x = np.where(whole, np.round(result.x), result.x)
        bound = result.fun if result.status == OPTIMAL else max(bound, result.mip_dual_bound)
        if np.abs(x - result.x).max() < 1e-6:
            break
    return answer(result.status, x, float(cost @ x), bound)


def serve() -> None:
    for line in sys.stdin.buffer:
        folder = Path(os.fsdecode(line.rstrip(b"\n")))
        with np.load(folder / "task.npz") as saved:
            task = dict(saved)
        np.savez(folder / "unfinished.npz", **solve(task, float(task["limit_s"])))
        (folder / "unfinished.npz").replace(folder / "answer.npz")


if __name__ == "__main__":
    serve()
