"""Development commands. They are not part of the shipped plugin."""
