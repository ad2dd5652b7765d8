"""What docs/hardware.md says about a radio that departs from the conventions."""

import numpy as np
import pytest

from scenarios import clean_scene, random_motion
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.simulation.radio import Radio

MISTAKES = {
    "a gain and phase for each receiver": ("ok", lambda s: s * np.reshape([3j, -0.1, 40], (3, 1, 1, 1))),
    "conjugated samples": ("out_of_step", np.conj),
    "a surface that is one codeword late": ("out_of_step", lambda s: np.roll(s, 1, axis=1)),
    "samples that are one symbol late": ("out_of_step", lambda s: np.roll(s, 1)),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_harmless_or_gives_no_pose(mistake):
    scene, (status, spoil) = clean_scene(receivers=3, sweep_snr_db=40.0), MISTAKES[mistake]
    motion = random_motion(np.random.default_rng(0), speed=1.0)
    sweep = Radio(scene, seed=1).measure(scene.search_plan, motion, 0.0)
    assert estimate_pose(scene.site, Sweep(0.0, sweep.plan, spoil(sweep.samples))).status == status
