"""The limits on a search's work: no shipped scene feels them, and a sweep that does is still answered."""

from dataclasses import replace

import numpy as np
import pytest

from stored_files import SMALL_SCENE
from tmirs_ros.api import Pose, Radio, UniformMotion, estimate_pose, load_scene
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.grids import affordable_ramps
from tmirs_ros.estimation.paths.search import directions
from tmirs_ros.files.scenes.scene import shipped_scenes

TRUTH = Pose(np.array([1.0, 2.0, 12.0]))


@pytest.mark.parametrize("name", shipped_scenes())
def test_no_shipped_scene_is_cut_short(name):
    scene = load_scene(name)
    site, plan = scene.site, scene.search_plan
    assert affordable_ramps(site, plan) >= thresholds.MOVING_CANDIDATES * thresholds.NEAR_STEPS
    assert directions.affordable_beams(plan.shape[0], directions.meeting_cells(site, 0)) >= plan.shape[1]


@pytest.mark.parametrize(("snr_db", "status"), [(40, "ok"), (21, "ok"), (-50, "no_signal")])
def test_a_search_that_is_cut_short_finds_a_still_surface_or_says_so(monkeypatch, snr_db, status):
    sweep_settings = replace(SMALL_SCENE.sweep, irs_beams=24, tx_beams=24, rx_beams=24)
    scene = replace(
        SMALL_SCENE, sweep=sweep_settings, channel=replace(SMALL_SCENE.channel, sweep_snr_db=snr_db)
    )
    sweep = Radio(scene).measure(scene.search_plan, UniformMotion(TRUTH), 0.0)
    meets = directions.meeting_cells(scene.site, 0)
    monkeypatch.setattr(thresholds, "MAX_WORK", 0.5 * 24**2 * (meets.sum() + 24 * len(meets)))
    beams, rank = [], directions.pair_energy

    def counted(values, *others):
        beams.append(values.shape[1])
        return rank(values, *others)

    monkeypatch.setattr(directions, "pair_energy", counted)
    fix = estimate_pose(scene.site, sweep)
    assert fix.status == status and max(beams, default=0) < 0.8 * 24
    assert any("cut short" in hint for hint in fix.hints) == (status != "ok")
    assert np.linalg.norm(fix.pose.position - TRUTH.position) < 0.5 if fix.pose else beams


def test_the_energy_summed_by_lags_is_that_of_every_pair_and_doppler_shift():
    rng = np.random.default_rng(0)
    values, tx, rx = (
        rng.standard_normal((*shape, 2)).view(complex)[..., 0] for shape in [(5, 70, 6), (9, 70), (40, 6)]
    )
    meets, phases = rng.random((40, 9)) < 0.3, np.exp(1j * np.outer([0.0, 0.2, -0.5], np.arange(70)))
    direct = (np.abs(np.einsum("qji,tj,sj,ri->srtq", values, tx, phases, rx, optimize=True)) ** 2).sum(-1)
    single = [array.astype(np.complex64) for array in (values, tx, rx, phases)]
    assert np.allclose(directions.pair_energy(*single[:3], meets, single[3]), direct[:, meets], rtol=1e-3)
