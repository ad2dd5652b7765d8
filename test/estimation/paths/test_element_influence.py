"""What element errors do to a path, against Monte Carlo."""

import numpy as np

from element_faults import RadioWithGains
from scenarios import clean_scene, random_motion
from tmirs_ros.estimation.paths.link.errors import ErrorModel
from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.estimation.results import IN_FACTORS


def test_element_errors_move_the_observables_and_leave_a_misfit_as_modelled():
    scene, motion, std = clean_scene(2, sweep_snr_db=60), random_motion(np.random.default_rng(0)), 0.05
    radios = (RadioWithGains(scene, seed, np.degrees(std), 8.686 * std) for seed in range(80))
    found = [measure_links(scene.site, r.measure(scene.search_plan, motion, 0.0)).paths for r in radios]
    model = ErrorModel(scene.site, scene.search_plan, found[0])
    ratios = np.var([paths.parameters[:, :7] for paths in found], 0) / (2 * std**2 * model.element_variances)
    assert 0.85 < ratios.mean() < 1.15 and ratios.min() > 0.55 and ratios.max() < 1.6
    misfit = np.mean([paths.misfit[:, IN_FACTORS] for paths in found], 0)
    assert np.allclose(misfit, 2 * std**2 * model.factor_misfit(found[0]).unit_elements, rtol=0.15)
