"""Lines to a directed graph in flat arrays: joining, snapping, turns and diagnosis."""
