"""The scorecard's arithmetic, its verdicts on hints, its faults and its command."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from tmirs_command import complaint, output, tmirs
from tmirs_ros.model.pose import pose_error
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.studies.scorecard.advice import Blame, judge
from tmirs_ros.studies.scorecard.card import all_cases, choose
from tmirs_ros.studies.scorecard.flying import FaultyRadio, Outcome, fly_trial
from tmirs_ros.studies.scorecard.scoring import COLUMNS, pooled, score, worse
from tmirs_ros.studies.scorecard.trial import SETS, Draw

NAMES = ("tx", "rx1", "rx2", "rx12")
KNOCKED = Blame(("station",), ("site",), ("rx1",))
CASES, DRAW = all_cases(None), Draw("tune", 0)


def posed(time, metres=0.01, nees=6.0, **more):
    return Outcome(time, 1.0, position_m=metres, orientation_rad=math.radians(0.5), nees=nees, **more)


def test_a_flight_s_figures():
    outcomes = [
        posed(0.5, 0.03, hints=("rx1 disagrees",)),  # before the fault
        posed(1.5, 0.04, 100.0, hints=("rx1 disagrees", "rx2 disagrees")),
        Outcome(3.0, 2.0, hints=("the cause is unknown",)),
        posed(4.5, 5.0, 2.0, in_sight=False, hints=("rx1 disagrees",)),  # it may linger so long
        posed(5.5, 0.12, 4.0, fix_m=0.2, hints=("rx1 disagrees",)),
    ]
    figures, wrong_hint = score(outcomes, KNOCKED, (1.0, 4.0), NAMES)
    assert wrong_hint == "rx1 disagrees"
    assert {name: figures[name] for name in COLUMNS} == pytest.approx(
        {
            "availability": 3 / 5,
            "position_cm": 13 / math.sqrt(3),
            "orientation_deg": 0.5,
            "nees": 28.0,
            "wrong": 1 / 4,
            "wrong_advice": 3 / 5,
            "right_advice": 1 / 2,
            "unknown_cause": 1 / 2,
            "fix_cm": 20.0,
            "during_availability": 1 / 3,
            "during_wrong": 1.0,
            "after_availability": 1.0,
            "after_position_cm": 12.0,
            "after_wrong": 0.0,
        }
    )


def test_pooled_flights_score_as_one():
    flights = [[posed(0.5, 0.01, 70.0)], [Outcome(0.5, 3.0)], [posed(0.5, 0.02), posed(1.5, 0.05, math.nan)]]
    whole, _ = score([outcome for flight in flights for outcome in flight], None, None, NAMES)
    figures = pooled([score(flight, None, None, NAMES)[0] for flight in flights])
    assert figures == pytest.approx({name: whole[name] for name in COLUMNS}, nan_ok=True)
    assert (figures["availability"], figures["wrong"]) == pytest.approx((1 / 2, 2 / 3))


def test_what_counts_as_worse():
    old = dict.fromkeys(COLUMNS, math.nan) | {
        "availability": 1.0,
        "position_cm": 1.0,
        "nees": 3.0,
        "wrong": 0.0,
    }
    assert not worse(old | {"availability": 0.91, "position_cm": 1.09, "nees": 6.5, "wrong": 0.01}, old)
    new = {"availability": 0.89, "position_cm": 1.11, "nees": 6.7, "wrong": 0.02, "during_wrong": 0.5}
    assert worse(old | new | {"after_position_cm": 9.0}, old) == list(new)


@pytest.mark.parametrize(
    ("hint", "blame", "verdict"),
    [
        ("rx1 disagrees with the others", KNOCKED, "right"),
        ("rx12 disagrees with the others", KNOCKED, "wrong"),
        ("a station disagrees", KNOCKED, "harmless"),
        ("run tmirs calibrate", KNOCKED, "harmless"),
        ("the samples clip", KNOCKED, "wrong"),
        ("the cause is unknown", KNOCKED, "unknown"),
        ("the cause is unknown", None, "wrong"),
        ("multipath at rx2, though the survey is right", Blame(("multipath",)), "right"),
        ("multipath at rx2, or run tmirs calibrate", Blame(("multipath",)), "wrong"),
    ],
)
def test_verdicts(hint, blame, verdict):
    assert judge(hint, blame, NAMES) == verdict


def test_the_sets_share_no_seed_and_no_hall():
    draws = [Draw(name, number) for name in SETS for number in range(4)]
    halls = [CASES["hall/aisle_4m"](draw).scene.site.station_positions for draw in draws]
    assert len({draw.radio_seed for draw in draws}) == len({hall.tobytes() for hall in halls}) == 8
    assert {len(hall) for hall in halls} == {4, 5, 6, 7}
    assert all(np.abs(hall[:, 1]).max() < 2.0 for hall in halls)


@pytest.mark.parametrize("name", [n for n in choose(["fault/*"], None)[0] if CASES[n](DRAW).fault])
def test_a_fault_changes_the_samples_only_while_it_lasts(name):
    trial = CASES[name](DRAW)
    faulty, sound = FaultyRadio(trial, 0), Radio(trial.scene, 0)
    search, (start_s, end_s), changes = trial.scene.search_plan, trial.window, []
    for number, stamp in enumerate((start_s - 0.1, start_s + 0.3, end_s + 0.1)):
        beams = slice(3 * number, 3 * number + 3)
        plan = replace(
            search, tx_codebook=search.tx_codebook[beams], rx_codebook=search.rx_codebook[:, beams]
        )
        samples, right = faulty.samples(plan, stamp), sound.measure(plan, trial.path, stamp).samples
        changes.append(np.linalg.norm(samples - right) / np.linalg.norm(right))
    # A hung driver measures nothing, so its noise is another from then on.
    assert changes[0] == 0.0 and changes[1] > 0.02 and (changes[2] == 0.0 or name == "fault/repeated_buffer")


def test_the_swaying_mast_is_a_station_that_stands_elsewhere():
    trial = CASES["fault/swaying_mast"](DRAW)
    stamp, search = trial.window[0] + 0.25, trial.scene.search_plan
    quiet = replace(trial.scene.channel, rician_factor_db=None, phase_noise_dbc_hz=None, noise_dbm=-200.0)
    trial = replace(trial, scene=replace(trial.scene, channel=replace(quiet, reference_wander_deg=0.0)))
    site, bearing = trial.scene.site, DRAW.rng().uniform(0.0, math.tau)
    stations, plan = list(site.stations), replace(search, irs_codebook=search.irs_codebook[:4])
    step = np.r_[0.03 * math.cos(bearing), 0.03 * math.sin(bearing), np.zeros(4)]
    stations[1] = replace(stations[1], pose=stations[1].pose.moved(step))
    moved = Radio(replace(trial.scene, site=site.with_stations(stations))).measure(plan, trial.path, stamp)
    radio = FaultyRadio(trial, 0)
    radio.samples(plan, 0.0)
    assert np.linalg.norm(radio.samples(plan, stamp)[0] - moved.samples[0]) < 0.03 * np.linalg.norm(
        moved.samples[0]
    )


def test_the_collision_and_the_flip():
    calm, hit, flip = (CASES[f"fault/{name}"](DRAW).path for name in ("none", "collision", "flip"))
    times = np.array([1.5, 1.51, 2.1])
    speeds = np.linalg.norm(hit.motion(times).velocity - calm.motion(times).velocity, axis=1)
    assert speeds == pytest.approx([0.0, 5.0, 0.0], abs=1e-3)
    turns = [np.linalg.norm(pose_error(pose_at(flip, t), pose_at(calm, t))) for t in (1.5, 1.8, 2.1)]
    assert turns == pytest.approx([0.0, math.pi, 0.0], abs=1e-6)


def test_time_with_a_hidden_transmitter_is_out_of_sight():
    trial = CASES["hall/two_links"](DRAW)
    (hidden,) = trial.scene.channel.blockages
    blockages = hidden, replace(hidden, stations=("tx",), start_s=0.2)
    scene = replace(trial.scene, channel=replace(trial.scene.channel, blockages=blockages))
    outcomes = list(fly_trial(replace(trial, scene=scene, duration_s=0.3), 0))
    assert [outcome.in_sight for outcome in outcomes] == [outcome.time < 0.2 for outcome in outcomes]
    assert 0.3 <= sum(outcome.slot_s for outcome in outcomes) < 0.35 and outcomes[0].fix_m < 0.02


def test_the_command_writes_rows_and_compares_with_them(tmp_path):
    flights = ("scorecard", "--cases", "scene/uav_full", "recorded/*", "--seeds", 2)
    status, out, err = tmirs(*flights, "--jobs", 2, "--out", tmp_path / "old.csv")
    assert status == 0 and "left out" in err and len(out.splitlines()) == 2
    rows = list(csv.DictReader((tmp_path / "old.csv").read_text().splitlines()))
    assert [(row["set"], row["flight"]) for row in rows] == [("report", "0"), ("report", "1")]
    assert all(float(row["availability"]) == 1.0 and 0.1 < float(row["position_cm"]) < 3.0 for row in rows)
    with (tmp_path / "better.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"position_cm": 0.8 * float(row["position_cm"])} for row in rows)
    lines = output(*flights, "--jobs", 1, "--against", tmp_path / "better.csv").splitlines()
    assert lines[1] == out.splitlines()[1] + "  WORSE: cm" and lines[-1].endswith("worse: scene/uav_full")
    assert "in the set tune" in complaint(*flights, "--set", "tune", "--against", tmp_path / "old.csv")
    assert "is an input" in complaint(
        *flights, "--against", tmp_path / "old.csv", "--out", tmp_path / "old.csv"
    )


def test_bad_options_are_named(tmp_path):
    (tmp_path / "other.csv").write_text("a,b\n1,2\n")
    assert "no case matches 'halls/*'" in complaint("scorecard", "--cases", "halls/*")
    assert "--recordings" in complaint("scorecard", "--cases", "recorded/*")
    assert "expected a folder" in complaint("scorecard", "--recordings", tmp_path / "none")
    assert "line 2" in complaint("scorecard", "--against", tmp_path / "other.csv")
    assert "the name of a file" in complaint("scorecard", "--out", tmp_path)
