"""The radio's fast model against a waveform of 64 samples a symbol, made from exact path lengths."""

from dataclasses import replace

import numpy as np
import pytest

from exact_radio import element_positions, small_scene
from scenarios import random_motion, with_channel
from tmirs_ros.api import Radio, sweep_from_iq
from tmirs_ros.model.scene import Blockage, FixedObject
from tmirs_ros.simulation.vehicle import airframe, rotors

RATE_HZ, SUBCARRIER_HZ = 64e6, 1e6
FLIGHT = random_motion(np.random.default_rng(1), 8.0, 3.0, 1.0)


def scene_with(subcarrier_hz=SUBCARRIER_HZ, **channel):
    """Isotropic elements in free space, and a transmit power of one watt."""
    free = {"station_gain_dbi": 0, "station_pattern_exponent": 0, "irs_pattern_exponent": 0, "rx_exponent": 2}
    scene = small_scene(**free, **channel)
    beams = {"irs_beams": 5, "tx_beams": 4, "rx_beams": 3}
    sweep = replace(scene.sweep, **beams, symbol_period_s=1e-6, subcarrier_hz=subcarrier_hz)
    return replace(scene, sweep=sweep, site=replace(scene.site, one_sided=False))


class Waveform:
    """What reaches the first receiver at each instant of a sweep, on the carrier."""

    def __init__(self, scene, flight=FLIGHT):
        self.scene, self.site, self.flight = scene, scene.site, flight
        self.plan = plan = replace(scene.search_plan, dwell=2)
        count = round(plan.duration_s * RATE_HZ)
        self.since_start = (np.arange(count) + 0.5) / RATE_HZ
        self.times = self.since_start - plan.duration_s / 2
        self.body = flight.motion(self.times)
        _, rows, columns = np.unravel_index((self.since_start / plan.sample_period_s).astype(int), plan.shape)
        self.weights = plan.tx_codebook[rows], plan.rx_codebook[0, columns]

    def elements(self, index):
        array, pose = self.site.rx_array if index else self.site.tx_array, self.site.stations[index].pose
        return pose.position + element_positions(array, [1, 2], self.site.wavelength) @ pose.rotation.T

    def hop(self, index, points):
        """From a station's beam to `points` (time, P, 3)."""
        waves = np.linalg.norm(points[:, :, None] - self.elements(index), axis=-1) / self.site.wavelength
        return (np.exp(-2j * np.pi * waves) / (4 * np.pi * waves) @ self.weights[index][..., None])[..., 0]

    def via(self, points):
        return self.hop(0, points) * self.hop(1, points)

    def on_body(self, points):
        return self.via(self.body.position[:, None] + points @ np.swapaxes(self.body.rotation, 1, 2))

    def surface(self, lateness_s=0.0):
        mount, codebook = self.site.mount, self.plan.irs_codebook
        elements = element_positions(self.site.irs_array, [0, 1], self.site.wavelength) @ mount.rotation.T
        held = np.floor((self.since_start - lateness_s) / self.plan.duration_s * len(codebook)).astype(int)
        flips = np.sign(np.cos(2 * np.pi * (self.scene.sweep.subcarrier_hz or 0) * self.since_start))
        return flips * (self.on_body(mount.position + elements) * codebook[held % len(codebook)]).sum(1)

    def scatterers(self, echoes, rcs_dbsm):
        gain = 10 ** (rcs_dbsm / 10) / echoes.shape[1] * 4 * np.pi / self.site.wavelength**2
        return np.sqrt(gain) * echoes.sum(1)

    def direct(self):
        return (self.hop(0, self.elements(1)[None]) * self.weights[1]).sum(1)

    def tuned(self, waveform):
        subcarrier_hz = self.scene.sweep.subcarrier_hz
        samples = sweep_from_iq(waveform, RATE_HZ, self.plan, 0.0, subcarrier_hz, receivers=[0]).samples[0]
        return samples * np.exp(-1j * np.pi * (subcarrier_hz or 0) / RATE_HZ)  # the first is half a step in

    def simulated(self, **channel):
        """What those keys add to the radio's samples."""
        scenes = self.scene, with_channel(self.scene, **channel)
        plain, changed = (Radio(scene).noiseless_samples(self.plan, self.flight, 0.0)[0] for scene in scenes)
        return changed - plain if channel else plain


def error(samples, reference):
    """Neither gain nor phase is fitted."""
    return np.linalg.norm(samples - reference) / np.linalg.norm(reference)


