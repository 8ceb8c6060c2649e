"""Fits the models to the analyst's own data, and keeps the result in a file."""
