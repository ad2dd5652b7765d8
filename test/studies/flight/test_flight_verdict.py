from collections import Counter
from dataclasses import replace

import pytest
from written_flights import written

from fleets import fleet_of
from scenarios import with_survey
from stored_files import SMALL_SCENE
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectories, load_trajectory
from tmirs_ros.studies.flight.fleet_loop import fly_fleet
from tmirs_ros.studies.flight.fleet_report import fleet_text
from tmirs_ros.studies.flight.hints import merged_hints
from tmirs_ros.studies.flight.log import FlightLog
from tmirs_ros.studies.flight.loop import fly

SLOW = replace(SMALL_SCENE, tracking=replace(SMALL_SCENE.tracking, rate_hz=0.5))


@pytest.mark.parametrize(
    ("flight", "grade", "words"),
    [
        ({}, "good", "a pose for 100.0% of the time, good to 1.0 cm and 0.10 degrees"),
        ({"gaps": [(2, 2.4)]}, "good", "96.0%"),
        ({"gaps": [(0, 0.04)], "duration_s": 0.1}, "good", "60.0%"),
        ({"scene": SLOW}, "good", "100.0%"),
        ({"gaps": [(2, 2.8)], "duration_s": 20}, "fair", "missing for 0.8 s from 2.0 s on"),
        ({"gaps": [(0, 1.2)]}, "poor", "missing for 1.2 s at the start"),
        ({"gaps": [(1, 1.4), (5, 5.4)]}, "fair", "only 92.0% of the time"),
        ({"gaps": [(19.2, 20)], "duration_s": 20}, "poor", "lost for good after 19.2 s"),
        ({"until_s": 7}, "poor", "no sweep was reported"),
        ({"gaps": [(0, 10)]}, "poor", "gave no pose"),
        ({"error_m": 0.15}, "fair", "off by 15.0 cm, where 10 would be good"),
        ({"error_m": 0.15, "place": lambda t: (0, 0, 50)}, "good", "15.0 cm"),
        ({"error_m": 0.35, "scene": with_survey(SMALL_SCENE, 0.05, 0.02)}, "poor", "run tmirs calibrate"),
        ({"error_m": 0.35}, "poor", "no hint names a cause"),
        ({"error_m": 0.35, "hints": ["check the cables"]}, "poor", "errors: check the cables (100%"),
        ({"gaps": [(2, 4)], "hints": ["east is clipped"]}, "poor", "the surface: east is clipped."),
        ({"error_deg": 1.5}, "fair", "off by 1.50 degrees"),
        ({"nees": 54}, "poor", "errors are 3.0 times what it claims"),
        ({"nees": lambda t: 70 if t < 0.07 else 5}, "fair", "Of 500 poses, 4 lay far outside"),
    ],
)
def test_each_criterion(flight, grade, words):
    summary = written(**flight).summary()
    assert summary.verdict.grade == grade and words in summary.verdict.text()
    assert f"\nVerdict                 {grade}. {summary.verdict.reason}" in summary.text()


def test_the_longest_gap_is_in_the_summary():
    assert "Longest gap             1.52 s" in written(gaps=[(1, 1.5), (4, 5.5)]).summary().text()


def test_a_flight_whose_estimator_died_is_judged_by_all_that_was_asked_for():
    log = written(duration_s=60, until_s=7)
    log.ended_early = "the estimator stopped after 7.0 s"
    summary = log.summary()
    assert summary.availability == pytest.approx(7 / 60, abs=1e-3)
    assert summary.verdict.text() == (
        "Verdict: poor. The flight ended early: the estimator stopped after 7.0 s, which left a pose for "
        "12% of its 60.0 s."
    )
    log.end_s, log.ended_early = 7.0, "it was interrupted"
    assert log.summary().verdict.text() == "Verdict: fair. The flight ended early: it was interrupted."


def test_an_end_before_the_first_sweep_is_not_laid_to_the_sweeps_length():
    log = FlightLog(SMALL_SCENE)
    log.end_s, log.ended_early = 5.0, "the estimator stopped"
    summary = log.summary()
    assert summary.why_no_pose == log.ended_early and "no sweep was finished" not in summary.text()


def test_a_fleets_verdict_names_those_at_fault_and_stays_short():
    scenes = fleet_of(12).vehicle_scenes
    logs = {name: written(scene, 2.0) for name, scene in scenes.items()}
    assert fleet_text(logs).endswith("Verdict: good. All vehicles did well.")
    logs["v2"], logs["v7"] = written(scenes["v2"], 2.0, error_m=0.15), written(scenes["v7"], 2.0, [(1, 2)])
    *_, verdict, first, second = fleet_text(logs).splitlines()
    assert verdict == "Verdict: poor. 10 of 12 vehicles did well. Poor: v7. Fair: v2."
    assert (
        first.startswith("  v7: The vehicle was lost for good after 1.0 s") and "v2: The position" in second
    )
    logs = {name: written(scene, 2.0, error_m=int(name[1:])) for name, scene in scenes.items()}
    lines = fleet_text(logs).partition("Verdict")[2].splitlines()
    assert len(lines) == 7 and "v11, v12." in lines[0] and "7 more" in lines[-1]


def test_hints_that_differ_only_in_their_stations_become_one():
    hints = Counter({"only multipath reaches rx10": 1, "check rx1": 5, "check rx2": 6, "unknown": 7})
    hints.update({"only multipath reaches rx1, rx2": 2, "only multipath reaches rx1": 4})
    assert merged_hints(hints, ["tx", "rx1", "rx2", "rx3", "rx10"]) == {
        "only multipath reaches rx1, rx2, rx10 in turn": 7,
        **{"check rx1": 5, "check rx2": 6, "unknown": 7},
    }


def grades(name, duration_s, seed):
    scene = load_scene(name)
    if scene.vehicles:
        logs = fly_fleet(scene, load_trajectories(scene), duration_s, seed).values()
    else:
        logs = [fly(scene, load_trajectory(scene), duration_s, seed)]
    return {log.summary().verdict.grade for log in logs}


@pytest.mark.parametrize(("name", "grade"), [("field", "good"), ("hall", "good"), ("field_as_built", "poor")])
def test_a_short_flight_of_a_shipped_scene(name, grade):
    assert grades(name, 0.3, seed=5) == {grade}


@pytest.mark.long
@pytest.mark.parametrize("name", ["uav", "field", "pad", "ugv", "ugv_large", "fleet", "hall"])
def test_the_scenes_that_work_well_are_good_at_any_length(name):
    for seed, duration_s in enumerate((0.1, 0.1, 0.2, 0.2, 0.5, 0.5, 1.0, 1.0, 2.0), start=20):
        assert grades(name, duration_s, seed) == {"good"}, (seed, duration_s)
