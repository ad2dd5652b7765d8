"""The closed loop, flown without ROS."""

from dataclasses import replace

import numpy as np
import pytest

from closed_loop import RECORDED, fly
from scenarios import SHARED, needs_shared, random_motion, with_site, with_survey
from tmirs_ros.estimation.tracking.beams import BeamPlanner
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.motion import UniformMotion, pose_at
from tmirs_ros.simulation.radio import Radio

UAV = load_scene("uav")
WALLS = (
    Reflector((20.0, 0.0, 0.0), (-1.0, 0.0, 0.0), 3.0),
    Reflector((0.0, -20.0, 0.0), (0.0, 1.0, 0.0), 3.0),
)


def uav(mode="stations", **channel):
    return replace(UAV, tracking=replace(UAV.tracking, mode=mode), channel=replace(UAV.channel, **channel))


def test_the_figure_of_eight_is_tracked_with_a_true_twist():
    flight = fly(UAV, 5.0)
    flight.assert_within(0.03, 0.3)
    assert flight.states() == ["acquire", "track"]
    assert len(flight.tracks) > 50 * 5.0
    truth = flight.trajectory.motion(np.array([track.stamp for track in flight.tracks]))
    twists = (np.stack([truth.velocity, truth.angular_velocity], 1) @ truth.rotation).reshape(-1, 6)
    errors = np.array([track.twist for track in flight.tracks]) - twists
    assert (
        1.5 < np.mean([nees(e, t.twist_covariance) for e, t in zip(errors, flight.tracks, strict=True)]) < 9.0
    )
    assert (np.sqrt((errors[60:] ** 2).mean(0)) < [0.05] * 3 + [0.15] * 3).all()


def test_the_unfiltered_fix_has_a_true_covariance_of_its_own():
    flight = fly(UAV, 2.5, seed=1)
    fixes = [track.fix for track in flight.tracks]
    scores = [nees(pose_error(f.pose, pose_at(flight.trajectory, f.stamp)), f.covariance) for f in fixes]
    assert 4.0 < np.mean(scores) < 9.0
    assert np.trace(fixes[-1].covariance) > np.trace(flight.tracks[-1].covariance)


def test_without_fading_the_error_is_millimetres():
    fly(uav(rician_factor_db=None), 3.0).assert_within(0.01, 0.1)


@needs_shared
@pytest.mark.parametrize("name", RECORDED)
def test_recorded_flights(name):
    fly(UAV, 3.0, SHARED / "trajectories" / name, start=9.0, seed=2).assert_within(0.03, 0.3)


def test_a_target_that_is_already_fast_is_caught():
    for seed in range(4):
        flight = fly(UAV, 0.3, random_motion(np.random.default_rng(seed), 10.0, 8.0, 1.0), seed=seed)
        assert flight.states() == ["acquire", "track"]
        assert flight.nees().max() < 35.0


def test_full_mode_steers_the_surface_for_a_stronger_link():
    full, stations = fly(uav("full"), 3.0), fly(UAV, 0.5)
    full.assert_within(0.03, 0.3)
    assert full.plans[-1].steers_surface
    assert not any(plan.steers_surface for plan in stations.plans)
    assert all(plan.irs_codebook is stations.plans[0].irs_codebook for plan in stations.plans)
    assert full.tracks[20].links[0].snr_db > stations.tracks[20].links[0].snr_db + 5.0


def test_random_mode_never_steers():
    flight = fly(uav("random"), 2.0)
    flight.assert_within(0.06, 0.6)
    assert {plan.plan_id for plan in flight.plans} == {0}


def test_phase_bits_hold_for_steered_beams():
    scene = replace(uav("full"), sweep=replace(UAV.sweep, station_phase_bits=2, irs_phase_bits=1))
    flight = fly(scene, 1.5)
    flight.assert_within(0.03, 0.3)
    plan = flight.plans[-1]
    assert plan.steers_surface
    assert np.allclose(plan.irs_codebook**2, 1.0)
    assert np.allclose((8.0 * plan.tx_codebook) ** 4, 1.0)


