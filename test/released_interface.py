"""What other programs rely on, as facts by name, and which of a release's facts a checkout breaks.

Run with the `scripts/env` of a checkout, this prints that checkout's facts:

    scripts/env python3 test/released_interface.py CHECKOUT [PART...]
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import json
import re
import sys
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

# The one kind of fact that must not be added: a caller of the release would not give it.
REQUIRED = " is required"
_OF_RCLPY = re.compile(r"use_sim_time|start_type_description_service|rcl_interfaces|type_description")
_OPERATORS = ("__init__", "__call__", "__iter__", "__len__", "__getitem__", "__matmul__")


def breaks(released, present):
    """One line for each released fact that is gone or changed, and for each new demand on a caller."""
    present = json.loads(json.dumps(present))
    lines = [
        f"{name}: was {fact!r}, is {present[name]!r}" if name in present else f"{name}: removed"
        for name, fact in released.items()
        if not name.endswith(REQUIRED) and (name not in present or present[name] != fact)
    ]
    owners = {name.partition(" ")[0] for name in released}
    demands = [name for name in present if name.endswith(REQUIRED) and name not in released]
    return lines + [name for name in demands if name.partition(" ")[0] in owners]


def facts_of_module(module):
    facts = {}
    for name in module.__all__:
        thing = getattr(module, name)
        facts |= _facts_of_class(name, thing) if inspect.isclass(thing) else _facts_of_function(name, thing)
    return facts


def _facts_of_class(name, kind):
    facts = {name: "class"}
    facts |= {
        f"{name} is a {base.__name__}": True for base in kind.__mro__[1:-1] if issubclass(base, Exception)
    }
    for member, value in inspect.getmembers(kind):
        is_own = inspect.isfunction(value) or inspect.ismethod(value)
        if is_own and (member in _OPERATORS or member[0] != "_"):
            facts |= _facts_of_function(f"{name}.{member}", value)
        elif member[0] != "_" and not hasattr(Exception, member):
            facts[f"{name}.{member}"] = "attribute"
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        facts[f"{name}.{field.name}"] = "attribute"
        if field.default_factory is not dataclasses.MISSING:
            facts[f"{name}.__init__ {field.name} default"] = _plain(field.default_factory())
    # What only the methods assign cannot be seen on the class.
    with contextlib.suppress(OSError, TypeError):
        assigned = re.findall(r"\bself\.([a-z]\w*)(?::.*)? = ", inspect.getsource(kind))
        facts = {f"{name}.{member}": "attribute" for member in assigned} | facts
    return facts


def _facts_of_function(name, function):
    facts = {name: "function"}
    for place, (argument, details) in enumerate(inspect.signature(function).parameters.items()):
        kind = details.kind.description
        facts[f"{name} {argument}"] = f"{kind} {place}" if "positional" in kind else kind
        if details.default is not details.empty:
            facts[f"{name} {argument} default"] = _plain(details.default)
        elif "variadic" not in kind:
            facts[f"{name} {argument}{REQUIRED}"] = True
    return facts


def _plain(value):
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return value.as_posix()
    if hasattr(value, "tolist"):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"


def facts_of_parser(name, parser):
    facts, places = {name: "command"}, iter(range(len(parser._actions)))
    for action in parser._actions:
        for option in action.option_strings or [f"argument {next(places)}"]:
            facts[f"{name} {option}"] = {"values": action.nargs, "default": _plain(action.default)}
            facts |= {f"{name} {option} {choice}": "choice" for choice in action.choices or ()}
            if action.required:
                facts[f"{name} {option}{REQUIRED}"] = True
    return facts


def _parser_of(main, *arguments):
    """The parser that a program is about to use."""
    stopped = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with stopped as parse_args, mock.patch("signal.signal"), contextlib.suppress(SystemExit):
        main(*arguments)
    return parse_args.call_args.args[0]


def api(checkout):
    return facts_of_module(importlib.import_module("tmirs_ros.api"))


def commands(checkout):
    cli = importlib.import_module("tmirs_ros.cli.main")
    demo = re.search(r"-m (\S+)", (checkout / "scripts/demo").read_text())[1]
    facts = facts_of_parser("tmirs", _parser_of(cli.main, ["--help"]))
    for name in cli.COMMANDS:
        choice = _parser_of(cli.main, [name])._subparsers._group_actions[0]
        facts |= facts_of_parser(f"tmirs_{name}", choice.choices[name])
    return facts | facts_of_parser("demo", _parser_of(importlib.import_module(f"{demo}.__main__").main))


def launch(checkout):
    facts = {}
    for path in sorted(checkout.glob("launch/*.xml")):
        facts[path.name] = "launch file"
        for name, default in _launch_arguments(path).items():
            facts[f"{path.name} {name}"] = "argument"
            facts[f"{path.name} {name}{REQUIRED if default is None else ' default'}"] = default
    return facts


def _launch_arguments(path):
    """Defaults by name, with those of the package's included files. The first declaration counts."""
    root, arguments = ElementTree.parse(path), {}
    for include in root.iter("include"):
        if include.get("file").startswith("$(find-pkg-share tmirs_ros)"):
            given = {argument.get("name") for argument in include}
            included = _launch_arguments(path.with_name(Path(include.get("file")).name))
            arguments = {name: default for name, default in included.items() if name not in given} | arguments
    return arguments | {argument.get("name"): argument.get("default") for argument in root.findall("arg")}


