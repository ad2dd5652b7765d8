from dataclasses import fields, replace

import numpy as np
import pytest
import yaml

from calibrated_sites import with_calibration
from scenarios import clean_scene, with_site, with_survey
from tmirs_ros.estimation.tracking.beams import BeamPlanner
from tmirs_ros.files.scenes.scene import scene_from_text, text_from_scene
from tmirs_ros.model.calibration import ElementErrors
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import applied_plan

PLAIN = with_site(with_survey(clean_scene(), 0.05, 0.0), element_errors=ElementErrors(10, 1, 0.1))
SCENE = with_calibration(PLAIN, phase_std_deg=90)


def test_the_root_covers_a_plain_survey_too():
    root = PLAIN.site.survey_root
    np.testing.assert_allclose(root @ root.T, np.diag(PLAIN.site.survey_std**2))
    assert root.shape == (30, 15) and clean_scene().site.survey_root.shape == (30, 0)


def test_gains_are_applied_once():
    plan = SCENE.search_plan
    applied = applied_plan(SCENE.site, plan)
    assert applied_plan(PLAIN.site, plan) is plan
    assert applied_plan(SCENE.site, plan) is applied and applied_plan(SCENE.site, applied) is applied
    np.testing.assert_allclose(
        applied.rx_codebook[2, 5], plan.rx_codebook[2, 5] * SCENE.site.calibration.rx_gains[2]
    )


def test_steered_beams_undo_the_elements_phases():
    expected, std = np.random.default_rng(0).uniform(-0.2, 0.2, (4, 7)), np.full((4, 6), 1e-4)
    settings = replace(SCENE.tracking, mode="full")
    ideal, real = (
        BeamPlanner(scene.site, scene.search_plan, settings, (None, None), 1).plan(expected, std)
        for scene in (PLAIN, SCENE)
    )
    for name in ("tx_codebook", "rx_codebook", "irs_codebook"):
        ratio = getattr(applied_plan(SCENE.site, real), name) / getattr(ideal, name)
        np.testing.assert_allclose(np.angle(ratio), 0, atol=1e-9)


def test_a_calibrated_scene_reads_back():
    site = scene_from_text(text_from_scene(SCENE)).site
    for part in fields(site.calibration):
        stored, given = (getattr(s.calibration, part.name) for s in (site, SCENE.site))
        np.testing.assert_allclose(stored, given, rtol=2e-5, atol=1e-9)
    assert site.as_surveyed.calibration is None
    assert site.as_surveyed.element_errors == ElementErrors(10, 1, 0.1)
    np.testing.assert_array_equal(site.as_surveyed.survey_std, PLAIN.site.survey_std)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda site: site["calibration"]["arrays"].pop("rx2"), "expected the key 'rx2'"),
        (lambda site: site["calibration"]["surface"]["gain_db"].pop(), "gain_db: expected a list of 64"),
        (lambda site: site["calibration"]["arrays"]["rx1"]["error_root"][3].pop(), "expected a list of 7"),
        (lambda site: site["surveyed"]["receivers"].pop(), "expected the surveyed stations to be"),
    ],
)
def test_a_calibration_that_does_not_fit_its_site_is_refused(spoil, words):
    plain = yaml.safe_load(text_from_scene(SCENE))
    spoil(plain["site"])
    with pytest.raises(InputError, match=words):
        scene_from_text(yaml.safe_dump(plain))