def test_late_and_lost_plans_do_no_harm():
    fly(UAV, 2.5, delivery=lambda index: None if index % 6 else 0.08).assert_within(0.03, 0.3)


@pytest.mark.parametrize("coherence_time_s", [0.003, 0.3])
def test_the_filter_learns_how_long_fading_lingers(coherence_time_s):
    fly(uav(coherence_time_s=coherence_time_s), 4.0, seed=3).assert_within(0.03, 0.3)


def test_the_track_is_back_soon_after_a_blockage():
    flight = fly(uav(blockages=(Blockage(0.5, 2.5),)), 3.2)
    assert flight.states() == ["acquire", "track", "coast", "lost", "search", "acquire", "track"]
    assert not flight.posed(0.85, 2.45)
    assert next(t.stamp for t in flight.posed(2.5) if t.state == "track") < 2.7
    assert flight.nees().max() < 35.0


def test_a_short_blockage_is_coasted_through():
    flight = fly(uav(blockages=(Blockage(0.5, 0.7),)), 1.0)
    assert flight.states() == ["acquire", "track", "coast", "track"]
    assert flight.nees().max() < 35.0


def test_beams_spread_as_the_prediction_blurs():
    planner = BeamPlanner(UAV.site, UAV.search_plan, UAV.tracking, (None, None), 1)
    plans = [planner.plan(np.zeros((4, 7)), np.full((4, 6), std)) for std in (0.001, 0.02, 0.05, 0.2)]
    assert [len(plan.tx_codebook) for plan in plans] == [3, 4, 16, 36]
    assert [plan.plan_id for plan in plans] == [1, 2, 3, 0]
    assert plans[0].duration_s * UAV.tracking.rate_hz == pytest.approx(UAV.tracking.airtime_share, rel=0.1)


def test_one_link_carries_the_track_for_a_while():
    flight = fly(uav(blockages=(Blockage(2.0, 2.5, ("rx1", "rx2", "rx3")),)), 2.8)
    alone = flight.posed(2.02, 2.48)
    assert flight.states() == ["acquire", "track"]
    assert {track.fix.status for track in alone} == {"too_few_links"}
    flight.assert_within(0.03, 3.0)


def test_echoes_do_not_take_over_while_the_transmitter_is_hidden():
    flight = fly(uav(reflectors=WALLS, blockages=(Blockage(2.5, 3.0, ("tx",)),)), 1.3, start=2.0)
    assert not [track for track in flight.posed(2.52, 2.98) if track.state != "coast"]
    assert flight.tracks[-1].state == "track"
    assert flight.nees().max() < 35.0


@pytest.mark.long
def test_an_echo_does_not_settle_the_attitude_that_a_lone_link_leaves_open():
    flight = fly(uav(reflectors=WALLS, blockages=(Blockage(0.2, 1.0, ("rx1", "rx2", "rx3")),)), 0.8)
    alone = flight.posed(0.22)
    assert len(alone) > 10
    assert {link.status for track in alone for link in track.links[:3]} == {"no_signal", "rejected"}
    assert flight.nees().max() < 35.0


def test_frequency_offsets_are_learnt_even_of_a_receiver_that_joins_late():
    offsets = (2000.0, -3000.0, 500.0, 9000.0)
    flight = fly(uav(frequency_offsets_hz=offsets, blockages=(Blockage(0.0, 0.7, ("rx4",)),)), 2.0)
    flight.assert_within(0.03, 0.3)
    assert [link.status for link in flight.tracks[-1].links] == ["used"] * 4


def detune(sweep, receiver, offset_hz):
    irs, tx, rx = sweep.plan.times
    sweep.samples[receiver] *= np.exp(2j * np.pi * offset_hz * (irs[:, None, None] + tx[:, None] + rx))


