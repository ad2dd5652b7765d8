"""The estimator stays up through each fault, says once what happened, and recovers."""

import copy
import math
import signal
from array import array

import numpy as np
from scripted_radio import ScriptedRadio, is_whole

from ros_harness import nanoseconds, numbers_in

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from tf2_msgs.msg import TFMessage

from real_messages import make
from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import header_message
from tmirs_ros.messages.radio import Installation, site_message

SCENE = load_scene("uav")


def changed(message, **fields):
    message = copy.deepcopy(message)
    for name, value in fields.items():
        setattr(message, name, value)
    return message


def filled(message, value):
    return changed(message, samples=array("f", [value]) * len(message.samples))


def stamps_rise(messages):
    return bool(np.all(np.diff([nanoseconds(message) for message in messages]) > 0))


def values_in(diagnostics):
    return {pair.key: pair.value for pair in diagnostics[-1].status[0].values} if diagnostics else {}


def test_damaged_and_misplaced_messages(ros):
    estimator = ros.start("estimator", mode="stations", receiver_timeout_s=60.0)
    outputs = [
        ros.listen(Odometry, "odom"),
        ros.listen(PoseWithCovarianceStamped, "fix"),
        ros.listen(TFMessage, "/tf"),
    ]
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
    radio = ScriptedRadio(ros, SCENE)
    radio.send(radio.measure())
    ros.wait_until(lambda: diagnostics and "no site" in diagnostics[-1].status[0].message, "the complaint")

    ros.node.create_publisher(msg.Sweep, "sweep", qos_profile_sensor_data)
    ros.wait_until(lambda: "incompatible QoS" in estimator.output, "the notice of a best-effort radio")

    sites = ros.publisher(msg.Site, "site", latched=True, subscribers=1)
    site = site_message(make, Installation.from_scene(SCENE))
    sites.publish(changed(site, irs_array=msg.PlanarArray(rows=60000, columns=60000, spacing=0.25)))
    ros.wait_until(lambda: "bad site" in estimator.output, "the refusal")
    sites.publish(site)
    radio.run_until(lambda: all(outputs), "every topic")
    radio.run_until_tracking()

    for _ in range(3):
        for damage in (
            {"samples": array("f", [1.0] * 7)},
            {"samples": array("f")},
            {"receiver": "rx9"},
            {"plan_id": 12345},
            {"header": header_message(make, -5)},
        ):
            sweep = radio.measure()
            assert is_whole(radio.step([changed(sweep[0], **damage), *sweep]))

        for value, verdict in ((math.nan, "bad_samples"), (math.inf, "bad_samples"), (0.0, "no_signal")):
            first, *others = radio.measure()
            links = radio.step([filled(first, value), *others]).links
            assert [link.status for link in links] == [verdict, "used", "used", "used"]
        assert radio.step([filled(part, math.nan) for part in radio.measure()]).state != "track"
        radio.send([filled(part, 3e38) for part in radio.measure()])
        radio.run_until_tracking()

        sweep = radio.measure()
        assert is_whole(radio.step([sweep[0], *sweep]))
        radio.send(sweep)  # repeated

        late = radio.measure()
        radio.step()
        radio.send(late)

        # Parts out of order, across two sweeps.
        earlier, later = radio.measure(), radio.measure()
        assert is_whole(radio.step([later[3], earlier[2], later[1], *earlier[::-1], later[2], later[0]]))
        assert is_whole(ros.wait_for_stamp(radio.statuses, nanoseconds(earlier[0])))

    radio.run_until_tracking()
    kinds = (
        "wrong size",
        "unknown receiver",
        "unknown plan",
        "bad stamp",
        "bad samples",
        "repeated sweep",
        "late sweep",
    )
    ros.wait_until(lambda: values_in(diagnostics).get("count: late sweep") == "12", "the counts")
    assert values_in(diagnostics)["count: wrong size"] == "6"
    assert estimator.stop() == 0 and "Traceback" not in estimator.output
    assert {kind: estimator.output.count(f"{kind}: ") for kind in kinds} == dict.fromkeys(kinds, 1)
    assert "Warning" not in estimator.output
    assert all(map(stamps_rise, (radio.poses, radio.statuses, *outputs[:2])))
    published = [
        message for heard in (radio.poses, radio.statuses, radio.plans, *outputs) for message in heard
    ]
    assert np.isfinite(numbers_in(published)).all()


def test_a_receiver_that_dies_overload_time_that_jumps_back_and_a_restart(ros):
    estimator = ros.start("estimator", scene="uav")
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
    radio = ScriptedRadio(ros, SCENE)
    radio.run_until_tracking()

    def without_rx2(messages):
        return [message for message in messages if message.receiver != "rx2"]

    radio.run_until(lambda: "rx2 is silent" in estimator.output, "the notice", without_rx2)
    status = radio.step(without_rx2(radio.measure()))
    assert (status.state, status.links[1].status) == ("track", "missing")
    radio.check(ros.wait_for_stamp(radio.poses, nanoseconds(status)))
    radio.run_until_tracking()

    # More sweeps than any queue holds come while the node cannot run.
    estimator.signal(signal.SIGSTOP)
    backlog, answered = [radio.measure() for _ in range(40)], len(radio.statuses)
    radio.send(part for sweep in backlog for part in sweep)
    estimator.signal(signal.SIGCONT)
    ros.wait_for_stamp(radio.statuses, nanoseconds(backlog[-1][0]))
    assert len(radio.statuses) - answered < 20
    radio.run_until(lambda: int(values_in(diagnostics).get("dropped sweeps", 0)) > 0, "the count")
    radio.run_until_tracking()
    assert stamps_rise(radio.poses)

    # As when a bag loops.
    radio.time_s, newest_ns = 0.0, nanoseconds(radio.poses[-1])
    radio.run_until(lambda: nanoseconds(radio.poses[-1]) < newest_ns, "poses from the past")
    radio.run_until_tracking()
    assert np.count_nonzero(np.diff([nanoseconds(pose) for pose in radio.poses]) <= 0) == 1
    assert estimator.stop() == 0
    for notice in ("rx2 is silent", "rx2 is back", "overload", "time ran back"):
        assert estimator.output.count(notice) == 1, notice

    # This radio repeats the last plan for ever, so the new estimator has to call it back.
    estimator = ros.start("estimator", scene="uav")
    radio.run_until_tracking()
    assert estimator.output.count("unknown plan") == 1
