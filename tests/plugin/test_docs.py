"""The docs are in step with the code."""

import re

import processing
import pytest
from layers import Listener

from emscore.network.classes import CLASSES
from scripts import reference
from scripts.session import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_reference_is_what_the_code_gives(project):
    assert text("reference.md") == reference.page(), "run make reference"


def test_the_scripting_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", text("scripting.md"), re.DOTALL)), {})
    assert capsys.readouterr().out.startswith("I1 response ")


def test_the_tutorial_quotes_the_log(tmp_path):
    town = processing.run("emsrouting:sampledata", {"OUTPUT": str(tmp_path / "town.gpkg")})[
        "OUTPUT"
    ]
    names = "ROADS", "NODES", "DETECTORS", "READINGS", "BASES", "HOSPITALS", "INCIDENTS"
    inputs, log = {name: f"{town}|layername={name.lower()}" for name in names}, Listener()
    processing.run("emsrouting:route", {**inputs, "OUTPUT": "memory:"}, feedback=log)
    assert re.search(r"with `(\d+ incidents.*?)`", text("tutorial.md"))[1] in log.notes


def test_the_tutorial_names_algorithms_as_the_toolbox_does():
    titles = {f"{found.group()} ▸ {found.displayName()}" for found in reference.algorithms()}
    named = set(
        re.findall(r"((?:Data|Routing|Planning|Experiments) ▸ [^*▸]+)\*", text("tutorial.md"))
    )
    assert len(named) > 5
    assert named <= titles


def test_the_defaults_by_class():
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \| (\d) \| (\d+) \|", text("data.md"), re.MULTILINE)
    assert [(name, *map(int, rest)) for name, *rest in rows] == [c[:4] for c in CLASSES if c.name]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
