"""docs/walkthrough.md: its commands run, in its order, and print the figures that it shows."""

import re
import shlex
import sys
from xml.etree import ElementTree

import pytest

from stored_files import ROOT
from tmirs_command import output

BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs/walkthrough.md").read_text("utf-8"), re.M | re.S)
COMMANDS = [shlex.split(line) for kind, text in BLOCKS if kind != "yaml" for line in text.splitlines()]
FIGURE = re.compile(r"([\d.]+)( cm| degrees|%)")


@pytest.fixture(scope="module")
def walked(tmp_path_factory):
    """The folder, and each block of shown output with what the command before it printed."""
    folder, shown, printed = tmp_path_factory.mktemp("walkthrough"), [], ""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for kind, text in BLOCKS:
            if kind == "yaml":
                (folder / "yard.yaml").write_text(text)
            elif text.startswith("tmirs "):
                *_, printed = [output(*shlex.split(line)[1:]) for line in text.splitlines()]
            elif FIGURE.search(text):
                shown.append((text, printed))
    return folder, shown


def test_the_figures_are_those_printed(walked):
    assert len(walked[1]) == 4
    for text, printed in walked[1]:
        for line in text.splitlines():
            figure = FIGURE.search(line)
            (real,) = (row for row in printed.splitlines() if row.startswith(line[: figure.start()]))
            tolerance = 0.0 if figure[2] == "%" else 0.3
            assert float(FIGURE.search(real)[1]) == pytest.approx(float(figure[1]), rel=tolerance), real


def test_the_demo_hands_the_calibrated_pose_to_an_autopilot(ros, walked):
    from autopilot_stand_in import LoopbackStandIn
    from ros_harness import wait_until

    (words,) = (command[1:] for command in COMMANDS if command[0] == "scripts/demo")
    with LoopbackStandIn("px4") as autopilot:
        words[words.index("--mavlink") + 1] = autopilot.url
        demo = ros.run([sys.executable, "-m", "tmirs_ros.demo", *words], cwd=walked[0])
        wait_until(lambda: autopilot.serve() or not demo.running, "the demo's end")
    heights = [-pose.z for pose in autopilot.of_type("ODOMETRY")]
    assert demo.wait() == 0 and len(heights) >= 10 and all(8.4 < height < 11.6 for height in heights)


def test_the_launch_files_take_the_arguments():
    launches = [command[3:] for command in COMMANDS if command[:2] == ["ros2", "launch"]]
    assert len(launches) == 2
    for file, *arguments in launches:
        declared = {arg.get("name") for arg in ElementTree.parse(ROOT / "launch" / file).iter("arg")}
        assert {argument.partition(":=")[0] for argument in arguments} <= declared
