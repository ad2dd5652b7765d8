"""Arrays and surveys that are worse than the site says."""

from dataclasses import replace

import numpy as np
import pytest

from closed_loop import fly
from element_faults import RadioWithGains
from fix_trials import WRONG_NEES
from scenarios import clean_scene, with_channel, with_site
from tmirs_ros.estimation.pose.element_errors import CALIBRATION_HINT
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.calibration import ElementErrors
from tmirs_ros.simulation.radio import Radio

UAV = load_scene("uav")
SITES = 10


def fly_sites(scene, radio_for, duration=0.5):
    """A short flight at another place of the lap for each site."""
    return [fly(scene, duration, start=1.6 * site, radio=radio_for(site)) for site in range(SITES)]


def mean_nees(flights):
    assert all(len(flight.posed()) >= 0.95 * len(flight.tracks) for flight in flights)
    return np.mean([flight.nees().mean() for flight in flights])


def radio_of_moved_stations(steps, seed=0):
    """`steps` (5, 6) are in metres and radians."""
    moved = [replace(s, pose=s.pose.moved(step)) for s, step in zip(UAV.site.stations, steps, strict=True)]
    return Radio(replace(UAV, site=UAV.site.with_stations(moved)), seed)


@pytest.mark.parametrize(("phase_deg", "gain_db"), [(5.0, 0.5), (20.0, 2.0)])
def test_element_errors_are_found_and_stay_in_the_covariance(phase_deg, gain_db):
    flights = fly_sites(UAV, lambda site: RadioWithGains(UAV, site, phase_deg, gain_db))
    assert 3.0 < mean_nees(flights) < 15.0
    assert all(CALIBRATION_HINT in flight.tracks[-1].hints for flight in flights)


def test_a_hover_does_not_average_element_errors_out():
    scene = clean_scene()
    flight = fly(scene, 4.0, "hover", radio=RadioWithGains(scene, 0, 10.0, 1.0))
    first, last = (np.trace(track.covariance[:3, :3]) for track in (flight.tracks[0], flight.tracks[-1]))
    assert last > 0.2 * first and flight.nees().max() < 25.0
    assert CALIBRATION_HINT in flight.tracks[-1].hints


@pytest.mark.long
def test_errors_that_change_with_direction_are_covered_too():
    scene = with_channel(UAV, element_pattern_error=0.15)
    assert 3.0 < mean_nees(fly_sites(UAV, lambda site: Radio(scene, site))) < 15.0


def test_declared_element_errors_are_covered_without_advice():
    scene = with_site(UAV, element_errors=ElementErrors(10.0, 1.0))
    flights = fly_sites(scene, lambda site: RadioWithGains(scene, site, 10.0, 1.0))
    assert 3.0 < mean_nees(flights) < 10.0
    assert not any(CALIBRATION_HINT in flight.hints() for flight in flights)


def test_fading_is_not_taken_for_a_bad_site():
    assert not any(flight.hints() for flight in fly_sites(UAV, lambda site: Radio(UAV, site)))


def test_one_stray_link_in_the_first_sweep_is_not_held_against_the_survey():
    turned = np.zeros((5, 6))
    turned[2, 3:] = np.radians(5.0)
    radio, trajectory = radio_of_moved_stations(turned), load_trajectory(UAV)

    def spoil(sweep):
        if sweep.stamp < 0.04:
            sweep.samples[1] = radio.measure(sweep.plan, trajectory, sweep.stamp).samples[1]

    flight = fly(UAV, 0.3, trajectory, spoil=spoil)
    assert flight.tracks[0].hints and not any(track.hints for track in flight.tracks[1:])
    assert all(flight.nees() < WRONG_NEES)


@pytest.mark.parametrize("station", range(5))
def test_a_station_that_is_a_degree_off_is_named(station):
    steps = np.zeros((5, 6))
    steps[station] = [0.03, -0.04, 0.0, *np.radians([0.7, -0.7, 0.7])]
    flight = fly(UAV, 1.0, start=2.0 * station, radio=radio_of_moved_stations(steps))
    (hint,) = flight.tracks[-1].hints
    assert hint.startswith(f"{UAV.site.stations[station].name} disagrees")
    assert all(flight.nees() < WRONG_NEES)


@pytest.mark.parametrize("seed", range(3))
def test_a_survey_that_is_off_everywhere_gives_advice_and_no_wrong_pose(seed):
    steps = np.random.default_rng(seed).standard_normal((5, 6)) * np.repeat([0.05, np.radians(1.0)], 3)
    flight = fly(UAV, 0.3, start=4.0 * seed, radio=radio_of_moved_stations(steps, seed))
    assert any("the stations disagree, most of all" in hint for hint in flight.hints())
    assert all(flight.nees() < WRONG_NEES)
