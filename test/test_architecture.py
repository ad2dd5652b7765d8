"""The import rules, as docs/architecture.md states them."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "tmirs_ros"
PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
ROS_LAYERS = {"nodes", "demo"}


def table(prefix):
    rows = re.findall(rf"^\| `{prefix}(\w+)` \|[^|]*\|([^|]*)\|$", PAGE, re.M)
    return {folder: {folder, *re.findall(r"`(\w+)`", others)} for folder, others in rows}


ALLOWED, STAGES = table(""), table("estimation/")


@cache
def nodes_of(layer, kinds):
    return [
        (path.relative_to(PACKAGE).as_posix(), node)
        for path in [*PACKAGE.glob(f"{layer}.py"), *(PACKAGE / layer).rglob("*.py")]
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, kinds)
    ]


def imports_of(layer):
    for path, node in nodes_of(layer, (ast.Import, ast.ImportFrom)):
        if isinstance(node, ast.Import):
            yield from ((path, alias.name.split(".")) for alias in node.names)
        else:
            assert node.level == 0, f"{path}: a relative import would escape these rules"
            yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def test_the_table_lists_every_layer():
    assert {*ALLOWED, "scenes"} == {path.stem for path in PACKAGE.iterdir() if path.name[0] not in "_."}


@pytest.mark.parametrize("layer", ALLOWED)
def test_a_layer_imports_only_what_it_may(layer):
    allowed = ALLOWED[layer] | ({"msg"} if layer in ROS_LAYERS else set())
    assert not [
        (path, name) for path, name in imports_of(layer) if name[0] == "tmirs_ros" and name[1] not in allowed
    ]


def test_the_table_lists_every_stage():
    assert set(STAGES) == {path.parent.name for path in PACKAGE.glob("estimation/*/__init__.py")}


@pytest.mark.parametrize("stage", STAGES)
def test_data_runs_one_way_through_the_stages(stage):
    assert not [
        (path, name)
        for path, name in imports_of(f"estimation/{stage}")
        if name[:2] == ["tmirs_ros", "estimation"] and name[2] not in STAGES[stage] | {"results", "chance"}
    ]


def test_no_node_but_the_simulator_imports_another():
    nodes = {path.stem for path in PACKAGE.glob("nodes/*.py")}
    assert not [
        (path, name)
        for path, name in imports_of("nodes")
        if name[:2] == ["tmirs_ros", "nodes"] and name[2] in nodes and Path(path).stem != "simulator"
    ]


@pytest.mark.parametrize("layer", sorted(set(ALLOWED) - ROS_LAYERS))
def test_only_the_nodes_import_ros(layer):
    ros = re.compile(r"rclpy|tf2_\w+|ament_\w+|rosidl_\w+|\w+_(msgs|srvs|interfaces)")
    assert not [(path, name) for path, name in imports_of(layer) if ros.fullmatch(name[0])]


def test_estimation_never_reads_the_truth():
    read = [(path, node.attr) for path, node in nodes_of("estimation", ast.Attribute)]
    assert not [(path, name) for path, name in read if name in ("channel", "flight", "world")]


def test_only_the_benchmark_imports_its_rivals():
    users = {
        path for layer in ALLOWED for path, name in imports_of(layer) if name[0] in ("tensorly", "pymanopt")
    }
    assert users == {"studies/bench/stock.py"}
