"""The evidence for each departure from the paper in docs/theory.md; the bound's is in its own file."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from paper_formulas import POSITION, PSI, frequencies, matrix_b, rotation, slopes, tensors, unit
from scenarios import clean_scene, random_motion, with_site
from tmirs_ros.estimation.paper.angles import estimate_angles
from tmirs_ros.estimation.paper.estimator import estimate_pose_paper
from tmirs_ros.estimation.paper.orientation import (
    bisector_rows,
    closed_form_rotation,
    descend_rotation,
    estimate_rotations,
)
from tmirs_ros.estimation.paper.position import estimate_positions
from tmirs_ros.estimation.paths.link.rank_one import rank_one_factors
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import IRS, RX, condition_number, facing_cosines, linearise_angles, link_angles
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.site import Station
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.propagation.link_budget import path_gain
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.snr import sweep_snr

TRUTH = Pose(POSITION, rotation(PSI))
STILL = UniformMotion(TRUTH)


def paper_scene(third_receiver=False, **channel):
    scene = load_scene("paper")
    third = [Station("rx3", Pose(np.array([-46.0, 6.0, 10.0])))] * third_receiver
    scene = with_site(scene, receivers=(*scene.site.receivers, *third))
    return replace(scene, channel=replace(scene.channel, rician_factor_db=None, **channel))


def degrees_apart(first, second):
    return np.degrees(Rotation.from_matrix(first @ second.T).magnitude())


def correlation(first, second):
    return abs(np.vdot(first, second)) / (np.linalg.norm(first) * np.linalg.norm(second))


def test_walking_pace_breaks_the_recipe_but_not_a_doppler_search():
    scene = clean_scene(3, sweep_snr_db=35)
    site = scene.site

    def median_errors(speed):
        rng, errors = np.random.default_rng(0), []
        for seed in range(11):
            motion = random_motion(rng, speed)
            sweep = Radio(scene, seed).measure(scene.search_plan, motion, 0.0)
            links = estimate_angles(site, sweep)
            rows = bisector_rows(site, estimate_positions(site, links)[0], links.receivers)
            recipe = estimate_rotations(rows, links.frequencies[:, IRS])[0] @ site.mount.rotation.T
            searched = estimate_pose(site, sweep).pose.rotation
            errors.append([degrees_apart(each, motion.pose.rotation) for each in (recipe, searched)])
        return np.median(errors, axis=0)

    recipe, searched = np.array([median_errors(speed) for speed in (0.0, 0.1, 0.3, 10.0)]).T
    assert recipe[0] < 0.4 and 1.0 < recipe[1] < 6.0 and min(recipe[2:]) > 30.0
    assert max(searched) < 0.4


def test_the_samples_of_a_fast_target_are_still_almost_rank_one():
    scene = clean_scene(2, sweep_snr_db=35)
    motion = random_motion(np.random.default_rng(0), 10.0, 3.0, 1.0)
    samples = Radio(scene).noiseless_samples(scene.search_plan, motion, 0.0)
    samples /= np.abs(samples).max()
    fitted = np.einsum("kq,kj,ki->kqji", *rank_one_factors(samples))
    assert min(map(correlation, fitted, samples)) ** 2 > 0.95


def test_two_receivers_leave_a_twin_72_degrees_away():
    scene = paper_scene(sweep_snr_db=50)
    normal = unit(np.cross(*matrix_b(scene.site, POSITION).T))
    twin = (np.eye(3) - 2.0 * np.outer(normal, normal)) @ TRUTH.rotation @ np.diag([1.0, 1.0, -1.0])
    assert np.linalg.det(twin) == pytest.approx(1.0)
    assert degrees_apart(twin, TRUTH.rotation) == pytest.approx(72.0, abs=0.5)
    angles = link_angles(scene.site, POSITION, TRUTH.rotation)
    assert link_angles(scene.site, POSITION, twin) == pytest.approx(angles, abs=1e-12)
    fix = estimate_pose_paper(scene.site, Radio(scene).measure(scene.search_plan, STILL, 0.0))
    assert (fix.status, fix.pose, len(fix.candidates)) == ("ambiguous", None, 2)
    for expected in (TRUTH.rotation, twin):
        assert min(degrees_apart(pose.rotation, expected) for pose in fix.candidates) < 0.5


def test_a_one_sided_surface_rules_the_twin_out():
    scene, motion = clean_scene(2, sweep_snr_db=40), random_motion(np.random.default_rng(0))
    sweep = Radio(scene).measure(scene.search_plan, motion, 0.0)
    assert estimate_pose_paper(replace(scene.site, one_sided=False), sweep).status == "ambiguous"
    assert np.abs(pose_error(estimate_pose_paper(scene.site, sweep).pose, motion.pose)[3:]).max() < 0.02


def test_the_papers_scene_is_not_physical():
    scene = paper_scene(sweep_snr_db=50)
    at_stations, at_surface = facing_cosines(scene.site, POSITION, TRUTH.rotation)
    assert at_surface[0] * at_surface[1] < 0.0
    assert (at_stations[1:] < 0.0).all()
    one_sided = with_site(scene, one_sided=True)
    assert not sweep_snr(one_sided, scene.search_plan, POSITION, TRUTH.rotation).any()
    mirrored = POSITION + [2.0 * (scene.site.station_positions[1, 0] - POSITION[0]), 0.0, 0.0]
    front, back = (link_angles(scene.site, place, np.eye(3))[0, RX] for place in (mirrored, POSITION))
    assert front == pytest.approx(back)


def test_the_printed_closed_form_is_wrong_half_the_time():
    rng, wrong = np.random.default_rng(0), 0
    for truth in Rotation.random(200, random_state=0).as_matrix():
        b = rng.standard_normal((3, 3))
        t = b.T @ truth[:, :2]
        u, _, v_transposed = np.linalg.svd(np.eye(3)[:, :2] @ t.T @ np.linalg.pinv(b))
        printed = np.linalg.det(v_transposed.T @ u.T) * v_transposed.T @ u.T
        if not np.allclose(printed, truth):
            wrong += 1
            assert printed[:, :2] == pytest.approx(-truth[:, :2])
        assert closed_form_rotation(b.T, t) == pytest.approx(truth)
    assert 70 < wrong < 130


def test_with_noise_the_closed_form_does_not_solve_the_original_problem():
    rows = bisector_rows(paper_scene(third_receiver=True).site, POSITION, np.arange(3))
    cascaded = rows @ TRUTH.rotation[:, :2] + 0.01 * np.random.default_rng(0).standard_normal((3, 2))
    closed = closed_form_rotation(rows, cascaded)
    descended = descend_rotation(rows, cascaded, closed)
    closed_cost, least_cost = (np.linalg.norm(rows @ each[:, :2] - cascaded) for each in (closed, descended))
    assert least_cost < 0.995 * closed_cost


def test_section_two_is_the_conjugate_of_the_baseband_and_section_four_flips_the_receivers():
    scene = paper_scene()
    site, plan = scene.site, scene.search_plan
    baseband = Radio(scene).noiseless_samples(plan, STILL, 0.0).astype(complex)
    section_two = frequencies(site, POSITION, PSI)
    section_four = section_two * [1, 1, -1, -1, 1, 1]
    assert min(map(correlation, tensors(site, plan, section_two), baseband.conj())) > 0.99999
    assert max(map(correlation, tensors(site, plan, section_two), baseband)) < 0.1
    assert max(map(correlation, tensors(site, plan, section_four), baseband.conj())) < 0.6
    assert 2.0 * link_angles(site, POSITION, TRUTH.rotation) == pytest.approx(
        section_four * [1, 1, 1, 1, -1, -1]
    )


def test_the_surfaces_codeword_cannot_be_taken_with_and_without_its_conjugate():
    scene = paper_scene()
    plan, angles = scene.search_plan, frequencies(scene.site, POSITION, PSI)
    conjugated = replace(plan, irs_codebook=plan.irs_codebook.conj())
    assert max(map(correlation, *(tensors(scene.site, each, angles) for each in (plan, conjugated)))) < 0.5


@pytest.mark.parametrize(("spacing", "harmless"), [(0.5, True), (0.3, False)])
def test_the_receivers_printed_steering_vector_applies_the_spacing_twice(spacing, harmless):
    array, wavelength, source = PlanarArray((1, 8), spacing), 0.01, np.array([30.0, 0.0, 40.0])
    elements = np.outer(array.offsets[:, 1], [0.0, 0.0, spacing * wavelength])
    exact = np.exp(-2j * np.pi * np.linalg.norm(source - elements, axis=1) / wavelength)
    zeta = 2.0 * spacing * unit(source)[2]
    printed = np.exp(2j * np.pi * spacing * np.arange(8) * zeta)
    assert correlation(array.steering(np.array([0.0, zeta / 2.0])), exact) > 0.99999
    assert (correlation(printed, exact) > 0.99999) == harmless


def test_the_derivative_of_b_scales_with_the_surfaces_spacing_and_t_has_a_row_a_link():
    site = paper_scene().site
    offsets = POSITION - site.station_positions
    ranges = np.linalg.norm(offsets, axis=1)[:, None, None]
    f = (ranges**2 * np.eye(3) - offsets[:, :, None] * offsets[:, None]) / ranges**3
    numerical = slopes(lambda position: matrix_b(site, position).T, POSITION)
    assert numerical == pytest.approx(2.0 * site.irs_array.spacing * (f[0] + f[1:]), abs=1e-8)
    assert numerical != pytest.approx(2.0 * site.rx_array.spacing * (f[0] + f[1:]), abs=1e-3)
    assert (matrix_b(site, POSITION).T @ TRUTH.rotation[:, :2]).shape == (len(site.receivers), 2)


def test_the_jacobian_is_that_of_the_papers_frequencies_in_z_y_x_order():
    site = paper_scene(third_receiver=True).site
    numerical = slopes(lambda s: frequencies(site, s[:3], s[3:]), np.concatenate([POSITION, PSI]))
    numerical *= np.array([1, 1, -1, -1, -1, -1])[:, None] / 2.0
    turns = slopes(lambda psi: Rotation.from_matrix(rotation(psi) @ TRUTH.rotation.T).as_rotvec(), PSI)
    _, ours = linearise_angles(site, POSITION, TRUTH.rotation)
    assert ours[..., :3] == pytest.approx(numerical[..., :3], abs=1e-8)
    assert ours[..., 3:] @ turns == pytest.approx(numerical[..., 3:], abs=1e-8)
    assert ours[..., 3:] @ turns[:, ::-1] != pytest.approx(numerical[..., 3:], abs=1e-2)


@pytest.mark.parametrize(("position", "expected"), [((5.0, 4.0, 10.0), 1.778), ((-5.0, -10.0, 4.0), 2834.0)])
def test_the_printed_coordinates_give_other_condition_numbers(position, expected):
    site, position = paper_scene(third_receiver=True).site, np.array(position)
    assert np.linalg.cond(matrix_b(site, position)) == pytest.approx(expected, rel=1e-3)
    assert condition_number(site, position) == pytest.approx(expected, rel=1e-3)


def test_free_space_loss_leaves_the_papers_power_below_the_threshold_of_its_fit():
    scene = paper_scene()
    assert -10.0 * np.log10(path_gain(scene, np.ones(1), 2.0)) == pytest.approx([61.4], abs=0.05)
    snr_db = 10.0 * np.log10(sweep_snr(scene, scene.search_plan, POSITION, TRUTH.rotation))
    assert snr_db == pytest.approx([17.0, 20.0], abs=0.5)

    def share_found(snr_db):
        scene = paper_scene(sweep_snr_db=snr_db)
        radio = Radio(scene)
        found = [estimate_angles(scene.site, radio.measure(scene.search_plan, STILL, 0.0)) for _ in range(15)]
        errors = [links.frequencies - link_angles(scene.site, POSITION, TRUTH.rotation) for links in found]
        return (np.abs(errors).max(-1) < 0.05).mean()

    assert share_found(20.0) < 0.2 < 0.6 < share_found(24.0) <= share_found(27.0) == 1.0
