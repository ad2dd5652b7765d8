"""The cases of a fault that comes in flight and goes again, all in the scene `field`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tmirs_ros.model.codebooks import random_codebook
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.simulation.motion import Displaced, pose_at
from tmirs_ros.studies.scorecard.advice import Blame
from tmirs_ros.studies.scorecard.trial import (
    Case,
    Draw,
    Fault,
    Moment,
    Trial,
    Twin,
    flown,
    shipped,
    with_channel,
)

_START_S, _LENGTH_S, _AFTER_S = 1.5, 2.0, 2.0
_END_S = _START_S + _LENGTH_S
_SURFACE = Blame(("surface",), ("timing",), ())


def sample_times(moment: Moment) -> Floats:
    """(D_irs, D_tx, D_rx), in seconds."""
    slices, rows, columns = moment.plan.times
    return moment.stamp + slices[:, None, None] + rows[:, None] + columns


def _trial(blame: Blame | None, fault: Fault | None, draw: Draw, length_s: float = _LENGTH_S) -> Trial:
    window = _START_S, _START_S + length_s
    return flown(draw, shipped("field"), window[1] + _AFTER_S, blame=blame, window=window, fault=fault)


def _receiver(draw: Draw) -> tuple[int, str]:
    """The receiver at fault is another in each flight."""
    receivers = shipped("field").site.receivers
    index = draw.number % len(receivers)
    return index, receivers[index].name


def _direction(draw: Draw) -> Floats:
    """A level unit vector."""
    bearing = draw.rng().uniform(0.0, math.tau)
    return np.array([math.cos(bearing), math.sin(bearing), 0.0])


def _power(samples: Complexes) -> Floats:
    return np.mean(np.abs(samples) ** 2, axis=(1, 2, 3), keepdims=True)


# The radio and its driver. Old beams or samples can stand in only for new ones of their shape.


def _held_beams(moment: Moment) -> Complexes:
    old, plan = moment.before_fault.plan.tx_codebook, moment.plan
    return moment.measure(replace(plan, tx_codebook=old) if len(old) == len(plan.tx_codebook) else plan)


def _repeated_buffer(moment: Moment) -> Complexes:
    old = moment.before_fault
    return old.samples.copy() if old.plan.shape == moment.plan.shape else moment.sound()


def _late_plan(moment: Moment) -> Complexes:
    old = moment.previous.plan
    return moment.measure(old if old.shape == moment.plan.shape else moment.plan)


def _old_samples(moment: Moment) -> Complexes:
    new, old = moment.sound(), moment.previous.samples
    return old if old.shape == new.shape else new


def _clipped(moment: Moment) -> Complexes:
    samples = moment.sound()
    limit = 0.3 * np.sqrt(_power(samples))
    return np.clip(samples.real, -limit, limit) + 1j * np.clip(samples.imag, -limit, limit)


def _swapped_cables(moment: Moment) -> Complexes:
    return moment.sound()[[1, 0, 2, 3]]


def _gain_steps(moment: Moment) -> Complexes:
    """Each receiver's gain goes up or down by 6 dB every 0.23 s, also within a sweep."""
    raised = np.add.outer(np.arange(4) * 0.37, sample_times(moment) / 0.23) % 2.0 < 1.0
    return moment.sound() * (1.0 + raised).astype(np.float32)


def _tone(draw: Draw) -> Trial:
    """In one receiver, 40 dB above its samples."""
    (index, name), frequency_hz = _receiver(draw), draw.rng().uniform(1e3, 5e4)

    def fault(moment: Moment) -> Complexes:
        samples = moment.sound().copy()
        tone = np.exp(2j * np.pi * frequency_hz * sample_times(moment))
        samples[index] += 100.0 * np.sqrt(_power(samples)[index]) * tone
        return samples

    return _trial(Blame(("clutter", "station"), ("timing",), (name,)), fault, draw)


def _jitter(draw: Draw) -> Trial:
    rng = draw.rng()

    def clock(time: float) -> float:
        return time + 1e-3 * rng.standard_normal() * (_START_S <= time < _END_S)

    return replace(_trial(Blame(harmless=("timing", "oscillator")), None, draw), clock=clock)


