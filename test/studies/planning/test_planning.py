import math
from dataclasses import replace

import numpy as np
import pytest

from scenarios import clean_scene, with_channel, with_site
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose, pose_error, rms_from_covariance
from tmirs_ros.model.rotations import rotation_from_aim, rotation_from_rpy
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.studies.planning.accuracy import Requirement
from tmirs_ros.studies.planning.coverage import measure_coverage
from tmirs_ros.studies.planning.placement import place_receivers
from tmirs_ros.studies.planning.rooms import Limits
from tmirs_ros.studies.planning.sampling import attitudes, default_tilt, flight_volume, points_in

ASKED = Requirement(0.03, math.radians(0.5), 18.0)
LEVEL = np.eye(3)[None]


def at(scene, point, rotations=LEVEL, min_snr_db=18.0):
    return measure_coverage(scene, np.array([point], dtype=float), rotations, min_snr_db)


def fix_at(scene, radio, pose):
    return estimate_pose(scene.site, radio.measure(scene.search_plan, UniformMotion(pose), 0.0))


def small_scene():
    """A short sweep at more power, so that many trials take little time."""
    scene = clean_scene(frozen=True, tx_power_dbm=40.0)
    return replace(scene, sweep=replace(scene.sweep, irs_beams=16, tx_beams=16, rx_beams=16))


def place(scene, rounds=12, **limits):
    return place_receivers(scene, attitudes(scene.flight, 0.3), ASKED, Limits(**limits), rounds=rounds)


def test_the_map_gives_what_the_estimator_reports_for_base_link_on_a_long_mount():
    scene = clean_scene(frozen=True)
    scene = with_site(scene, mount=replace(scene.site.mount, position=np.array([6.0, 0.0, -2.0])))
    pose = Pose(np.array([-3.0, -4.0, 19.0]), rotation_from_rpy(0.1, -0.1, 1.0))
    fix = fix_at(scene, Radio(scene, 1), pose)
    mapped = at(scene, pose.position, pose.rotation[None])
    predicted = mapped.position_m[0], mapped.orientation_rad[0]
    assert predicted == pytest.approx(rms_from_covariance(fix.covariance), rel=0.05)
    assert mapped.receiver_snr_db[0] == pytest.approx([link.snr_db for link in fix.links], abs=0.5)


def test_each_value_is_the_worst_over_the_attitudes():
    scene = load_scene("uav")
    rotations = attitudes(scene.flight, math.radians(50.0))
    worst = at(scene, [3, 2, 17], rotations, min_snr_db=0.0)
    each = [at(scene, [3, 2, 17], rotation[None], min_snr_db=0.0) for rotation in rotations]
    for name in ("position_m", "orientation_rad", "condition"):
        assert getattr(worst, name)[0] == pytest.approx(max(getattr(one, name)[0] for one in each))
    for name in ("snr_db", "visible", "heard"):
        assert getattr(worst, name)[0] == pytest.approx(min(getattr(one, name)[0] for one in each))
    assert worst.visible[0] < each[0].visible[0] == 4


def test_a_fix_needs_two_links_above_the_threshold():
    scene = load_scene("uav")
    weakest, third, second, _ = np.sort(at(scene, [6, 1, 17]).receiver_snr_db[0])
    four, two, one = (
        at(scene, [6, 1, 17], min_snr_db=db) for db in (weakest - 0.01, third + 0.01, second + 0.01)
    )
    assert [four.heard[0], two.heard[0], one.heard[0], one.visible[0]] == [4, 2, 1, 4]
    assert four.position_m[0] < two.position_m[0] < one.position_m[0] == math.inf
    assert one.snr_db[0] == second


def test_there_is_no_fix_upside_down_or_outside_the_region():
    scene = clean_scene(tx_power_dbm=80.0)
    upside_down = at(scene, [0, 0, 17], rotation_from_rpy(math.pi, 0.0, 0.0)[None])
    assert (upside_down.visible[0], upside_down.position_m[0]) == (0, math.inf)
    too_high = at(scene, [0, 0, 36])
    assert (too_high.heard[0], too_high.position_m[0]) == (4, math.inf)


def test_attitudes_lean_to_every_side_and_a_ground_vehicle_stays_level():
    uav, ugv = load_scene("uav").flight, load_scene("ugv").flight
    ups = attitudes(uav, default_tilt(uav))[:, :, 2]
    assert np.degrees(np.arccos(ups[:, 2])) == pytest.approx([0.0] + [20.0] * 8)
    assert np.diff(np.sort(np.arctan2(ups[1:, 1], ups[1:, 0]))) == pytest.approx(math.pi / 4)
    assert attitudes(ugv, default_tilt(ugv))[:, 2, 2] == pytest.approx(1.0)


def test_the_points_of_a_volume_measure_a_share_of_it():
    volume = flight_volume(load_scene("uav").flight)
    scaled = (points_in(volume, 500) - volume.centre) / (volume.high - volume.centre)
    assert np.abs(scaled).max() <= 1.0
    assert (np.linalg.norm(scaled, axis=1) < 1.0).mean() == pytest.approx(math.pi / 6, abs=0.02)


def random_poses(scene, count):
    rng, volume = np.random.default_rng(5), flight_volume(scene.flight)
    return [
        Pose(
            rng.uniform(volume.low, volume.high),
            rotation_from_rpy(*rng.uniform(-0.2, 0.2, 2), rng.uniform(-3, 3)),
        )
        for _ in range(count)
    ]


