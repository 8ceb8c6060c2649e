"""The choice of solver, and its parameters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..emscore.dispatch.nearest import solve_each
from ..emscore.dispatch.plan import Plan
from ..emscore.dispatch.problem import Problem
from ..emscore.progress import Progress
from .parameters import choice, number
from .run import Run


def declare() -> Iterator[Any]:
    help = "The exact solver is quicker and proves its answer. MCS reports its gap to that answer."
    yield choice("SOLVER", "Solver", ("Exact", "Modified cuckoo search (MCS)"), help)
    yield number("SEED", "Search: seed", 0, 0, 2**31 - 1, "The same seed gives the same result.")
    yield number("POPULATION", "Search: nests", 100, 2, 2000, "How many routes are kept at a time.")
    yield number("GENERATIONS", "Search: generations", 40, 1, 2000, "How long the search goes on.")


def solve_routes(run: Run, problem: Problem, progress: Progress) -> Plan:
    return solve_each(problem, progress)


def solve_dispatch(run: Run, problem: Problem, progress: Progress) -> Plan:
    from ..emscore.dispatch.fleet import solve_fleet

    return solve_fleet(problem, progress)
