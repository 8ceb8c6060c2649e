"""Exact time-dependent search: routes, matrices, and the timing of a route."""
