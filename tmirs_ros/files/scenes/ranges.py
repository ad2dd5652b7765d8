"""What each number and list in a scene file may hold, by key. Widen these; never narrow them.

Every numeric key needs an entry: there is no default.
"""

import math
from dataclasses import dataclass

from tmirs_ros.model.limits import MAX_CODEWORDS, MAX_ELEMENTS_PER_SIDE, MAX_RECEIVERS

FORMAT_VERSION = 1
MAX_SCENE_BYTES = 1 << 20


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`; with `above`, without `low` itself."""

    low: float
    high: float
    above: bool = False

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high and not (self.above and value == self.low)

    def __str__(self) -> str:
        low, high = f"{self.low:.10g}", f"{self.high:.10g}"
        if self.high == math.inf:
            return f"above {low}" if self.above else f"of {low} or more"
        return f"above {low} and at most {high}" if self.above else f"from {low} to {high}"


_COORDINATE = Range(-1e7, 1e7)  # wide enough for UTM
_DEGREES = Range(-360, 360)
_CODEWORDS = Range(1, MAX_CODEWORDS)
_PHASE_BITS = Range(1, 16)
_PATH_LOSS_EXPONENT = Range(0, 8)
_GAIN = Range(-50, 50)
_CROSS_SECTION = Range(-100, 60)
_PATTERN_EXPONENT = Range(0, 100)

RANGES = {
    # site
    "carrier_hz": Range(1e8, 1e13),
    "position": _COORDINATE,
    "aim_at": _COORDINATE,
    "rpy_deg": _DEGREES,
    "orientation": Range(-1e6, 1e6),
    "position_std_m": Range(0, 10),
    "aim_std_deg": Range(0, 30),
    "shape": Range(1, MAX_ELEMENTS_PER_SIDE),
    "spacing": Range(0, 2, above=True),
    "min": _COORDINATE,
    "max": _COORDINATE,
    "phase_std_deg": Range(0, 180),
    "gain_std_db": Range(0, 20),
    "pattern_std": Range(0, 1),
    "phase_deg": _DEGREES,
    "gain_db": Range(-100, 100),
    "angle_bias_std": Range(0, 1),
    "error_root": Range(-100, 100),
    # sweep
    "irs_beams": _CODEWORDS,
    "tx_beams": _CODEWORDS,
    "rx_beams": _CODEWORDS,
    "symbol_period_s": Range(0, 0.01),
    "codebook_seed": Range(0, 2**32 - 1),
    "irs_codebook_seed": Range(0, 2**32 - 1),
    "station_phase_bits": _PHASE_BITS,
    "irs_phase_bits": _PHASE_BITS,
    "subcarrier_hz": Range(1, 1e10),
    # tracking
    "rate_hz": Range(0.1, 1000),
    "airtime_share": Range(0, 1, above=True),
    "command_delay_s": Range(0, 10),
    "max_coast_s": Range(0, 60),
    "jerk_density": Range(0, 1e4, above=True),
    "angular_acceleration_density": Range(0, 1e4, above=True),
    # channel
    "tx_power_dbm": Range(-100, 150),
    "noise_dbm": Range(-250, 0),
    "loss_at_1m_db": Range(0, 200),
    "tx_exponent": _PATH_LOSS_EXPONENT,
    "rx_exponent": _PATH_LOSS_EXPONENT,
    "station_gain_dbi": _GAIN,
    "irs_gain_dbi": _GAIN,
    "station_pattern_exponent": _PATTERN_EXPONENT,
    "irs_pattern_exponent": _PATTERN_EXPONENT,
    "rician_factor_db": Range(-50, 100),
    "coherence_time_s": Range(1e-6, math.inf),
    "calibration_symbols": Range(1, 1e9),
    "direct_path_drift_db": Range(-200, 0),
    "sweep_snr_db": Range(-100, 150),
    "frequency_offsets_hz": Range(-1e7, 1e7),
    "point": _COORDINATE,
    "normal": _COORDINATE,
    "loss_db": Range(0, math.inf),
    "start_s": Range(0, 1e10),
    "end_s": Range(0, math.inf),
    "rcs_dbsm": _CROSS_SECTION,
    "station_back_lobe_db": Range(-100, 0),
    "airframe_rcs_dbsm": _CROSS_SECTION,
    "airframe_size_m": Range(0.01, 10),
    "rotor_rcs_dbsm": _CROSS_SECTION,
    "rotor_tip_speed": Range(0, 340),
    "vibration_m": Range(0, 0.01),
    "vibration_deg": Range(0, 5),
    "vibration_hz": Range(0.1, 500),
    "unmodulated_reflection_db": Range(-100, 60),
    "phase_noise_dbc_hz": Range(-200, -70),
    "reference_wander_deg": Range(0, 1e4),
    "reference_drift_hz_s": Range(0, 1e5),
    "codeword_lateness_s": Range(-1, 1),
    "element_phase_error_deg": Range(0, 180),
    "element_gain_error_db": Range(0, 20),
    "element_pattern_error": Range(0, 1),
    "as_built_seed": Range(0, 2**32 - 1),
    # world
    "height_m": Range(0, 1e3, above=True),
    "thickness_m": Range(0, 10, above=True),
    # flight
    "centre": _COORDINATE,
    "size": Range(0, 1e4),
    "speed": Range(0.001, 100),
    "hover_rpy_deg": _DEGREES,
    "waypoints": _COORDINATE,
    "duration_s": Range(0, 86400, above=True),
    "seed": Range(0, 2**53),
    "skip_s": Range(0, 86400),
}

LONGEST_LISTS = {
    "frequency_offsets_hz": MAX_RECEIVERS,
    "stations": MAX_RECEIVERS + 1,
    "reflectors": 8,
    "blockages": 256,
    "objects": 256,
    "waypoints": 1000,
    "boxes": 4000,
    "files": 64,
}