@pytest.mark.parametrize(
    "offset_hz", [lambda t: 100.0 * (t > 1.0), lambda t: 4.0 * t], ids=["jumps", "drifts"]
)
def test_a_frequency_offset_may_change(offset_hz):
    flight = fly(UAV, 3.0, spoil=lambda sweep: detune(sweep, 1, offset_hz(sweep.stamp)))
    flight.assert_within(0.015, 0.3)
    assert {track.links[1].status for track in flight.tracks} == {"used"}


def test_a_wrong_doppler_shift_at_first_sight_is_not_kept_as_an_offset():
    def spoil(sweep):
        if 1.5 < sweep.stamp < 1.52:
            detune(sweep, 2, 100.0)
        elif sweep.stamp < 1.6:
            sweep.samples[2] = 0.0

    flight = fly(with_site(UAV, receivers=UAV.site.receivers[:3]), 3.0, spoil=spoil)
    assert [track.links[2].status for track in flight.posed(0.0, 1.59)].count("used") == 1
    flight.assert_within(0.02, 0.3)
    assert flight.nees().max() < 25.0


def test_survey_errors_stay_in_the_covariance():
    scene = with_survey(uav(apply_survey_errors=True), 0.05, np.radians(0.5))
    flights = [fly(scene, 0.6, seed=seed) for seed in range(8)]
    assert all(flight.states() == ["acquire", "track"] for flight in flights)
    assert 3.0 < np.mean([flight.nees()[-1] for flight in flights]) < 9.0


def test_a_jump_restarts_the_track_and_gives_no_wrong_pose():
    scene, rng = uav("random"), np.random.default_rng(4)
    radio, tracker = Radio(scene), Tracker.for_scene(scene)
    for index in range(5):
        motion = random_motion(rng)
        track = tracker.update(radio.measure(scene.search_plan, motion, 0.1 * index))
        assert nees(pose_error(track.pose, motion.pose), track.covariance) < 35.0


def test_a_prior_settles_an_ambiguous_start():
    scene = with_site(UAV, one_sided=False, receivers=UAV.site.receivers[:2])
    radio, tracker = Radio(scene), Tracker.for_scene(scene)
    still = UniformMotion(Pose(np.array([0.0, 0.0, 17.0])))
    track = tracker.update(radio.measure(tracker.plan, still, 0.0))
    assert (track.state, track.pose, track.fix.status) == ("search", None, "ambiguous")
    tracker.set_prior(Pose(np.array([1.0, 1.0, 15.0])))
    for stamp in (0.05, 0.1, 0.12):
        track = tracker.update(radio.measure(tracker.plan, still, stamp))
        assert nees(pose_error(track.pose, still.pose), track.covariance) < 35.0


@pytest.mark.filterwarnings("error")
def test_bad_sweeps_are_coasted_over_and_stamps_must_advance():
    radio, tracker = Radio(UAV), Tracker.for_scene(UAV)
    still = UniformMotion(Pose(np.array([0.0, 0.0, 17.0])))

    def sweep(stamp):
        return radio.measure(tracker.plan, still, stamp)

    for stamp in np.arange(5) / 60.0:
        tracker.update(sweep(stamp))
    for stamp, value in ((0.08, np.nan), (0.09, 0.0)):
        bad = sweep(stamp)
        assert tracker.update(replace(bad, samples=np.full_like(bad.samples, value))).state == "coast"
    assert tracker.update(Sweep(0.1, tracker.plan, sweep(0.1).samples[:0], ())).state == "coast"
    with pytest.raises(InputError, match="expected a stamp after"):
        tracker.update(sweep(0.1))
    assert tracker.update(sweep(0.11)).state == "track"
    assert tracker.update(sweep(1e9)).state == "acquire"
    tracker.reset()
    assert tracker.update(sweep(0.0)).state == "acquire"
