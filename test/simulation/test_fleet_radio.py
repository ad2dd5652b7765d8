"""What one vehicle leaves on another's subcarrier, against a waveform made from exact path lengths."""

from dataclasses import replace

import numpy as np
import pytest
from test_waveform import FLIGHT, RATE_HZ, Waveform, error, scene_with

from fleets import FLEET, hovering
from scenarios import with_channel
from tmirs_ros.api import FleetRadio, InputError, Radio, Turn, load_scene, load_trajectories, sweep_from_iq
from tmirs_ros.model.scene import Blockage, Vehicle
from tmirs_ros.simulation.vehicle import airframe, rotors

ABSENT = (Blockage(-1.0),)
FAR = replace(FLIGHT, pose=FLIGHT.pose.moved(np.r_[2000.0, 500.0, 2000.0, 0, 0, 0]))


class Pair:
    """The receivers listen for an absent vehicle while another flies. There is no thermal noise."""

    def __init__(self, own_hz=2e6, other_hz=3e6, flight=FLIGHT, other_blockages=(), **channel):
        vehicles = (
            Vehicle("own", own_hz, blockages=ABSENT),
            Vehicle("other", other_hz, blockages=other_blockages),
        )
        scene = replace(scene_with(noise_dbm=-400.0, **channel), vehicles=vehicles)
        self.own_hz, self.flight = own_hz, flight
        self.radio, self.wave = FleetRadio(scene), Waveform(scene.for_vehicle("other"), flight)
        self.plan = replace(scene.for_vehicle("own").search_plan, dwell=2)

    def simulated(self):
        turn = Turn(0.0, {"own": self.plan})
        return self.radio.measure(turn, {"own": self.flight, "other": self.flight})["own"].samples[0]

    def tuned(self, waveform):
        samples = sweep_from_iq(waveform, RATE_HZ, self.plan, 0.0, self.own_hz, receivers=[0]).samples[0]
        return samples * np.exp(-1j * np.pi * self.own_hz / RATE_HZ)

    def surface(self):
        """With flips at the simulator's phase, averaged over each step so that they do not alias."""
        wave = self.wave
        angles = 2 * np.pi * wave.scene.sweep.subcarrier_hz * wave.since_start
        within = 2 * np.pi * wave.scene.sweep.subcarrier_hz / RATE_HZ * np.linspace(-0.495, 0.495, 100)
        flips = np.sign(np.cos(angles[:, None] + within + self.radio._neighbours.flip_phases[1])).mean(1)
        return wave.surface() * np.sign(np.cos(angles)) * flips


@pytest.mark.parametrize(("own_hz", "other_hz", "offset_hz"), [(2e6, 3e6, 0), (3e6, 2e6, 0), (2e6, 5e6, 3e3)])
def test_crosstalk_is_what_a_doppler_shift_moves_out_of_the_null(own_hz, other_hz, offset_hz):
    pair = Pair(own_hz, other_hz, frequency_offsets_hz=(offset_hz, 0.0))
    waveform = pair.surface() * np.exp(2j * np.pi * offset_hz * pair.wave.times)
    assert error(pair.simulated(), pair.tuned(waveform)) < 0.05
    assert np.linalg.norm(pair.simulated()) < 0.01 * np.linalg.norm(pair.wave.tuned(pair.wave.surface()))


def test_what_the_tuning_leaves_of_another_airframe():
    pair = Pair(airframe_rcs_dbsm=-13, irs_gain_dbi=-30)
    frame = pair.wave.scatterers(pair.wave.on_body(0.5 * airframe._AIRFRAME_POINTS), -13)
    assert error(pair.simulated(), pair.tuned(frame)) < 0.15  # all its points are seen from one direction


def test_another_vehicles_rotors_leave_noise_of_the_right_power():
    powers = []
    for seed in range(6):
        pair, rng = Pair(flight=FAR, rotor_rcs_dbsm=-30, irs_gain_dbi=-30), np.random.default_rng(seed)
        angles = pair.wave.times[:, None] * 75 / 0.125 * rotors._SPEEDS + rng.uniform(0, 2 * np.pi, 4)
        spokes = np.stack([np.cos(angles), np.sin(angles), 0 * angles], -1)
        blades = np.hstack([0.5 * rotors.HUBS + 0.125 * along * spokes for along in (-1, -0.55, 0.55, 1)])
        exact = pair.tuned(pair.wave.scatterers(pair.wave.on_body(blades), -30))
        powers.append([np.mean(np.abs(samples) ** 2) for samples in (pair.simulated(), exact)])
    simulated, exact = np.mean(powers, axis=0)
    assert abs(10 * np.log10(simulated / exact)) < 2.0


def test_phase_noise_rides_on_another_vehicle_and_a_hidden_one_leaves_nothing():
    # So loud that the direct path's share of the noise does not count.
    channel = {"airframe_rcs_dbsm": 60, "phase_noise_dbc_hz": -100.0}
    pair, hidden = Pair(**channel), Pair(other_blockages=ABSENT, **channel)
    frame = pair.wave.scatterers(pair.wave.on_body(0.5 * airframe._AIRFRAME_POINTS), 60)
    expected = np.mean(np.abs(frame) ** 2) * 2e-10 / pair.plan.sample_period_s
    assert np.mean([np.abs(pair.simulated()) ** 2 for _ in range(50)]) == pytest.approx(expected, rel=0.2)
    assert np.mean(np.abs(hidden.simulated()) ** 2) < 0.01 * expected


def test_a_fleet_of_one_on_the_usual_subcarrier_gives_the_samples_of_a_lone_vehicle():
    field = load_scene("field")
    fleet = replace(field, vehicles=(Vehicle("only", 1e6, field.flight),))
    paths, plan = load_trajectories(fleet), fleet.for_vehicle("only").search_plan
    sweep = FleetRadio(fleet, 5).measure(Turn(1.0, {"only": plan}), paths)["only"]
    assert (sweep.samples == Radio(field, 5).measure(field.search_plan, paths["only"], 1.0).samples).all()
    unnamed = FleetRadio(field, 5).measure(Turn(1.0, {"": field.search_plan}), {"": paths["only"]})[""]
    assert (unnamed.samples == sweep.samples).all()


def test_all_vehicles_meet_the_same_stations_as_built():
    scene = with_channel(hovering((0, 0, 15), (3, 0, 15)), element_phase_error_deg=10.0)
    first, second = (channel.true_site.calibration for channel in FleetRadio(scene)._channels.values())
    assert (first.rx_gains == second.rx_gains).all() and np.angle(first.rx_gains).std() > 0.1


def test_the_wrong_kind_of_scene_and_a_missing_path_are_refused():
    with pytest.raises(InputError, match=r"is a fleet.*for_vehicle\('uav1'\)"):
        Radio(FLEET)
    with pytest.raises(InputError, match="got none for v2"):
        FleetRadio(hovering((0, 0, 15), (3, 0, 15))).measure(Turn(0.0, {}), {"v1": FLIGHT})
