"""Parameters that nothing reads."""

import re

import pytest

from ros_harness import CHECKOUT


def warnings_of(ros, executable, **settings):
    process = ros.start(executable, **settings)
    ros.meet(executable)
    assert process.stop() == 0
    return re.findall(r"WARN.*unknown parameter (.*)", process.output)


def test_each_gets_a_warning_with_a_suggestion(ros):
    typos = {"tf_mod": "odom", "base_frame_id": "foot", "tf_timeout": 1.0, "zzz": 1}
    frames = {"station_frames": {"rx9": "roof", "rx1": "mast"}, "station_frame": {"rx2": "pole"}}
    said = dict(
        line.split(" is ignored; ") for line in warnings_of(ros, "estimator", scene="ugv", **typos, **frames)
    )
    assert "odometry_topic" in said.pop("'zzz'")
    assert said.pop("'station_frames.rx9'").startswith("did you mean 'station_frames.rx")
    assert said == {
        "'tf_mod'": "did you mean 'tf_mode'?",
        "'base_frame_id'": "did you mean 'base_frame'?",
        "'tf_timeout'": "did you mean 'tf_timeout_s'?",
        "'station_frame.rx2'": "did you mean 'station_frames.rx2'?",
    }


@pytest.mark.parametrize("executable", ["simulator", "follower"])
def test_a_file_shared_with_other_nodes_raises_no_false_alarm(ros, executable):
    names = ("estimator", "follower", "target", "radio", "simulator", "receiver", "replay")
    files = [CHECKOUT / f"config/{name}.yaml" for name in names]
    said = warnings_of(ros, executable, config=files, station_frames={"rx1": "roof"}, tf_mod="odom")
    assert said == ["'tf_mod' is ignored; did you mean 'tf_mode'?"]
