"""What all tests share. Nothing here imports QGIS, so tests/engine runs without it."""

import os

import pytest

from scripts.session import ROOT, import_plugin

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import_plugin()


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
