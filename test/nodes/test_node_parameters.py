"""Launch files, parameter files and the manual, held against what the running nodes declare."""

import signal
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ros_harness import CHECKOUT, nanoseconds

# isort: split
from ament_index_python.packages import get_package_share_directory
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from tmirs_ros.msg import Sweep

SHARE = Path(get_package_share_directory("tmirs_ros"))
EXECUTABLES = sorted(path.name for path in (CHECKOUT / "scripts/nodes").iterdir() if path.is_file())
LAUNCH_FILES = sorted(path.name for path in (CHECKOUT / "launch").glob("*.xml"))
CORE = ("target", "radio", "estimator", "receiver", "simulator")
NO_AUTOPILOT = {"autopilot": "apm", "url": f"{CHECKOUT}/no-such-device"}
REQUIRED = {
    "replay": {"capture": CHECKOUT / "test/fixtures/v1/capture.npz"},
    "mavlink": NO_AUTOPILOT,
    "sitl": NO_AUTOPILOT,
}
OF_RCLPY = {"use_sim_time", "start_type_description_service"}


def parameters_in(path):
    return {
        key: value
        for node in yaml.safe_load(path.read_text()).values()
        for key, value in node["ros__parameters"].items()
    }


def ask(ros, node):
    """Each parameter's value and descriptor."""
    names = ros.call(ListParameters, f"{node}/list_parameters").result.names
    values = ros.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names)).values
    request = DescribeParameters.Request(names=names)
    descriptors = ros.call(DescribeParameters, f"{node}/describe_parameters", request).descriptors
    return dict(
        zip(names, zip(map(parameter_value_to_python, values), descriptors, strict=True), strict=True)
    )


def test_files_and_manual_agree_with_the_nodes_which_stop_cleanly(ros):
    declared = {}
    for name in EXECUTABLES:
        config = SHARE / "config" / f"{name}.yaml"
        process = ros.start(name, config=[] if name in CORE else [config], **REQUIRED.get(name, {}))
        declared[name] = ask(ros, name)
        process.signal(signal.SIGINT)  # ros2 launch repeats the terminal's Ctrl-C
        assert process.stop() == 0 and "Traceback" not in process.output
        assert parameters_in(config).keys() <= declared[name].keys(), config
        assert all(declared[name][key][1].description for key in declared[name].keys() - OF_RCLPY), name

    manual = (CHECKOUT / "docs/ros-interface.md").read_text()
    shared = parameters_in(SHARE / "config/estimator.yaml")  # it has all the frame names
    for name in CORE:
        listed = parameters_in(SHARE / "config" / f"{name}.yaml")
        assert listed == {key: declared[name][key][0] for key in listed}, name
        assert declared[name].keys() - listed.keys() - OF_RCLPY <= shared.keys(), name
        assert [key for key in listed if f"`{key}`" not in manual] == []

    declared["simulator"] |= declared["target"] | declared["radio"]
    for file in LAUNCH_FILES:
        for node in ElementTree.parse(SHARE / "launch" / file).iter("node"):
            if node.get("pkg") == "tmirs_ros":
                names = {param.get("name") for param in node.findall("param[@name]")}
                assert names <= declared[node.get("exec")].keys(), file
                assert "use_sim_time" in names, file


def test_numbers_are_taken_however_yaml_types_them(ros, tmp_path):
    config = tmp_path / "typed.yaml"
    config.write_text(
        "/**:\n  ros__parameters:\n    truth_rate_hz: 10\n    duration_s: '5e-01'\n    loop: false\n"
        "    wait_for_radio: true\n    frame_prefix: 7\n"
    )
    truth = ros.listen(Odometry, "ground_truth")
    target = ros.start("target", config=[config])
    ros.meet("target")
    ros.publisher(Sweep, "sweep"), ros.listen(Sweep, "sweep")
    assert target.wait() == 0
    ros.wait_until(lambda: len(truth) >= 2, "the ground truth")
    assert nanoseconds(truth[1]) - nanoseconds(truth[0]) == 100_000_000 and len(truth) <= 6
    assert truth[0].child_frame_id == "7base_link"


@pytest.mark.parametrize(
    ("node", "parameters", "words"),
    [
        ("estimator", {"mode": "steered"}, "parameter mode: expected one of"),
        ("estimator", {"scene": "uav", "station_frames.rx1": "base_link"}, "base_link"),
        ("radio", {"rate_hz": "fast"}, "parameter rate_hz: expected a finite number, got 'fast'"),
        ("target", {"trajectory": "nowhere.txt"}, "nowhere.txt: no such trajectory file"),
    ],
)
def test_a_bad_parameter_gets_one_line(ros, node, parameters, words):
    process = ros.start(node, **parameters)
    assert process.wait() == 2
    (line,) = process.output.splitlines()
    assert words in line
