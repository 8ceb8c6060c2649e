"""The Processing provider: the only code that knows QGIS."""
