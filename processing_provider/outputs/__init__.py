"""The output layers: their fields, and their rows from the engine's results."""
