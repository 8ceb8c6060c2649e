"""A QGIS profile of its own, for using the plugin as it is installed."""

import json
import os
import shutil
import subprocess


def outside_environment(**extra):
    """An environment that knows neither the checkout nor its venv."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    return {**kept, "PATH": "/usr/bin:/bin", **extra}


def run(*command, cwd, **extra):
    command, environment = [str(word) for word in command], outside_environment(**extra)
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Profile:
    def __init__(self, folder):
        self.folder = folder
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True)

    def qgis_process(self, *words):
        # Debian 12's wrapper script garbles the arguments of the real program.
        program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
        return run(program, *words, cwd=self.folder, QGIS_CUSTOM_CONFIG_PATH=str(self.folder))

    def run(self, algorithm, **parameters):
        words = [f"{name}={value}" for name, value in parameters.items()]
        return json.loads(self.qgis_process("--json", "run", algorithm, "--", *words))["results"]
