"""Each incident on its own: the best base, the best hospital, and the roads between."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...emscore.dispatch.nearest import solve_each
from .. import problems
from ..base import Algorithm
from ..loading import load_model
from ..outputs import plans
from ..run import Run


class Route(Algorithm):
    key, title, section = "route", "Route ambulances", "routing"
    keywords = "shortest fastest path closest facility hospital incident"

    def declare(self) -> Iterator[Any]:
        yield from problems.declare()
        yield from plans.declare()

    def execute(self, run: Run) -> None:
        incidents, stage = problems.incident_table(run), run.progress.part
        model = load_model(run, stage(0, 0.4))
        problem = problems.load_problem(run, model, incidents, stage(0.4, 0.45))
        plan = solve_each(problem, stage(0.45, 0.8))
        plans.write_plan(run, plan, incidents, stage(0.8, 1))