@pytest.mark.parametrize("lateness_us", [0.0, 3.0, -0.5, 11.5, -17.0, 24.0, 31.5, -130.0])
def test_the_sideband_of_late_or_early_codewords(lateness_us):
    wave = Waveform(scene_with(codeword_lateness_s=lateness_us * 1e-6))  # a codeword lasts 24 microseconds
    assert error(wave.simulated(), wave.tuned(wave.surface(lateness_us * 1e-6))) < 0.01


@pytest.mark.parametrize("subcarrier_hz", [None, SUBCARRIER_HZ])
def test_what_the_tuning_leaves_of_the_vehicles_echoes(subcarrier_hz):
    # A faint surface, so that single precision keeps what is left beside it.
    wave = Waveform(scene_with(subcarrier_hz, irs_gain_dbi=-30))
    frame = wave.scatterers(wave.on_body(0.5 * airframe._AIRFRAME_POINTS), -13)
    assert error(wave.simulated(airframe_rcs_dbsm=-13), wave.tuned(frame)) < 0.02

    mirror = wave.on_body(wave.site.mount.position[None])[:, 0] * np.sqrt(2 * wave.site.irs_array.size) * 1e-3
    assert error(wave.simulated(unmodulated_reflection_db=3.01), wave.tuned(mirror)) < 0.02


@pytest.mark.parametrize("subcarrier_hz", [None, SUBCARRIER_HZ])
def test_what_the_tuning_leaves_of_the_rotors(subcarrier_hz):
    """From afar, since the model takes the wave across the rotors to be plane."""
    far = replace(FLIGHT, pose=FLIGHT.pose.moved(np.r_[2000.0, 500.0, 2000.0, 0, 0, 0]))
    wave = Waveform(scene_with(subcarrier_hz, irs_gain_dbi=-30), far)
    angles = wave.times[:, None] * 75 / 0.125 * rotors._SPEEDS + 2 * np.pi * rotors.HUBS[:, 0]
    spokes = np.stack([np.cos(angles), np.sin(angles), 0 * angles], -1)
    blades = np.hstack([0.5 * rotors.HUBS + 0.125 * along * spokes for along in (-1, -0.55, 0.55, 1)])
    exact = wave.tuned(wave.scatterers(wave.on_body(blades), -30))
    assert error(wave.simulated(rotor_rcs_dbsm=-30), exact) < 0.1  # it is interpolated between moments


@pytest.mark.parametrize(("subcarrier_hz", "offset_hz"), [(None, 0.0), (SUBCARRIER_HZ, 200.0)])
def test_what_the_tuning_leaves_of_the_fixed_paths(subcarrier_hz, offset_hz):
    scene = scene_with(subcarrier_hz, frequency_offsets_hz=(offset_hz, 0.0), blockages=(Blockage(-1.0),))
    wave, place = Waveform(scene), (20.0, 9.0, 4.0)
    turns = np.exp(2j * np.pi * offset_hz * wave.times)
    assert error(wave.simulated(direct_path_subtracted=False), wave.tuned(wave.direct() * turns)) < 0.02
    pole = wave.scatterers(wave.via(np.array([[place]])), 5.0)
    assert error(wave.simulated(objects=(FixedObject(place, 5.0),)), wave.tuned(pole * turns)) < 0.02


@pytest.mark.parametrize("subcarrier_hz", [None, SUBCARRIER_HZ])
def test_what_phase_noise_makes_of_the_direct_path(subcarrier_hz):
    scene = scene_with(subcarrier_hz, phase_noise_dbc_hz=-110.0, blockages=(Blockage(-1.0),))
    wave, rng, radio = Waveform(scene), np.random.default_rng(2), Radio(scene)
    direct = wave.direct()
    carrier = direct.reshape(*wave.plan.shape, -1).mean(-1)
    phases = np.sqrt(1e-11 * RATE_HZ) * rng.standard_normal((200, 2, len(direct)))
    exact = np.array([wave.tuned(direct * (np.exp(1j * (tx - rx)) - 1)) for tx, rx in phases]) / carrier
    simulated = np.array([radio.noiseless_samples(wave.plan, FLIGHT, 0.0)[0] for _ in phases]) / carrier
    for part in (np.real, np.imag):
        assert part(simulated).std() == pytest.approx(part(exact).std(), rel=0.05, abs=1e-4)


def test_a_sweep_made_from_the_waveform_of_everything_at_once():
    wave = Waveform(scene_with(airframe_rcs_dbsm=-13, direct_path_subtracted=False, codeword_lateness_s=3e-6))
    frame = wave.scatterers(wave.on_body(0.5 * airframe._AIRFRAME_POINTS), -13)
    surface, direct = wave.surface(3e-6), wave.direct()
    assert np.linalg.norm(direct) > 1000 * np.linalg.norm(surface)
    assert error(wave.simulated(), wave.tuned(surface + frame + direct)) < 0.01
