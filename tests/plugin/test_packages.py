"""Each way of installing runs the main job outside the checkout."""

import re
import sys
import zipfile
from pathlib import PurePosixPath

import processing
import pytest
from installed import Profile, run
from qgis.core import QgsVectorLayer

from scripts import package
from scripts.sample import INPUTS


@pytest.fixture(scope="module")
def archive(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    # Without site packages, as `make zip` needs no set-up.
    run(sys.executable, "-S", "-m", "scripts.package", folder, cwd=root)
    (path,) = folder.iterdir()
    with zipfile.ZipFile(path) as opened:
        yield opened


@pytest.fixture(scope="module")
def repository(root):
    if not (root / ".git").exists():
        pytest.skip("needs a git checkout")
    return root


def check_main_job(profile, folder_name, town):
    profile.qgis_process("plugins", "enable", folder_name)
    path = profile.run("emsrouting:sampledata", OUTPUT=profile.folder / "town.gpkg")["OUTPUT"]
    layers = {name.upper(): f"{path}|layername={name}" for name in INPUTS}
    result = profile.run("emsrouting:route", **layers, OUTPUT=profile.folder / "routes.gpkg")
    here = processing.run("emsrouting:route", {**town, "OUTPUT": "memory:"})
    assert QgsVectorLayer(result["OUTPUT"]).featureCount() == 15
    assert result["OBJECTIVE"] == pytest.approx(here["OBJECTIVE"])


def test_the_zip_holds_one_plugin_folder_of_text_files(archive):
    paths = [PurePosixPath(name) for name in archive.namelist()]
    assert {path.parts[0] for path in paths} == {"ems_routing"}
    assert {path.parts[1] for path in paths} - {"README.md"} == {
        *("__init__.py", "plugin.py", "metadata.txt", "LICENSE"),
        *("emscore", "processing_provider", "resources"),
    }
    for path in paths:
        assert "__pycache__" not in path.parts
        assert "\0" not in archive.read(str(path)).decode("utf-8"), path


def test_the_metadata_is_what_the_plugin_repository_asks_for(root):
    metadata = package.metadata()
    assert all(metadata[key] for key in ("name", "description", "about", "author", "license"))
    assert set(package.PUBLISHER_FIELDS) <= set(metadata)
    assert (metadata["qgisminimumversion"], metadata["qgismaximumversion"]) == ("3.22", "4.99")
    assert metadata["hasprocessingprovider"] == "yes"
    assert (root / metadata["icon"]).is_file()
    project = (root / "pyproject.toml").read_text(encoding="utf-8")
    assert re.search(r'^version = "(.*)"', project, re.MULTILINE)[1] == metadata["version"]


def test_the_zip_runs_in_qgis_process(archive, town, tmp_path):
    profile = Profile(tmp_path)
    archive.extractall(profile.plugins)
    check_main_job(profile, "ems_routing", town)


def test_a_clone_under_another_name_runs_in_qgis_process(repository, town, tmp_path):
    profile = Profile(tmp_path)
    run("git", "clone", "--quiet", repository, "ems-routing-main", cwd=profile.plugins)
    check_main_job(profile, "ems-routing-main", town)