def _clock_steps(draw: Draw) -> Trial:
    """Forward by 0.1 s, then back by 10 ms, which is less than a period: stamps have to advance."""
    trial = _trial(Blame(harmless=("timing", "oscillator")), None, draw, 1.0)
    return replace(trial, clock=lambda t: t + 0.1 * (t >= _START_S) - 0.01 * (t >= _START_S + 1.0))


# The arrays and the stations.


def _broken_surface(elements: int, stuck: bool, moment: Moment) -> Complexes:
    """Its first elements reflect nothing, or keep the weights of one codeword."""
    codebook = moment.plan.irs_codebook.copy()
    codebook[:, :elements] = moment.before_fault.plan.irs_codebook[-1, :elements] if stuck else 0.0
    return moment.measure(replace(moment.plan, irs_codebook=codebook))


def _dead_quarter(draw: Draw) -> Trial:
    index, name = _receiver(draw)

    def fault(moment: Moment) -> Complexes:
        codebook = moment.plan.rx_codebook.copy()
        codebook[index].reshape(-1, 8, 8)[:, :4, :4] = 0.0
        return moment.measure(replace(moment.plan, rx_codebook=codebook))

    return _trial(Blame(("station", "beams", "site"), stations=(name,)), fault, draw)


def _from_twin(index: int, moment: Moment) -> Complexes:
    samples = moment.sound().copy()
    samples[index] = moment.twin[index]
    return samples


def _knocked(metres: float, degrees: float, draw: Draw) -> Trial:
    """A receiver is shifted, or turned across its boresight, and later put back."""
    index, name = _receiver(draw)
    trial = _trial(Blame(("station", "site"), stations=(name,)), partial(_from_twin, index), draw)
    stations = list(trial.scene.site.stations)
    pose = stations[index + 1].pose
    across = pose.rotation @ np.roll(_direction(draw), 1)
    step = np.concatenate([metres * across, math.radians(degrees) * across])
    stations[index + 1] = replace(stations[index + 1], pose=pose.moved(step))
    knocked = replace(trial.scene, site=trial.scene.site.with_stations(stations))
    return replace(trial, twin=Twin(knocked, trial.path))


def _swaying_mast(draw: Draw) -> Trial:
    """A receiver sways by 3 cm at 1 Hz."""
    index, name = _receiver(draw)
    blame = Blame(("station", "site"), ("multipath", "vibration", "oscillator"), (name,))
    trial = _trial(blame, None, draw)
    site, axis = trial.scene.site, 0.03 * _direction(draw)
    station = site.receivers[index].pose

    def fault(moment: Moment) -> Complexes:
        """The shift turns the angle of arrival, which the weights take up, and changes the path's length."""
        sway = np.sin(math.tau * (sample_times(moment) - _START_S))
        sight = (pose_at(trial.path, moment.stamp) @ site.mount).position - station.position
        shifted = sight - sway.mean() * axis
        sight, shifted = sight / np.linalg.norm(sight), shifted / np.linalg.norm(shifted)
        codebook = moment.plan.rx_codebook.copy()
        codebook[index] *= site.rx_array.steering(site.station_axes[index + 1] @ (shifted - sight))
        samples = moment.measure(replace(moment.plan, rx_codebook=codebook)).copy()
        samples[index] *= np.exp(2j * np.pi * sway * (axis @ sight) / site.wavelength)
        return samples

    return replace(trial, fault=fault)


# The vehicle.


def _displaced(trial: Trial, axis: Floats, course: Callable[[Floats], Floats]) -> Trial:
    """The vehicle leaves its path by `axis` (6) times the `course` of the time since the fault began."""
    return replace(trial, path=Displaced(trial.path, lambda times: np.outer(course(times - _START_S), axis)))


def _vibration(metres: float, degrees: float, frequency_hz: float, draw: Draw) -> Trial:
    """Within 3% of that frequency, since every sweep would meet a multiple of their rate in one phase."""
    frequency_hz *= draw.rng().uniform(0.97, 1.03)
    trial = _trial(Blame(("vibration",), stations=()), None, draw)
    axis = np.array([0.0, 0.0, metres, math.radians(degrees), 0.0, 0.0])
    return _displaced(trial, axis, lambda age: np.sin(math.tau * frequency_hz * age.clip(0.0, _LENGTH_S)))


