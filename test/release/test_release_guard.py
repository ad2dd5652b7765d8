"""Programs written against a release keep working: additions pass, removals and changes fail."""

import argparse
import json
import shutil
import sys
from dataclasses import dataclass, make_dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

import released_interface
from released_interface import PARTS, breaks, facts_of_module, facts_of_parser
from stored_files import FIXTURES
from tmirs_command import output
from tmirs_ros.api import load_scene

CHECKOUT = Path(__file__).resolve().parents[2]
RELEASES = {path.stem: json.loads(path.read_text()) for path in CHECKOUT.glob("test/fixtures/release/*.json")}
FIRST = RELEASES["6933ac9"]


def broken(part, facts, but=None):
    releases = [release for release in RELEASES.values() if release is not but]
    return [line for release in releases for line in breaks(release[part], facts)]


def test_every_release_is_guarded_in_all_its_parts():
    assert {"6933ac9", "7854d6a"} <= set(RELEASES)
    assert all(release[part] for release in RELEASES.values() for part in PARTS)


@pytest.mark.parametrize("part", ["api", "launch", "messages"])
def test_the_released_interface_is_kept(part):
    assert broken(part, PARTS[part](CHECKOUT)) == []


def test_the_commands_keep_their_options():
    facts = PARTS["commands"](CHECKOUT)
    assert broken("commands", facts, but=FIRST) == []
    # The first release had these defaults in its parser, so they are taken from where they are now settled.
    for command in ("tmirs_simulate", "tmirs_fly", "demo"):
        facts[f"{command} --seed"]["default"] = load_scene("uav").flight.seed
    assert output("estimate", FIXTURES / "capture.npz").split()[:2] == ["stamp", "status"]
    facts["tmirs_estimate --format"]["default"] = "table"
    assert breaks(FIRST["commands"], facts) == []


def test_the_nodes_keep_their_parameters_topics_and_services(ros):
    process = ros.run([sys.executable, "-X", "faulthandler", released_interface.__file__, CHECKOUT, "nodes"])
    assert process.wait() == 0, process.output
    facts, _ = json.JSONDecoder().raw_decode(process.output, process.output.index('{\n"nodes"'))
    assert broken("nodes", facts["nodes"]) == []


def facts_of(thing):
    return facts_of_module(SimpleNamespace(__all__=["thing"], thing=thing))


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda site, prior=None, extra=1, *, more=2: 0, ""),
        (lambda site=None, prior=None: 0, ""),
        (lambda site: 0, "thing prior: removed"),
        (lambda place, prior=None: 0, "thing site: removed"),
        (lambda site, prior=0.0: 0, "thing prior default: was None, is 0.0"),
        (lambda site, extra=1, prior=None: 0, "thing prior: was 'positional or keyword 1'"),
        (lambda site, *, prior=None: 0, "is 'keyword-only'"),
        (lambda site, prior=None, *, extra: 0, "thing extra is required"),
    ],
)
def test_a_function_may_only_gain_optional_arguments(function, complaint):
    lines = "\n".join(breaks(facts_of(lambda site, prior=None: 0), facts_of(function)))
    assert complaint in lines and bool(lines) == bool(complaint)


def test_a_class_may_gain_members_but_not_lose_or_change_them():
    @dataclass
    class Released:
        stamp: float

        def reset(self, hard=False): ...

    def variant(fields, **members):
        return breaks(facts_of(Released), facts_of(make_dataclass("Variant", fields, namespace=members)))

    assert variant(["stamp", ("age", int, 0)], reset=Released.reset, more=lambda self, needed: 0) == []
    assert variant(["stamp", "age"], reset=Released.reset) == ["thing.__init__ age is required"]
    assert "thing.stamp: removed" in variant([], reset=Released.reset)
    assert "thing.reset: removed" in variant(["stamp"])
    assert variant(["stamp"], reset=lambda self, hard=True: 0) == [
        "thing.reset hard default: was False, is True"
    ]


def test_a_command_may_gain_options_and_choices_but_not_lose_or_change_them():
    def command(**options):
        parser = argparse.ArgumentParser()
        for name, details in options.items():
            parser.add_argument(f"--{name}", **details)
        return facts_of_parser("fly", parser)

    mode = {"default": "a", "choices": "ab"}
    released = command(mode=mode)
    assert breaks(released, command(mode=mode | {"choices": "abc"}, seed={})) == []
    assert breaks(released, command(mode=mode | {"choices": "a"})) == ["fly --mode b: removed"]
    assert breaks(released, command(mode=mode, seed={"required": True})) == ["fly --seed is required"]
    assert breaks(released, command(mode=mode | {"default": "b"})) and breaks(released, command())


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("msg/Link.msg", "bool heard", "# A remark.\nbool   heard", ""),
        ("msg/Link.msg", "bool heard", "bool heard\nbool seen", "Link: was"),
        ("msg/Link.msg", "float64 snr_db", "float32 snr_db", "Link: was"),
        ("launch/sim.launch.xml", "<launch>", '<launch><arg name="new" default=""/>', ""),
        ("launch/sim.launch.xml", "<launch>", '<launch><arg name="new"/>', "sim.launch.xml new is required"),
        ("launch/simulator.launch.xml", '"seed" default="0"', '"seed" default="1"', "seed default: was '0'"),
        (
            "launch/estimator.launch.xml",
            '<arg name="tf_mode"',
            '<arg name="tf"',
            "sim.launch.xml tf_mode: rem",
        ),
    ],
)
def test_edited_messages_and_launch_files_are_judged(tmp_path, file, old, new, complaint):
    folder = Path(file).parent
    shutil.copytree(CHECKOUT / folder, tmp_path / folder)
    (tmp_path / file).write_text((CHECKOUT / file).read_text().replace(old, new))
    part = "messages" if folder.name == "msg" else "launch"
    lines = "\n".join(breaks(FIRST[part], PARTS[part](tmp_path)))
    assert complaint in lines and bool(lines) == bool(complaint)
