"""The limits on a search's work: no shipped scene feels them, and a sweep that does is still answered."""

from dataclasses import replace

import numpy as np
import pytest

from stored_files import SMALL_SCENE
from tmirs_ros.api import Pose, Radio, UniformMotion, estimate_pose, load_scene
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.search import weak
from tmirs_ros.estimation.paths.search.factors import affordable_ramps
from tmirs_ros.files.scenes.scene import shipped_scenes

TRUTH = Pose(np.array([1.0, 2.0, 12.0]))


@pytest.mark.parametrize("name", shipped_scenes())
def test_no_shipped_scene_is_cut_short(name):
    scene = load_scene(name)
    site, plan = scene.site, scene.search_plan
    assert affordable_ramps(site, plan) >= thresholds.MOVING_CANDIDATES * thresholds.MOVING_RATES
    rx_cells = weak._meeting_cells(site, 0)[1]
    assert weak._affordable_passes(plan, rx_cells) >= 2 * thresholds.MAX_DOPPLER_STEPS + 1


@pytest.mark.parametrize(("snr_db", "status"), [(40, "ok"), (21, "ok"), (-50, "no_signal")])
def test_a_search_that_is_cut_short_finds_a_still_surface_or_says_so(monkeypatch, snr_db, status):
    sweep_settings = replace(SMALL_SCENE.sweep, irs_beams=24, tx_beams=24, rx_beams=24)
    scene = replace(
        SMALL_SCENE, sweep=sweep_settings, channel=replace(SMALL_SCENE.channel, sweep_snr_db=snr_db)
    )
    sweep = Radio(scene).measure(scene.search_plan, UniformMotion(TRUTH), 0.0)
    passes = weak._affordable_passes(sweep.plan, weak._meeting_cells(scene.site, 0)[1])
    monkeypatch.setattr(thresholds, "MAX_PAIR_WORK", 0.5 * thresholds.MAX_PAIR_WORK / passes)
    monkeypatch.setattr(thresholds, "MAX_RAMP_WORK", 1.0)
    ranked, rank = [], weak._pair_energy

    def counted(by_tx, tx_probes, rx_probes, rx_cells):
        ranked.append(len(tx_probes) * len(rx_cells) * (len(by_tx) + rx_cells.shape[1]) * by_tx.shape[1])
        return rank(by_tx, tx_probes, rx_probes, rx_cells)

    monkeypatch.setattr(weak, "_pair_energy", counted)
    fix = estimate_pose(scene.site, sweep)
    assert fix.status == status and max(ranked, default=0) < 1.1 * thresholds.MAX_PAIR_WORK
    assert any("cut short" in hint for hint in fix.hints) == (status != "ok")
    assert np.linalg.norm(fix.pose.position - TRUTH.position) < 0.5 if fix.pose else ranked
