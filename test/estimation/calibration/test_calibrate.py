from dataclasses import replace

import numpy as np
import pytest

from calibration_flights import (
    as_built,
    calibrated,
    errors_of,
    gain_error,
    judge,
    record,
    small_flight,
    small_site,
    spoil,
)
from scenarios import clean_scene, with_channel, with_survey
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.simulation.motion import UniformMotion, pose_at
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.studies.calibration.summary import all_gains, warnings


def worst_gain_error(scene, result):
    true = Radio(scene).true_site.calibration
    triples = all_gains(result), [true.tx_gains, *true.rx_gains, true.irs_gains], result.fit.columns.arrays
    return max(np.array(list(map(gain_error, *triples)))[result.told])


@pytest.mark.long
def test_200_sweeps_at_35_db_calibrate_the_uav_site():
    scene = as_built(clean_scene(), seed=11)
    result = calibrated(scene, record(with_channel(scene, sweep_snr_db=35), 200, period_s=0.1))
    assert worst_gain_error(scene, result) < 0.02 and not warnings(result)

    scene = replace(scene, site=result.site, flight=clean_scene().flight)
    scene = replace(scene, tracking=replace(scene.tracking, rate_hz=15, airtime_share=0.1))
    radio, tracker, flight = Radio(scene, 5), Tracker.for_scene(scene), load_trajectory(scene)
    tracks = [tracker.update(radio.measure(tracker.plan, flight, n / 15)) for n in range(220)]
    _, rigid, mean_nees = errors_of([(t.pose, t.covariance, pose_at(flight, t.stamp)) for t in tracks[5:]])
    assert rigid < 0.015 and mean_nees < 15  # one site is one draw of the part that all stations share


@pytest.mark.long
def test_the_covariance_is_true_over_many_sites():
    scenes = [small_site(seed) for seed in range(20, 28)]
    figures = [judge(scene, calibrated(scene, record(scene, 50, period_s=0.27)).site, 6) for scene in scenes]
    assert 3 < np.mean(figures, axis=0)[2] < 10


def test_bad_frames_and_echoes_do_not_spoil_it():
    wall = Reflector((24, 0, 0), (-1, 0, 0), loss_db=3)
    blocked = (Blockage(2, 4, ("rx2",)), Blockage(8, 9, ("tx",)))
    scene, rng = small_site(reflectors=(wall,), blockages=blocked), np.random.default_rng(0)
    sweeps = record(scene, 130)
    spoil(sweeps, rng)
    result = calibrated(scene, sweeps)
    assert worst_gain_error(scene, result) < 0.02
    assert judge(scene, result.site)[1] < 0.025


@pytest.mark.long
def test_errors_that_depend_on_direction_are_sized_and_fading_is_not_taken_for_them():
    scene = small_site(element_pattern_error=0.1)
    result = calibrated(scene, record(scene, 130))
    np.testing.assert_allclose(result.pattern_std, 0.1, atol=0.04)
    assert judge(scene, result.site)[2] < 15
    fading = small_site(rician_factor_db=10)
    assert calibrated(fading, record(fading)).pattern_std.max() < 0.03


def test_a_deaf_receiver_a_dead_element_and_a_wrong_survey_are_named():
    scene = small_site(blockages=(Blockage(stations=("rx3",)),), sweep_snr_db=52)
    plan = scene.search_plan
    broken = replace(plan, tx_codebook=plan.tx_codebook * (np.arange(20) != 7))
    radio, flight = Radio(scene), load_trajectory(scene)
    sweeps = [replace(radio.measure(broken, flight, 0.2 * n), plan=plan) for n in range(70)]
    stations = list(scene.site.stations)
    stations[1] = replace(stations[1], pose=stations[1].pose.moved(np.array([0, 0, 0, 0, 0.12, 0])))
    result = calibrated(replace(scene, site=scene.site.with_stations(stations)), sweeps)
    notes = "\n".join(warnings(result))
    assert "rx3 stays uncalibrated" in notes and "rx1 moved by" in notes
    assert "tx has elements that hardly work: 7" in notes
    assert result.site.receivers[2].aim_std_rad >= scene.site.receivers[2].aim_std_rad


def test_a_second_calibration_starts_from_the_survey_again():
    scene, sweeps = small_flight()
    first = calibrated(scene, sweeps).site
    second = calibrated(replace(scene, site=first), sweeps).site
    np.testing.assert_allclose(second.survey_std, first.survey_std)
    np.testing.assert_array_equal(second.as_surveyed.station_positions, scene.site.station_positions)


def test_a_scene_without_deviations_gets_the_usual_ones():
    scene, sweeps = small_flight()
    result = calibrated(with_survey(scene, 0.0, 0.0), sweeps)
    assert "5 cm and 1 degree were assumed" in warnings(result)[0]
    assert judge(scene, result.site)[1] < 0.02


@pytest.mark.parametrize(
    ("velocity", "frames", "words"),
    [
        ((0, 0, 0), 40, "it stays at one place.*Fly loops or a figure of eight of about 11 by 8 m"),
        ((1, 0.5, 0.2), 40, "it keeps to one line"),
        ((1, 0, 0), 10, "10 frames can be used, and 30 are needed; record 200 sweeps"),
    ],
)
def test_a_flight_that_cannot_tell_the_unknowns_apart_is_refused(velocity, frames, words):
    scene = small_site()
    motion = UniformMotion(Pose(np.array([-3.0, 0, 17])), np.array(velocity, dtype=float))
    with pytest.raises(InputError, match=words):
        calibrated(scene, record(scene, frames, motion))


def test_a_small_weak_flight_is_refused_by_what_it_leaves_unsure():
    scene = small_site(sweep_snr_db=21)
    scene = replace(scene, flight=replace(scene.flight, size=(4, 3, 0), speed=1))
    with pytest.raises(InputError, match="cannot tell the unknowns apart: .*(too weak|stay unsure)"):
        calibrated(scene, record(scene, 60, period_s=0.25))


def test_steered_sweeps_are_refused():
    scene, sweeps = small_flight()
    steered = [replace(sweep, plan=replace(sweep.plan, plan_id=7)) for sweep in sweeps]
    with pytest.raises(InputError, match="70 steered.*mode: random"):
        calibrated(scene, steered)
