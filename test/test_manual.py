"""The manual's Python examples run, its names exist, and its links lead somewhere."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

from tmirs_ros import api

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON_PAGE = (ROOT / "docs/python.md").read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_python_examples_run_and_find_the_vehicle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PYTHON_PAGE, re.S):
        exec(example, names)
    truth = api.pose_at(names["flight"], names["track"].stamp)
    assert np.linalg.norm(names["error"][:3]) < 0.15
    assert np.linalg.norm(names["track"].pose.position - truth.position) < 0.05
    assert np.isfinite(names["bound"]).all()


def test_the_example_of_traced_paths_finds_the_vehicle():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/world.md").read_text("utf-8"), re.S)[1], names)
    assert names["fix"].status == "ok"
    assert np.linalg.norm(names["fix"].pose.position - api.pose_at(names["route"], 1.0).position) < 0.03


@pytest.mark.parametrize("name", api.__all__)
def test_every_public_name_is_documented_with_its_real_arguments(name):
    assert re.search(rf"`{name}[`(]", PYTHON_PAGE)
    if call := re.search(rf"`{name}\((.*?)\)`", PYTHON_PAGE):
        documented = [argument.split("=")[0] for argument in call[1].split(", ")]
        assert list(inspect.signature(getattr(api, name)).parameters)[: len(documented)] == documented


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme]
