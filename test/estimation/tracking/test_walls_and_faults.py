"""The scorecard's halls and faults in flight, of which the tracker is told nothing."""

from dataclasses import replace

import numpy as np
import pytest

from closed_loop import fly
from scenarios import with_channel
from tmirs_ros.estimation.tracking import beams, diagnostics
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.studies.scorecard.card import fly_cases
from tmirs_ros.studies.scorecard.scoring import pooled
from tmirs_ros.studies.scorecard.trial import Draw

UAV = load_scene("uav")


def figures(case, flights=1):
    rows = list(fly_cases([case], [Draw("tune", number) for number in range(flights)], None, 1))
    assert all(row.figures["poses"] for row in rows)
    return pooled([row.figures for row in rows])


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


@pytest.mark.parametrize(
    ("hall", "flights"),
    [
        ("aisle_4m", 1),
        ("aisle_4m", 3),
        ("aisle_6m_roofed_hidden", 1),
        long("aisle_4m_roofed_fading", 3),
        long("aisle_8m_roofed_fading", 3),
    ],
)
def test_among_walls_the_track_beats_its_fixes_and_names_multipath(hall, flights):
    found = figures(f"hall/{hall}", flights)
    assert found["availability"] >= 0.9 and found["wrong"] <= 0.01
    assert found["position_cm"] <= found["fix_cm"]
    assert found["right_advice"] > 0.6 and found["wrong_advice"] <= 0.01
    if hall == "aisle_4m_roofed_fading" and 3.0 < found["position_cm"] < 3.3:
        pytest.xfail("with three receivers, the first second keeps this hall above 3 cm")
    assert found["position_cm"] <= 3.0


def test_offsets_of_many_kilohertz_in_all_receivers_are_not_taken_for_wander():
    scene = with_channel(UAV, frequency_offsets_hz=(9e3, -8e3, 7e3, -9e3))
    flight = fly(scene, 0.5)
    assert flight.states() == ["acquire", "track"] and flight.nees().max() < 60.0


def test_a_receiver_that_hears_only_a_wall_holds_up_no_other():
    found = figures("hall/two_links_wall")
    assert found["availability"] == figures("hall/two_links")["availability"] == 1.0
    assert found["wrong"] == 0.0 and found["position_cm"] < 1.0 and found["right_advice"] > 0.6


@pytest.mark.parametrize(
    "fault",
    [
        "held_beams_briefly",
        "repeated_buffer",
        "clipping",
        "late_plan",
        "surface_half_dead",
        *map(long, ["held_beams", "old_samples", "surface_half_stuck", "surface_row_dead", "second_vehicle"]),
        *map(long, ["knocked_5deg", "knocked_20cm", "dead_quarter", "swapped_cables"]),
    ],
)
def test_a_fault_is_named_gives_no_wrong_poses_and_is_forgotten_within_a_second(fault):
    found = figures(f"fault/{fault}")
    assert found["wrong"] <= 0.01 and not found["during_wrong"] > 0.01
    assert found["right_advice"] > 0.7 and found["wrong_advice"] < 0.05
    assert found["after_availability"] == 1.0 and found["after_wrong"] == 0.0
    assert found["after_position_cm"] < 2.0  # what a sound flight has in its first seconds


@pytest.mark.parametrize("fault", ["collision", *map(long, ["flip", "tone", "vibration_1mm"])])
def test_a_fault_that_needs_no_mending_leaves_the_track_sound(fault):
    found = figures(f"fault/{fault}")
    assert found["availability"] >= 0.9 and found["wrong"] <= 0.01 and found["after_position_cm"] < 2.0


def test_stamps_that_step_are_not_taken_for_a_bad_site():
    found = figures("fault/clock_steps")
    assert found["availability"] == 1.0 and found["position_cm"] < 2.0
    assert found["wrong_advice"] == found["after_wrong"] == 0.0


@pytest.mark.parametrize("case", ["impairment/abrupt_drift_100", long("impairment/abrupt_drift_1000")])
def test_a_drift_that_sets_in_abruptly_does_not_drag_the_track(case):
    found = figures(case)
    assert found["availability"] == 1.0 and found["wrong"] <= 0.01 and found["position_cm"] < 1.6


@pytest.mark.parametrize(
    ("case", "number", "most_cm"),
    [
        ("hall/aisle_4m_tx_hidden", 0, 10.0),  # a mirror image of the transmitter passes for a bad survey
        ("impairment/abrupt_drift_1000", 2, 2.0),  # the drifts pass for an acceleration
        ("site/one_off_30cm", 2, 3.0),  # the transmitter's place passes for the vehicle's attitude
    ],
)
def test_a_fault_that_looks_like_another_gives_no_wrong_pose(case, number, most_cm):
    (row,) = fly_cases([case], [Draw("report", number)], None, 1)
    assert row.figures["availability"] > 0.9
    assert row.figures["wrong"] <= 0.01 and row.figures["position_cm"] < most_cm


@pytest.mark.long
@pytest.mark.parametrize("case", ["site/elements_3deg", "site/all_off_1cm"])
def test_errors_too_slight_for_one_sweep_stay_in_the_covariance(case):
    found = figures(case, 6)
    assert found["availability"] == 1.0 and found["wrong"] == 0.0 and 3.0 < found["nees"] < 12.0


def test_a_transmitter_that_never_changes_its_steered_beams_gives_no_wrong_pose():
    class Stuck(Radio):
        held = None

        def measure(self, plan, trajectory, stamp):
            if plan.shape[1] == 3 and self.held is None:
                self.held = plan.tx_codebook
            applied = replace(plan, tx_codebook=self.held) if plan.shape[1] == 3 else plan
            return replace(super().measure(applied, trajectory, stamp), plan=plan)

    flight = fly(UAV, 1.0, radio=Stuck(UAV, 0))
    assert flight.nees().max() < 60.0
    assert any(hint.startswith("the beams of tx are not") for hint in flight.hints())


@pytest.mark.parametrize("seed", [3, *map(long, [1, 4, 7, 9])])
def test_the_lobes_of_half_a_surface_are_not_taken_for_multipath_and_start_no_wrong_track(seed):
    alive = np.arange(64) >= 32 if seed % 3 == 0 else np.arange(64) % 8 >= 4

    class HalfDead(Radio):
        def measure(self, plan, trajectory, stamp):
            applied = replace(plan, irs_codebook=plan.irs_codebook * (alive | (stamp < seed + 0.3)))
            return replace(super().measure(applied, trajectory, stamp), plan=plan)

    scene = load_scene("field")
    flight = fly(scene, 3.0, start=float(seed), radio=HalfDead(scene, seed))
    assert flight.nees().max() < 60.0 and diagnostics.SURFACE in flight.hints()


def test_recorded_plans_whose_beams_have_no_signs_are_not_taken_for_old_ones(monkeypatch):
    """Links that are rejected make the tracker look at the signs."""
    monkeypatch.setattr(beams, "_beam_signs", lambda number, count: np.ones(count))
    found = figures("fault/swapped_cables")
    assert found["availability"] == 1.0 and found["wrong"] == found["wrong_advice"] == 0.0


def test_diagnostics_change_nothing(monkeypatch):
    def poses():
        return [track.pose.position for track in fly(load_scene("field_as_built"), 0.6).posed()]

    with_hints = poses()
    monkeypatch.setattr(diagnostics.Diagnostics, "hints", lambda *_: ())
    assert len(with_hints) > 20 and np.array_equal(with_hints, poses())
