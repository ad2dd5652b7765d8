"""`estimate_pose_paper` from sweep to fix: the right pose with a true covariance, or none."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios import SHARED, clean_scene, needs_shared, random_motion, with_site, with_survey
from tmirs_ros.estimation.bounds.cramer_rao import pose_bound
from tmirs_ros.estimation.paper.estimator import estimate_pose_paper
from tmirs_ros.files.captures.capture import open_capture
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.pose import Pose, nees, pose_error, rms_from_covariance
from tmirs_ros.model.scene import Blockage
from tmirs_ros.model.site import Box
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.radio import Radio


def frames(scene, count, **rates):
    rng = np.random.default_rng(1)
    for seed in range(count):
        motion = random_motion(rng, **rates)
        yield Radio(scene, seed).measure(scene.search_plan, motion, 0.0), motion.pose


def fixes(scene, count, **rates):
    return [(estimate_pose_paper(scene.site, sweep), truth) for sweep, truth in frames(scene, count, **rates)]


def nees_of(results):
    return [nees(pose_error(fix.pose, truth), fix.covariance) for fix, truth in results if fix.pose]


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(clean_scene(2, sweep_snr_db=35), id="descent"),
        pytest.param(clean_scene(4, sweep_snr_db=35), id="closed form"),
        pytest.param(clean_scene(3, frozen=True, sweep_snr_db=90), id="very strong"),
        pytest.param(
            with_survey(clean_scene(3, sweep_snr_db=50, apply_survey_errors=True), 0.02, 0.005), id="survey"
        ),
        pytest.param(
            with_site(clean_scene(4, sweep_snr_db=35), irs_array=PlanarArray((8, 6), 0.5)), id="wrapped"
        ),
    ],
)
def test_a_still_target_is_found_with_a_true_covariance(scene):
    results = fixes(scene, 25)
    assert {fix.status for fix, _ in results} == {"ok"}
    assert {link.status for fix, _ in results for link in fix.links} == {"used"}
    assert 4.0 < np.mean(nees_of(results)) < 8.5


def test_the_covariance_lies_a_little_above_the_bound():
    scene = with_site(clean_scene(3, sweep_snr_db=40), mount=Pose(rotation=np.diag([1.0, -1.0, -1.0])))
    ((fix, truth),) = fixes(scene, 1)
    surface = truth @ scene.site.mount
    bound = pose_bound(scene.site, scene.search_plan, surface.position, surface.rotation, np.full(3, 1e4))
    ratios = np.divide(rms_from_covariance(fix.covariance), rms_from_covariance(bound))
    assert ((ratios > 0.98) & (ratios < 1.6)).all()
    assert [link.snr_db for link in fix.links] == pytest.approx([40.0] * 3, abs=0.3)


def test_fading_widens_the_covariance():
    results = fixes(clean_scene(4, frozen=True, sweep_snr_db=55, rician_factor_db=10), 20)
    assert {fix.status for fix, _ in results} == {"ok"}
    assert 3.0 < np.mean(nees_of(results)) < 12.0


@pytest.mark.parametrize("rates", [{"speed": 0.03}, {"speed": 0.1}, {"turn_rate": 0.3}])
def test_slow_motion_gives_no_pose_or_one_that_its_covariance_explains(rates):
    values = nees_of(fixes(clean_scene(4, sweep_snr_db=55), 12, **rates))
    assert values
    assert max(values) < 30.0


@pytest.mark.parametrize("speed", [1.0, 10.0])
def test_a_moving_target_gets_no_pose(speed):
    for fix, _ in fixes(clean_scene(3, sweep_snr_db=35), 6, speed=speed):
        assert (fix.status, fix.pose, fix.covariance) == ("inconsistent", None, None)
        assert "rejected" in {link.status for link in fix.links}


def test_near_the_threshold_no_pose_is_wrong():
    values = nees_of(fixes(clean_scene(2, sweep_snr_db=23), 25))
    assert 0 < len(values) < 25
    assert max(values) < 30.0


def test_two_links_with_wrapped_frequencies_are_right_or_ambiguous():
    results = fixes(with_site(clean_scene(2, sweep_snr_db=35), irs_array=PlanarArray((8, 8), 1.0)), 8)
    assert {fix.status for fix, _ in results} == {"ok", "ambiguous"}
    for fix, truth in results:
        assert min(np.abs(pose_error(pose, truth)[3:]).max() for pose in fix.candidates or [fix.pose]) < 0.02


def test_a_target_outside_the_region_is_not_put_on_its_edge():
    region = Box(np.array([-25.0, -25.0, 5.0]), np.array([25.0, 25.0, 14.0]))
    for fix, _ in fixes(with_site(clean_scene(3, sweep_snr_db=35), region=region), 4):
        assert (fix.status, fix.pose) == ("inconsistent", None)


@pytest.mark.parametrize(
    ("fill", "status"),
    [("noise", "no_signal"), (0.0, "no_signal"), (np.nan, "bad_samples"), (np.inf, "bad_samples")],
)
@pytest.mark.filterwarnings("error")
def test_samples_without_a_target_give_a_status_and_the_next_frame_works(fill, status):
    scene = clean_scene(3, sweep_snr_db=35)
    ((good, _),) = frames(scene, 1)
    noise = np.random.default_rng(0).standard_normal((*good.samples.shape, 2)).view(complex)[..., 0]
    samples = noise if fill == "noise" else np.full_like(good.samples, fill)
    fix = estimate_pose_paper(scene.site, replace(good, samples=samples))
    assert (fix.status, fix.pose, {link.status for link in fix.links}) == (status, None, {status})
    assert estimate_pose_paper(scene.site, good).status == "ok"


def test_lost_links_are_named_and_the_others_carry_on():
    scene = clean_scene(4, sweep_snr_db=35)
    ((sweep, truth),) = frames(scene, 1)
    samples = sweep.samples[[3, 0, 1]]
    samples[2, 5, 5, 5] = np.nan
    fix = estimate_pose_paper(scene.site, Sweep(0.0, sweep.plan, samples, (3, 0, 1)))
    assert [link.status for link in fix.links] == ["used", "bad_samples", "missing", "used"]
    assert nees(pose_error(fix.pose, truth), fix.covariance) < 25.0
    assert estimate_pose_paper(scene.site, Sweep(0.0, sweep.plan, samples[:0], ())).status == "no_signal"


def test_one_link_is_too_few():
    ((fix, _),) = fixes(clean_scene(2, tx_power_dbm=40, blockages=(Blockage(-1.0, stations=("rx1",)),)), 1)
    assert (fix.status, [link.status for link in fix.links]) == ("too_few_links", ["no_signal", "unused"])


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_unit_of_the_samples_does_not_matter(scale):
    scene = clean_scene(3, sweep_snr_db=35)
    ((sweep, _),) = frames(scene, 1)
    scaled = replace(sweep, samples=sweep.samples.astype(complex) * scale)
    poses = [estimate_pose_paper(scene.site, each).pose for each in (sweep, scaled)]
    assert np.abs(pose_error(*poses)).max() < 1e-4


def test_sweeps_and_arrays_that_the_method_cannot_use_are_refused():
    scene = clean_scene(2, sweep_snr_db=35)
    with pytest.raises(InputError, match="at least 4 codewords"):
        fixes(replace(scene, sweep=replace(scene.sweep, tx_beams=3)), 1)
    with pytest.raises(InputError, match="at least 2 x 2 elements"):
        fixes(with_site(scene, rx_array=PlanarArray((1, 8), 0.5)), 1)


@needs_shared
@pytest.mark.parametrize(("name", "status"), [("still", "ok"), ("canyon", "ok"), ("moving", "inconsistent")])
def test_captures_of_other_simulators(name, status):
    capture = open_capture(SHARED / "captures" / f"{name}.npz")
    truths = [Pose.from_quaternion(row[1:4], row[4:]) for row in np.loadtxt(SHARED / f"captures/{name}.tum")]
    results = [(estimate_pose_paper(capture.site, s), t) for s, t in zip(capture, truths, strict=True)]
    assert {fix.status for fix, _ in results} == {status}
    assert all(value < 25.0 for value in nees_of(results))
