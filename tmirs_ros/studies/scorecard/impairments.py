"""The cases of a channel, of oscillators and of a site that are worse than the tracker is told."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tmirs_ros.model.scene import Blockage
from tmirs_ros.model.types import Complexes, Floats
from tmirs_ros.studies.scorecard.advice import Blame
from tmirs_ros.studies.scorecard.faults import sample_times
from tmirs_ros.studies.scorecard.trial import Case, Draw, Moment, Trial, flown, shipped, with_channel

_FLIGHT_S = 2.5
_CLUTTER = Blame(("clutter",), ("timing", "oscillator"))
_OSCILLATORS = Blame(("oscillator",), ("timing", "clutter"))
_TIMING = Blame(("timing", "surface"))
_ELEMENTS = Blame(("site",), ("surface",))


def _channel(scene: str, blame: Blame | None, **keys: Any) -> Case:
    return lambda draw: flown(draw, with_channel(shipped(scene), **keys), _FLIGHT_S, blame=blame)


def _blocked(stations: tuple[str, ...], length_s: float, loss_db: float = math.inf) -> Case:
    window = 1.0, 1.0 + length_s
    scene = with_channel(shipped("field"), blockages=(Blockage(*window, stations, loss_db),))
    blame = Blame(harmless=("station",), stations=stations)
    return lambda draw: flown(draw, scene, window[1] + 2.0, blame=blame, window=window)


def _turned(moment: Moment, cycles: Floats) -> Complexes:
    return moment.sound() * np.exp(2j * np.pi * cycles).astype(np.complex64)


def _abrupt_drift(rate_hz_s: float, draw: Draw) -> Trial:
    """After a calm, each station's frequency runs at up to that rate, and then stays where it got to."""
    scene, (start_s, end_s), rng = shipped("uav"), (2.5, 4.0), draw.rng()
    count = len(scene.site.stations)
    rates = rate_hz_s * rng.choice([-1.0, 1.0], count) * rng.uniform(0.5, 1.0, count)

    def fault(moment: Moment) -> Complexes:
        age = (sample_times(moment) - start_s).clip(0.0)
        run = age.clip(max=end_s - start_s)
        return _turned(moment, np.multiply.outer(rates[0] - rates[1:], run * (age - run / 2.0)))

    return flown(draw, scene, 6.0, blame=_OSCILLATORS, window=(start_s, end_s), fault=fault, lasting=True)


def _cfo_jump(jump_hz: float, receivers: int, draw: Draw) -> Trial:
    """One receiver's carrier frequency offset jumps, and later jumps back."""
    scene = shipped("uav")
    scene = replace(scene, site=replace(scene.site, receivers=scene.site.receivers[:receivers]))
    jumps = jump_hz * (np.arange(receivers) == draw.number % receivers)
    blame = Blame(("oscillator",), ("station",), (scene.site.receivers[draw.number % receivers].name,))

    def fault(moment: Moment) -> Complexes:
        return _turned(moment, np.multiply.outer(jumps, sample_times(moment)))

    return flown(draw, scene, 4.5, blame=blame, window=(1.5, 2.5), fault=fault)


def _survey(metres: float, degrees: float, everywhere: bool, draw: Draw) -> Trial:
    """Deviations along and about each axis. A lone station is another in each flight."""
    scene = shipped("uav")
    stations = scene.site.stations
    steps = draw.rng().standard_normal((len(stations), 6)) * np.repeat([metres, math.radians(degrees)], 3)
    blame = Blame(("site",), ("station",))
    if not everywhere:
        chosen = draw.radio_seed % len(stations)
        steps[np.arange(len(stations)) != chosen] = 0.0
        blame = Blame(("station", "site"), stations=(stations[chosen].name,))
    moved = [replace(s, pose=s.pose.moved(step)) for s, step in zip(stations, steps, strict=True)]
    return flown(draw, scene, _FLIGHT_S, blame=blame, true_site=scene.site.with_stations(moved))


def impairment_cases() -> dict[str, Case]:
    field = shipped("field").channel
    loud = tuple(replace(item, rcs_dbsm=40.0) for item in field.objects)
    return {
        "airframe": _channel("uav", _CLUTTER, airframe_rcs_dbsm=-13.0, reference_wander_deg=10.0),
        "airframe_subcarrier": _channel("field", _CLUTTER, airframe_rcs_dbsm=10.0),
        "rotors": _channel("uav", _CLUTTER, rotor_rcs_dbsm=-40.0),
        "rotors_subcarrier": _channel("field", _CLUTTER, rotor_rcs_dbsm=0.0),
        "unmodulated": _channel("uav", _CLUTTER, unmodulated_reflection_db=20.0),
        "direct_path": _channel("uav", _CLUTTER, direct_path_drift_db=0.0),
        "objects": _channel("field", _CLUTTER, objects=loud),
        "phase_noise": _channel("field", _OSCILLATORS, phase_noise_dbc_hz=-90.0),
        "wander": _channel("field", _OSCILLATORS, reference_wander_deg=100.0),
        "drift_100": _channel("uav", _OSCILLATORS, reference_drift_hz_s=100.0),
        "drift_1000": _channel("uav", _OSCILLATORS, reference_drift_hz_s=1000.0),
        "abrupt_drift_100": partial(_abrupt_drift, 100.0),
        "abrupt_drift_1000": partial(_abrupt_drift, 1000.0),
        "cfo": _channel(
            "uav", Blame(harmless=("oscillator",)), frequency_offsets_hz=(9e3, -4e3, 700.0, -60.0)
        ),
        "cfo_jump_50": partial(_cfo_jump, 50.0, 3),
        "cfo_jump_2000": partial(_cfo_jump, 2000.0, 4),
        "timing_offset": _channel("field", _TIMING, codeword_lateness_s=160e-6),
        "vibration": _channel(
            "field", Blame(("vibration",), stations=()), vibration_m=2e-4, vibration_deg=0.1
        ),
        "weak_signal": _channel("uav", Blame(), sweep_snr_db=18.0),
        "slow_fading": _channel("uav", Blame(harmless=("multipath",)), coherence_time_s=0.5),
        "blocked_briefly": _blocked(("tx",), 0.15),
        "blocked": _blocked(("tx",), 0.6),
        "one_link_left": _blocked(("rx1", "rx2", "rx3"), 0.6),
        "shadowed": _blocked(("rx1", "rx2"), 1.0, 20.0),
    }


def site_cases() -> dict[str, Case]:
    cases = {
        f"elements_{degrees}deg": _channel(
            "field", _ELEMENTS, element_phase_error_deg=float(degrees), element_gain_error_db=degrees / 10.0
        )
        for degrees in (3, 5, 10, 20)
    }
    cases["pattern"] = _channel(
        "field", Blame(("site",), ("surface", "multipath")), element_pattern_error=0.15
    )
    for centimetres, degrees in ((1, 0.2), (5, 1.0), (30, 5.0)):
        cases[f"one_off_{centimetres}cm"] = partial(_survey, centimetres / 100.0, degrees, False)
    for centimetres, degrees in ((1, 0.2), (5, 1.0)):
        cases[f"all_off_{centimetres}cm"] = partial(_survey, centimetres / 100.0, degrees, True)
    return cases