def predicted_and_measured(scene, poses):
    radio = Radio(scene, 7)
    bounds = [at(scene, pose.position, pose.rotation[None]) for pose in poses]
    errors = np.array([pose_error(fix_at(scene, radio, pose).pose, pose) for pose in poses])
    predicted = np.mean([(b.position_m[0] ** 2, b.orientation_rad[0] ** 2) for b in bounds], axis=0)
    measured = (errors**2).reshape(-1, 2, 3).sum(-1).mean(0)
    rms = np.sqrt([predicted, measured]) * [100.0, math.degrees(1.0)]
    print(f"RMS in cm and degrees: predicted {rms[0].round(3)}, measured {rms[1].round(3)}")
    return rms


def test_the_prediction_holds_in_field_but_for_fading():
    scene = with_channel(load_scene("field"), rician_factor_db=None)
    predicted, measured = predicted_and_measured(scene, random_poses(scene, 60))
    assert measured == pytest.approx(predicted, rel=0.25)


@pytest.mark.parametrize(
    ("subcarrier_hz", "echo", "has_fix"),
    [
        (None, {"airframe_rcs_dbsm": -13.0, "rotor_rcs_dbsm": None}, True),
        (None, {"airframe_rcs_dbsm": 10.0}, False),
        (None, {"rotor_rcs_dbsm": -15.0}, False),
        (1e6, {"airframe_rcs_dbsm": 10.0, "rotor_rcs_dbsm": -15.0}, True),
    ],
)
def test_the_map_knows_which_echoes_need_a_subcarrier(subcarrier_hz, echo, has_fix):
    scene = with_channel(load_scene("field"), **echo)
    scene = replace(scene, sweep=replace(scene.sweep, subcarrier_hz=subcarrier_hz))
    pose = Pose(np.array([1.0, 2.0, 17.0]), LEVEL[0])
    assert np.isfinite(at(scene, pose.position).position_m[0]) == has_fix
    assert (fix_at(scene, Radio(scene), pose).status == "ok") == has_fix


def test_pad_has_a_fix_from_the_ground_to_the_flight_volume_of_uav():
    scene = load_scene("pad")
    climb = np.outer(np.geomspace(0.5, 20.0, 15), [0.0, 0.0, 1.0])
    volume = points_in(flight_volume(load_scene("uav").flight), 30)
    for points, tilt_deg in ((climb, 7.0), (volume, 20.0)):
        coverage = measure_coverage(scene, points, attitudes(scene.flight, math.radians(tilt_deg)), 18.0)
        assert np.isfinite(coverage.position_m).all()


@pytest.mark.long
def test_the_predicted_gain_is_real():
    before = small_scene()
    after = place(before, rounds=60, heights_m=(1.0, 6.0))
    poses = random_poses(before, 200)
    predicted_before, measured_before = predicted_and_measured(before, poses)
    predicted_after, measured_after = predicted_and_measured(after, poses)
    assert measured_before == pytest.approx(predicted_before, rel=0.12)
    assert measured_after == pytest.approx(predicted_after, rel=0.12)
    assert predicted_after[0] < 0.7 * predicted_before[0]
    assert measured_after[0] < 0.75 * measured_before[0]
    assert measured_after[1] < measured_before[1]


def test_receivers_keep_to_every_limit():
    scene = small_scene()
    limits = {"reach_m": 6.0, "heights_m": (4.0, 14.0), "area": (-20, 12, -13, 20), "clearance_m": 8.0}
    moved = place(scene, rounds=25, fixed=("rx3",), **limits)
    volume = flight_volume(scene.flight)
    for old, new in zip(scene.site.stations, moved.site.stations, strict=True):
        if old.name in ("tx", "rx3"):
            assert new.pose is old.pose
            continue
        x, y, z = position = new.pose.position
        assert math.dist(position[:2], old.pose.position[:2]) <= 6.0
        assert -20 <= x <= 12 and -13 <= y <= 20 and 4 <= z <= 14
        assert math.dist(position, np.clip(position, volume.low, volume.high)) >= 8.0
        assert np.sort(np.linalg.norm(moved.site.station_positions - position, axis=1))[1] >= 8.0


def test_receivers_that_face_away_are_turned_without_being_moved():
    scene = small_scene()
    away = [
        replace(
            station,
            pose=replace(station.pose, rotation=rotation_from_aim(station.pose.position * [1, 1, -9])),
        )
        for station in scene.site.receivers
    ]
    blind = with_site(scene, receivers=tuple(away))
    turned = place(blind, reach_m=0.0)
    assert (at(blind, [0, 0, 17]).heard[0], at(turned, [0, 0, 17]).heard[0]) == (0, 4)
    assert (turned.site.station_positions == scene.site.station_positions).all()


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"fixed": ("rx9",)}, "unknown receiver 'rx9'"),
        ({"fixed": ("rx1", "rx2", "rx3", "rx4")}, "every receiver is fixed"),
        ({"area": (-5, 5, -5, 5)}, "rx1 is more than its reach of 5 m"),
        ({"clearance_m": 50.0}, "no place for rx1"),
    ],
)
def test_limits_that_cannot_be_kept_are_named(limits, cause):
    with pytest.raises(InputError, match=cause):
        place(small_scene(), **limits)
