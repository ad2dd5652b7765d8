"""Ambiguous geometry, echoes and bad samples: the right pose or none."""

from dataclasses import replace

import numpy as np
import pytest

from fix_trials import run_trials
from scenarios import SHARED, clean_scene, needs_shared, random_motion, with_site
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.captures.capture import open_capture
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.pose import Pose, nees, pose_error, rms_from_covariance
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.scene import Blockage, Reflector
from tmirs_ros.model.site import Box, Station
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.radio import Radio

SCENE = clean_scene(sweep_snr_db=35)
WALL = (Reflector((20.0, 0.0, 0.0), (-1.0, 0.0, 0.0), 3.0),)


def one_sweep(scene=SCENE, seed=0):
    motion = random_motion(np.random.default_rng(seed))
    return Radio(scene, seed).measure(scene.search_plan, motion, 0.0), motion.pose


def assert_right(fix, truth):
    assert fix.status == "ok"
    assert nees(pose_error(fix.pose, truth), fix.covariance) < 25.0


def statuses(fix):
    return [link.status for link in fix.links]


def independent_fixes(name):
    capture = open_capture(SHARED / "captures" / f"{name}.npz")
    truths = [
        Pose.from_quaternion(row[1:4], row[4:]) for row in np.loadtxt(SHARED / "captures" / f"{name}.tum")
    ]
    return list(zip((estimate_pose(capture.site, sweep) for sweep in capture), truths, strict=True))


@needs_shared
@pytest.mark.parametrize("name", ["still", "moving", "canyon"])
def test_captures_of_an_independent_simulator(name):
    for fix, truth in independent_fixes(name):
        assert_right(fix, truth)
        assert np.linalg.norm(fix.pose.position - truth.position) < 0.1


@needs_shared
def test_the_covariance_is_the_independently_computed_bound():
    position, orientation = rms_from_covariance(
        np.array([fix.covariance for fix, _ in independent_fixes("still")])
    )
    assert position == pytest.approx([0.0408, 0.0416, 0.0400], rel=0.05)
    assert np.degrees(orientation) == pytest.approx([0.246, 0.265, 0.213], rel=0.05)


def test_two_receivers_suffice_for_a_one_sided_surface():
    assert run_trials(clean_scene(2, sweep_snr_db=35), 15, seed=1).right == 1.0


def test_two_receivers_leave_a_two_sided_surface_a_twin_that_a_prior_settles():
    scene = with_site(clean_scene(2, sweep_snr_db=35), one_sided=False)
    sweep, truth = one_sweep(scene)
    fix = estimate_pose(scene.site, sweep)
    assert (fix.status, fix.pose, len(fix.candidates)) == ("ambiguous", None, 2)
    assert_right(estimate_pose(scene.site, sweep, truth.moved(np.array([2, -1, 1, 0.1, -0.1, 0.2]))), truth)


def test_wider_errors_make_no_rival_of_an_alias_that_does_not_fit():
    trials = run_trials(with_site(clean_scene(2, sweep_snr_db=35), irs_array=PlanarArray((8, 8), 1.0)), 12, 1)
    assert trials.right >= 0.15 and trials.wrong == 0.0


def test_a_target_behind_two_sided_arrays_is_found():
    turned = [
        Station(s.name, s.pose @ Pose(rotation=rotation_from_rpy(0, 0, np.pi))) for s in SCENE.site.receivers
    ]
    scene = with_site(SCENE, one_sided=False, receivers=(*turned[:2], *SCENE.site.receivers[2:]))
    assert run_trials(scene, 5, seed=2).right == 1.0


def test_a_linear_surface_has_no_orientation():
    scene = with_site(SCENE, irs_array=PlanarArray((16, 1), 0.25))
    assert estimate_pose(scene.site, one_sweep(scene)[0]).status == "ambiguous"


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2])
def test_a_pitch_of_90_degrees_is_nothing_special(pitch):
    body = Pose(np.array([1.0, 2.0, 17.0]), rotation_from_rpy(0.3, pitch, -0.8))
    mount = Pose(np.array([0.2, 0.0, 0.1]), body.rotation.T @ np.diag([1.0, -1.0, -1.0]))
    trials = run_trials(with_site(SCENE, mount=mount), 20, seed=3, motion=UniformMotion(body))
    assert trials.right == 1.0
    assert trials.nees.mean() < 9.0


def test_a_target_outside_the_region_gets_no_pose():
    scene = with_site(SCENE, region=Box(np.array([-25.0, -25.0, 25.0]), np.array([25.0, 25.0, 35.0])))
    assert estimate_pose(scene.site, one_sweep()[0]).status == "outside_region"


def test_a_blocked_link_is_left_out_and_named():
    scene = clean_scene(sweep_snr_db=35, blockages=(Blockage(-1.0, 1.0, ("rx2",)),))
    sweep, truth = one_sweep(scene)
    fix = estimate_pose(scene.site, sweep)
    assert_right(fix, truth)
    assert [(link.name, link.status) for link in fix.links if link.status != "used"] == [("rx2", "no_signal")]


