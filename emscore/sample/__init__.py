"""A synthetic town of the paper's size, to try things on. Nothing in it was measured."""

from .town import CRS, DAY, sample_town

__all__ = ["CRS", "DAY", "sample_town"]
