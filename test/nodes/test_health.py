import numpy as np
import pytest

from tmirs_ros.estimation.results import Fix, Link, Track
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.model.pose import Pose
from tmirs_ros.nodes.topics.health import Health

SITE = load_scene("uav").site
POSE = Pose(np.array([0.0, 0.0, 17.0]))


def verdict_on(track, now_s=1.0, site=SITE, problem=""):
    health = Health(FaultLog(print), 0.0)
    for step in range(50):
        health.add(track, track.pose is not None, 0.002 + 0.002 * (step % 2), 0.01, step / 50.0)
    return health.verdict(site, "/sweep", 3, problem, now_s)


def tracking(*statuses):
    links = tuple(Link(f"rx{n}", status, 40.0 + n) for n, status in enumerate(statuses, start=1))
    return Track(0.0, "track", links, lambda: None, POSE)


def test_good_tracking_is_ok_and_gives_the_figures():
    verdict = verdict_on(tracking("used", "used"))
    assert (verdict.level, verdict.message) == ("OK", "tracking")
    wanted = {"pose rate (Hz)": "50.0", "mean latency (ms)": "3.00", "max latency (ms)": "4.00"}
    wanted |= {"dropped sweeps": "3", "rx2 SNR (dB)": "42.0", "rejected links": ""}
    assert wanted.items() <= verdict.values.items()


def test_a_rejected_link_is_named():
    verdict = verdict_on(tracking("used", "rejected"))
    assert (verdict.level, verdict.message, verdict.values["rejected links"]) == (
        "WARN",
        "rx2: rejected",
        "rx2",
    )


def test_an_ambiguous_search_asks_for_an_initial_pose():
    verdict = verdict_on(Track(0.0, "search", (), lambda: Fix(0.0, "ambiguous")))
    assert verdict.level == "WARN" and "initialpose" in verdict.message


def test_a_hint_is_a_warning_even_while_tracking():
    verdict = verdict_on(Track(0.0, "track", (), lambda: None, POSE, hints=("check the cable",)))
    assert (verdict.level, verdict.message) == ("WARN", "check the cable")


@pytest.mark.parametrize(
    ("change", "level", "words"),
    [
        ({"now_s": 5.0}, "ERROR", "/sweep"),
        ({"site": None}, "ERROR", "no site"),
        ({"problem": "x"}, "WARN", "x"),
    ],
)
def test_what_is_missing_is_named(change, level, words):
    verdict = verdict_on(tracking("used"), **change)
    assert verdict.level == level and words in verdict.message