def _collision(draw: Draw) -> Trial:
    """500 m/s² for 10 ms, and then a steady braking that undoes that speed within 0.5 s."""

    def course(age: Floats) -> Floats:
        hit, braking = age.clip(0.0, 0.01), (age - 0.01).clip(0.0, 0.5)
        return 250.0 * hit**2 + 5.0 * braking * (1.0 - braking)

    trial = _trial(Blame(harmless=("vibration",)), None, draw, 0.51)
    return _displaced(trial, np.concatenate([_direction(draw), np.zeros(3)]), course)


def _flip(draw: Draw) -> Trial:
    """A whole roll in 0.6 s, during half of which the surface faces away."""

    def course(age: Floats) -> Floats:
        angle = math.tau * (age / 0.6).clip(0.0, 1.0)
        return angle - np.sin(angle)

    return _displaced(_trial(Blame(harmless=("vibration",)), None, draw, 0.6), np.eye(6)[3], course)


def _second_vehicle(same_codewords: bool, draw: Draw) -> Trial:
    """On the same subcarrier, it passes 1 m to the side at 2 m/s."""
    blame = Blame(("clutter", "multipath"), ("timing", "surface"))
    trial = _trial(blame, lambda moment: moment.sound() + moment.twin, draw)
    along = _direction(draw)
    aside = np.array([-along[1], along[0], 0.0])

    def step(times: Floats) -> Floats:
        shift = aside + np.outer(2.0 * (times - _START_S - _LENGTH_S / 2.0), along)
        return np.hstack([shift, np.zeros_like(shift)])

    # The first radio's samples hold the surroundings already.
    alone = with_channel(trial.scene, objects=(), direct_path_subtracted=True, phase_noise_dbc_hz=None)
    own = random_codebook(alone.site.irs_array, alone.sweep.irs_beams, (1, 0), None)
    twin = Twin(alone, Displaced(trial.path, step), noise=False, irs_codebook=None if same_codewords else own)
    return replace(trial, twin=twin)


def fault_cases() -> dict[str, Case]:
    held = Blame(("beams",), ("station",), ("tx",))
    stale = Blame(("beams", "driver"), ("timing",))
    return {
        "none": partial(_trial, None, None),
        "held_beams_briefly": partial(_trial, held, _held_beams, length_s=0.6),
        "held_beams": partial(_trial, held, _held_beams),
        "repeated_buffer": partial(_trial, Blame(("driver",)), _repeated_buffer),
        "late_plan": partial(_trial, stale, _late_plan),
        "old_samples": partial(_trial, stale, _old_samples),
        "clipping": partial(_trial, Blame(("clipping",)), _clipped),
        "surface_half_dead": partial(_trial, _SURFACE, partial(_broken_surface, 32, False)),
        "surface_half_stuck": partial(_trial, _SURFACE, partial(_broken_surface, 32, True)),
        "surface_row_dead": partial(_trial, _SURFACE, partial(_broken_surface, 8, False)),
        "vibration_1mm": partial(_vibration, 1e-3, 0.0, 120.0),
        "vibration_half_deg": partial(_vibration, 0.0, 0.5, 200.0),
        "second_vehicle": partial(_second_vehicle, False),
        "second_vehicle_alike": partial(_second_vehicle, True),
        "knocked_5deg": partial(_knocked, 0.0, 5.0),
        "knocked_20cm": partial(_knocked, 0.2, 0.0),
        "swaying_mast": _swaying_mast,
        "dead_quarter": _dead_quarter,
        "gain_steps": partial(_trial, Blame(harmless=("timing",)), _gain_steps),
        "tone": _tone,
        "jitter": _jitter,
        "clock_steps": _clock_steps,
        "collision": _collision,
        "flip": _flip,
        "swapped_cables": partial(
            _trial, Blame(("cables", "station", "beams"), stations=("rx1", "rx2")), _swapped_cables
        ),
    }