def test_a_link_that_carries_only_an_echo_is_rejected():
    scene = clean_scene(sweep_snr_db=45, reflectors=WALL, blockages=(Blockage(-1.0, 1.0, ("rx3",)),))
    trials = run_trials(scene, 4, seed=4)
    assert trials.right == 1.0
    assert all(statuses(fix) == ["used", "used", "rejected", "used"] for fix in trials.fixes)


def test_a_line_of_sight_weaker_than_its_echo_is_found():
    scene = clean_scene(sweep_snr_db=58, reflectors=WALL, blockages=(Blockage(-1.0, 1.0, ("rx3",), 28.0),))
    sweep, truth = one_sweep(scene)
    fix, paths = estimate_pose(scene.site, sweep), measure_links(scene.site, sweep).paths
    assert_right(fix, truth)
    assert statuses(fix) == ["used"] * 4
    assert 10.0 * np.log10(paths.snr[paths.receiver == 2].max()) > fix.links[2].snr_db + 3.0


@pytest.mark.parametrize("end_s", [-0.022, -0.018, 0.0])
def test_a_blockage_that_ends_during_the_sweep_gives_no_wrong_pose(end_s):
    scene = clean_scene(3, sweep_snr_db=45, blockages=(Blockage(-1.0, end_s),))
    trials = run_trials(scene, 2, seed=8, rates=(5.0, 3.0, 1.0))
    assert (trials.nees < 25.0).all()
    assert trials.right == 1.0 or end_s > -0.02


def test_echoes_alone_give_no_pose():
    scene = clean_scene(sweep_snr_db=45, reflectors=WALL, blockages=(Blockage(-1.0, 1.0, ("tx",)),))
    assert [fix.status for fix in run_trials(scene, 4, seed=5).fixes] == ["inconsistent"] * 4


def test_noise_alone_gives_no_pose():
    rng, shape = np.random.default_rng(6), (4, *SCENE.search_plan.shape, 2)
    for _ in range(3):
        sweep = Sweep(0.0, SCENE.search_plan, rng.standard_normal(shape).view(complex)[..., 0])
        fix = estimate_pose(SCENE.site, sweep)
        assert (fix.status, fix.pose, fix.covariance) == ("no_signal", None, None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("value", "status"), [(0.0, "no_signal"), (np.nan, "bad_samples"), (np.inf, "bad_samples")]
)
def test_bad_samples_give_a_status_and_spoil_only_their_own_link(value, status):
    sweep, truth = one_sweep()
    assert (
        estimate_pose(SCENE.site, replace(sweep, samples=np.full_like(sweep.samples, value))).status == status
    )
    sweep.samples[1] = value
    fix = estimate_pose(SCENE.site, sweep)
    assert_right(fix, truth)
    assert statuses(fix) == ["used", status, "used", "used"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["constant", "spike", "one slice"])
def test_samples_without_an_array_response_give_no_pose(kind):
    samples = np.full((4, *SCENE.search_plan.shape), float(kind == "constant"), dtype=complex)
    samples[(slice(None), 3, 4, 5) if kind == "spike" else (slice(None), 3)] = 1.0
    assert estimate_pose(SCENE.site, Sweep(0.0, SCENE.search_plan, samples)).pose is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e-100, 1e-9, 1e12, 1e100])
def test_the_unit_of_the_samples_does_not_matter(unit):
    sweep, _ = one_sweep()
    plain = estimate_pose(SCENE.site, sweep)
    scaled = estimate_pose(SCENE.site, replace(sweep, samples=sweep.samples.astype(complex) * unit))
    assert np.abs(pose_error(scaled.pose, plain.pose)).max() < 1e-4
    assert np.allclose(scaled.covariance, plain.covariance, rtol=1e-2, atol=1e-7)


def test_samples_without_noise_give_the_exact_pose():
    motion = random_motion(np.random.default_rng(7))
    samples = Radio(SCENE).noiseless_samples(SCENE.search_plan, motion, 0.0)
    fix = estimate_pose(SCENE.site, Sweep(0.0, SCENE.search_plan, samples))
    assert np.abs(pose_error(fix.pose, motion.pose)).max() < 1e-4


def test_receivers_that_report_on_their_own_give_the_same_pose():
    sweep, _ = one_sweep()
    parts = [Sweep(0.0, sweep.plan, sweep.samples[k : k + 1], (k,)) for k in (2, 0, 3, 1)]
    joined = estimate_pose(SCENE.site, LinkReport.join([measure_links(SCENE.site, part) for part in parts]))
    assert np.abs(pose_error(joined.pose, estimate_pose(SCENE.site, sweep).pose)).max() < 1e-3
    assert estimate_pose(SCENE.site, parts[0]).status == "too_few_links"
