"""Both forms of the bound against numerical derivatives of the paper's whole tensors."""

import numpy as np
import pytest

from paper_formulas import POSITION, PSI, brute_force_bound, frequencies, rotation, slopes, tensors
from tmirs_ros.estimation.bounds.cramer_rao import angle_information, pose_bound
from tmirs_ros.estimation.paper.bound import angle_variances, known_gain_information, pose_variances
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.geometry import link_angles
from tmirs_ros.model.pose import Pose, rms_from_covariance

SCENE = load_scene("paper")
SITE, PLAN = SCENE.site, SCENE.search_plan
TRUTH = Pose(POSITION, rotation(PSI))
ANGLES = link_angles(SITE, TRUTH.position, TRUTH.rotation)
SNR = np.array([1000.0, 2500.0])
FORMS = [(known_gain_information, True), (angle_information, False)]


def brute_force_variances(gains_known, centred=False):
    def samples_of(state):
        return tensors(SITE, PLAN, frequencies(SITE, state[:3], state[3:]), centred)

    bound = brute_force_bound(samples_of, np.concatenate([POSITION, PSI]), SNR, gains_known)
    by_psi = slopes(lambda psi: rotation(psi).ravel(), PSI)
    return np.array([np.trace(bound[:3, :3]), np.trace(by_psi @ bound[3:, 3:] @ by_psi.T)])


@pytest.mark.parametrize(("information_of", "gains_known"), FORMS)
def test_the_bounds_on_the_angles(information_of, gains_known):
    places = np.array([[0, 1, 2, 3, 4, 5], [0, 1, 6, 7, 8, 9]])
    gamma = np.zeros(10)
    gamma[places] = frequencies(SITE, POSITION, PSI)
    bound = brute_force_bound(lambda values: tensors(SITE, PLAN, values[places]), gamma, SNR, gains_known)
    in_half_cycles = 4.0 * angle_variances(information_of(SITE, PLAN, ANGLES, SNR))
    assert in_half_cycles == pytest.approx(np.diagonal(bound)[places], rel=1e-6)


@pytest.mark.parametrize(("information_of", "gains_known"), FORMS)
def test_the_bounds_on_position_and_rotation_matrix(information_of, gains_known):
    ours = pose_variances(SITE, TRUTH, information_of(SITE, PLAN, ANGLES, SNR))
    assert ours == pytest.approx(brute_force_variances(gains_known), rel=1e-6)


def test_the_papers_form_agrees_with_the_published_covariance():
    position, angle = rms_from_covariance(pose_bound(SITE, PLAN, TRUTH.position, TRUTH.rotation, SNR))
    ours = pose_variances(SITE, TRUTH, angle_information(SITE, PLAN, ANGLES, SNR))
    assert ours == pytest.approx((position**2, 2.0 * angle**2))


def test_known_gains_promise_too_much_because_they_fix_the_phase_at_a_corner():
    unknown = brute_force_variances(gains_known=False)
    at_corner = np.sqrt(unknown / brute_force_variances(gains_known=True))
    at_centre = np.sqrt(unknown / brute_force_variances(gains_known=True, centred=True))
    assert at_corner == pytest.approx([1.11, 1.44], abs=0.02)
    assert ((at_centre > 1.0) & (at_centre < 1.03)).all()
    assert brute_force_variances(gains_known=False, centred=True) == pytest.approx(unknown, rel=1e-6)
