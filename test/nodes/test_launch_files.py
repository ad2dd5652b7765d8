"""What can be checked in the launch files without ROS. Their parameters are checked in test/ros."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
SHARE = "$(find-pkg-share tmirs_ros)/"

every_file = pytest.mark.parametrize(
    "path", sorted(CHECKOUT.glob("launch/*.xml")), ids=lambda path: path.name
)


def arguments_of(path):
    """The file's own, and those of the files it includes."""
    root = ElementTree.parse(path)
    names = {argument.get("name") for argument in [*root.findall("arg"), *root.iter("let")]}
    return names.union(*(arguments_of(included) for _, included in own_includes(root)))


def own_includes(root):
    includes = [include for include in root.iter("include") if include.get("file").startswith(SHARE)]
    return [(include, CHECKOUT / include.get("file").removeprefix(SHARE)) for include in includes]


@every_file
def test_it_holds_no_logic(path):
    tags = {element.tag for element in ElementTree.parse(path).iter()}
    assert tags <= {
        "launch",
        "arg",
        "node",
        "param",
        "remap",
        "include",
        "group",
        "let",
        "log",
        "set_remap",
        "set_parameter",
    }
    allowed = {"var", "find-pkg-share"}
    if path.name == "nav2.launch.xml":  # XML has no other way to ask whether a map was given
        allowed.add("eval")
    assert set(re.findall(r"\$\(([\w-]+)", path.read_text())) <= allowed


def test_the_nodes_that_draw_are_given_the_scene():
    nodes = ElementTree.parse(CHECKOUT / "launch/rviz.launch.xml").findall("node")
    assert [node.find("param[@name='scene']").get("value") for node in nodes] == ["$(var scene)"] * 2


@every_file
def test_its_executables_and_files_exist(path):
    for node in ElementTree.parse(path).iterfind(".//node[@pkg='tmirs_ros']"):
        assert os.access(CHECKOUT / "scripts/nodes" / node.get("exec"), os.X_OK)
    files = re.findall(re.escape(SHARE) + r"""([^"'\s]+)""", path.read_text())
    assert files and [file for file in files if not (CHECKOUT / file).is_file()] == []


@every_file
def test_its_arguments_are_declared_described_and_used(path):
    root = ElementTree.parse(path)
    used = set(re.findall(r"\$\(var (\w+)\)", path.read_text()))
    assert used <= arguments_of(path)
    for include, included in own_includes(root):
        assert {argument.get("name") for argument in include} <= arguments_of(included)
        used |= arguments_of(included)
    for argument in root.findall("arg"):
        assert argument.get("description") and argument.get("name") in used


@every_file
def test_no_quotation_spans_a_substitution(path):
    """`ros2 launch` splits the text on each side of a substitution by itself, as a shell would."""
    for node in ElementTree.parse(path).iterfind(".//node[@args]"):
        for text in re.split(r"\$\([^)]*\)", node.get("args")):
            assert text.count("'") % 2 == text.count('"') % 2 == 0
