"""What all tests share. Nothing here imports QGIS, so tests/engine runs without it."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parents[1]

# The repository's root is the package `ems_routing`, whatever the clone is called.
_spec = importlib.util.spec_from_file_location("ems_routing", ROOT / "__init__.py")
sys.modules["ems_routing"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["ems_routing"])


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    """The folder of public data that lies beside the repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"needs the public test data in {folder}")
    return folder
