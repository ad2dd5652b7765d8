import numpy as np
import pytest

from scenarios import clean_scene, random_pose, with_site
from tmirs_ros.estimation.bounds.cramer_rao import pose_bound
from tmirs_ros.estimation.paths.link.model import linearise_links
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.geometry import link_angles
from tmirs_ros.model.pose import Pose
from tmirs_ros.simulation.motion import UniformMotion
from tmirs_ros.simulation.propagation.link_budget import watts_from_dbm
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.snr import sweep_snr


def test_the_bound_inverts_the_information_in_the_simulated_samples():
    scene = with_site(
        clean_scene(receivers=3, frozen=True), mount=Pose(), irs_array=PlanarArray((6, 9), 0.25)
    )
    pose = random_pose(np.random.default_rng(0)) @ Pose(rotation=np.diag([1.0, -1.0, -1.0]))
    radio, plan = Radio(scene), scene.search_plan

    def samples(step):
        values = radio.noiseless_samples(plan, UniformMotion(pose.moved(step)), 0.0)
        return values.reshape(3, -1).astype(complex)

    middle = samples(np.zeros(6))
    energy = (np.abs(middle) ** 2).sum(1)

    def without_gain(values):
        return values * (energy / (middle.conj() * values).sum(1))[:, None]

    sizes = [1e-2] * 3 + [1e-3] * 3
    slopes = np.array(
        [
            (without_gain(samples(size * axis)) - without_gain(samples(-size * axis))).ravel() / (2 * size)
            for size, axis in zip(sizes, np.eye(6), strict=True)
        ]
    )
    information = 2.0 * (slopes.conj() @ slopes.T).real / watts_from_dbm(scene.channel.noise_dbm)
    snr = sweep_snr(scene, plan, pose.position, pose.rotation)
    bound = pose_bound(scene.site, plan, pose.position, pose.rotation, snr)
    assert np.allclose(np.linalg.eigvals(bound @ information), 1.0, atol=2e-3)


def test_one_link_has_no_bound():
    scene = clean_scene()
    pose = random_pose(np.random.default_rng(1)) @ scene.site.mount
    snr = np.array([1e3, 0.0, 0.0, 0.0])
    assert np.isinf(pose_bound(scene.site, scene.search_plan, pose.position, pose.rotation, snr)).all()


def test_doppler_information_is_that_of_a_tone():
    scene = clean_scene()
    pose = random_pose(np.random.default_rng(2)) @ scene.site.mount
    parameters = np.pad(link_angles(scene.site, pose.position, pose.rotation), ((0, 0), (0, 4)))
    model = linearise_links(scene.site, scene.search_plan, np.arange(4), parameters)
    tone = 2.0 * (2.0 * np.pi * scene.search_plan.duration_s) ** 2 / 12.0
    assert model.information[:, 6, 6].mean() == pytest.approx(tone, rel=0.25)
