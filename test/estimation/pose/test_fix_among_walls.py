"""Single fixes among walls that the site does not hold."""

from dataclasses import replace

import numpy as np
import pytest

from fix_trials import WRONG_NEES
from scenarios import with_channel
from tmirs_ros.estimation.paths.link.errors import ErrorModel
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose.element_errors import undeclared_elements
from tmirs_ros.estimation.pose.fix import estimate_pose, fix_from_report
from tmirs_ros.files.scenes.scene import scene_from_text
from tmirs_ros.model.codebooks import steered_codebook
from tmirs_ros.model.geometry import RX, TX, linearise_observables
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio

ALONG_THE_AISLE = [[10, -0.7, 8], [-10.5, 1, 8.5], [-4.5, -1, 8.5], [6, 0.9, 8], [3, -0.8, 8.5]]
AROUND = [[8, 4, 8], [-8, 3, 8.5], [1, -5, 8.5]]
FLOOR_AND_ROOF = (Reflector((0, 0, 0), (0, 0, 1), 8.0), Reflector((0, 0, 9), (0, 0, 1), 2.0))


def hall(receivers, walls, hidden=(), others=()):
    """`walls` are the places along y of metal racks. The region ends at the nearest."""
    stations = [{"name": f"rx{k + 1}", "position": at, "aim_at": [0, 0, 2]} for k, at in enumerate(receivers)]
    half = min(map(abs, walls), default=6.0)
    site = {
        "carrier_hz": 28e9,
        "transmitter": {"name": "tx", "position": [-0.5, 0.4, 8.5], "aim_at": [0, 0, 2]},
        "receivers": stations,
        "tx_array": {"shape": [8, 8], "spacing": 0.5},
        "rx_array": {"shape": [8, 8], "spacing": 0.5},
        "irs_array": {"shape": [8, 8], "spacing": 0.25},
        "region": {"min": [-12, 0.3 - half, 0.3], "max": [12, half - 0.3, 6]},
    }
    scene = scene_from_text(str({"format_version": 1, "site": site}))
    return with_channel(
        scene,
        station_gain_dbi=5.0,
        reflectors=(*(Reflector((0, y, 0), (0, 1, 0), 3.0) for y in walls), *others),
        blockages=(Blockage(-1.0, 1.0, hidden),) if hidden else (),
    )


def places(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        angles = rng.uniform([-0.15, -0.15, -3.0], [0.15, 0.15, 3.0])
        yield Pose(rng.uniform([-5, -0.6, 2], [5, 0.6, 3]), rotation_from_rpy(*angles))


def searched(scene, truth):
    return estimate_pose(scene.site, Radio(scene, 1).measure(scene.search_plan, UniformMotion(truth), 0.0))


def steered(scene, truth):
    """Three beams a station around the line of sight, as a track has them."""
    site, search = scene.site, scene.search_plan
    expected = linearise_observables(site, truth.position, truth.rotation, np.zeros(3))[0]
    triangle = 0.04 * np.array([[1.0, 0.0], [-0.5, 0.87], [-0.5, -0.87]])
    plan = replace(
        search,
        tx_codebook=steered_codebook(site.tx_array, expected[0, TX] + triangle) / 8.0,
        rx_codebook=steered_codebook(site.rx_array, expected[:, None, RX] + triangle) / 8.0,
        plan_id=1,
        dwell=20,
        expected=expected,
    )
    report = measure_links(site, Radio(scene, 1).measure(plan, UniformMotion(truth), 0.0))
    return fix_from_report(site, report, tracked=truth)


def fixes_and_scores(scene, count, solve=searched):
    pairs = [(solve(scene, truth), truth) for truth in places(count)]
    scores = [nees(pose_error(fix.pose, truth), fix.covariance) for fix, truth in pairs if fix.pose]
    return [fix for fix, _ in pairs], np.array(scores)


@pytest.mark.parametrize("solve", [searched, steered])
@pytest.mark.parametrize(
    "scene",
    [
        hall(ALONG_THE_AISLE[:4], (-1.6, 1.6)),
        hall(ALONG_THE_AISLE[:3], (-2.5, 2.5), others=FLOOR_AND_ROOF),
        hall(ALONG_THE_AISLE, (-3.0, 3.0), ("rx2", "rx4"), FLOOR_AND_ROOF),
    ],
    ids=["narrow", "three receivers", "two hidden"],
)
def test_an_aisle_gives_fixes_with_a_true_covariance_and_no_wrong_advice(scene, solve):
    fixes, scores = fixes_and_scores(scene, 12, solve)
    assert len(scores) >= 11
    assert scores.max() < WRONG_NEES and 1.5 < scores.mean() < 12.0
    fixes = [fix for fix in fixes if fix.pose]
    assert all("multipath" in hint or "cause is unknown" in hint for fix in fixes for hint in fix.hints)
    assert solve is steered or all(any("multipath" in hint for hint in fix.hints) for fix in fixes)


@pytest.mark.parametrize("solve", [searched, steered])
def test_a_receiver_that_hears_only_a_wall_does_not_hold_up_two_others(solve):
    fixes, scores = fixes_and_scores(hall(AROUND, (-6.0,), ("rx3",)), 10, solve)
    assert len(scores) == 10 and scores.max() < 25.0
    assert not any(fix.links[2].status == "used" for fix in fixes)
    if solve is searched:
        heard = [fix for fix in fixes if fix.links[2].status == "rejected"]
        assert heard and all(fix.hints[0].startswith("multipath reaches rx3") for fix in heard)


@pytest.mark.parametrize(
    "scene",
    [
        hall(AROUND, (-6.0,), ("tx",)),
        hall(ALONG_THE_AISLE[:4], (-2.0, 2.0), ("tx",), FLOOR_AND_ROOF),
        hall(ALONG_THE_AISLE[:3], (-2.5, 2.5), ("rx1", "rx2"), FLOOR_AND_ROOF),
    ],
    ids=["hidden transmitter", "hidden transmitter in an aisle", "one line of sight"],
)
def test_reflections_that_agree_give_no_pose(scene):
    fixes, scores = fixes_and_scores(scene, 8)
    assert not len(scores)
    hints = [fix.hints[0] for fix in fixes if fix.status in ("inconsistent", "outside_region")]
    assert len(hints) >= 4 and all("multipath" in hint or "cause is unknown" in hint for hint in hints)


def test_walls_are_not_taken_for_element_errors():
    """As a track in mode `random` sees them: only the path near its prediction."""
    scene = hall(ALONG_THE_AISLE[:4], (-2.0, 2.0))
    site, plan = scene.site, scene.search_plan
    for truth in places(20):
        expected = linearise_observables(site, truth.position, truth.rotation, np.zeros(3))[0]
        sweep = Radio(scene, 1).measure(plan, UniformMotion(truth), 0.0)
        paths = measure_links(site, sweep, expected=expected).paths
        assert len(paths) >= 3
        model, everyone = ErrorModel(site, plan, paths), np.arange(len(paths))
        assert not undeclared_elements(model, paths, everyone, None, np.zeros(6)).levels.any()