def messages(checkout):
    """A message's fields are one fact: even an added field changes its type hash."""
    facts = {}
    for path in sorted(checkout.glob("msg/*.msg")):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        facts[path.stem] = [line for line in lines if line]
    return facts


def nodes(checkout):
    import rclpy

    needed = {"replay capture": checkout / "test/fixtures/v1/capture.npz", "follower waypoints": [0.0] * 3}
    for name in ("mavlink", "sitl"):
        needed |= {f"{name} autopilot": "apm", f"{name} url": checkout / "no_such_device"}
    rclpy.init(
        args=["--ros-args", *(word for key in needed for word in ("-p", f"{key.split()[1]}:={needed[key]}"))]
    )
    # Keeps the participant alive: Fast DDS can crash if one ends while a peer asks for its types.
    facts, keeper = {}, rclpy.create_node("keeper")
    for script in sorted(path for path in checkout.glob("scripts/nodes/*") if path.is_file()):
        module, kind = re.search(r'run_node\("(\S+)", "(\w+)"', script.read_text()).groups()
        node = getattr(importlib.import_module(module), kind)()
        facts |= _facts_of_node(script.name, node)
        node.destroy_node()
    keeper.destroy_node()
    rclpy.shutdown()
    for key in needed:
        facts.pop(f"{key} default", None)
    return facts


def _facts_of_node(name, node):
    facts = {name: node.get_fully_qualified_name()}
    for key, parameter in node.get_parameters_by_prefix("").items():
        if not _OF_RCLPY.match(key):
            facts[f"{name} {key}"], facts[f"{name} {key} default"] = "parameter", _plain(parameter.value)
            choices = re.findall(r"'(\w*)'", node.describe_parameter(key).additional_constraints)
            facts |= {f"{name} {key} {choice!r}": "choice" for choice in choices}
    offers = [(node.resolve_topic_name(topic.topic_name), topic.msg_type) for topic in node.publishers]
    offers += [(node.resolve_service_name(service.srv_name), service.srv_type) for service in node.services]
    return facts | {
        f"{name} {topic}": kind.__name__ for topic, kind in offers if not _OF_RCLPY.match(kind.__module__)
    }


PARTS = {part.__name__: part for part in (api, commands, launch, messages, nodes)}


def _as_json(parts):
    """One fact a line."""
    blocks = [
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(dict([fact]))[1:-1]}" for fact in facts.items())
        + "\n}"
        for part, facts in parts.items()
    ]
    return "{\n" + ",\n".join(blocks) + "\n}"


if __name__ == "__main__":
    print(_as_json({part: PARTS[part](Path(sys.argv[1]).resolve()) for part in sys.argv[2:] or PARTS}))
