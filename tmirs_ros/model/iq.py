"""From a receiver's raw I/Q samples to a sweep: tune to the subcarrier, and average over each beam."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes


def sweep_from_iq(
    iq: ArrayLike,
    sample_rate_hz: float,
    plan: BeamPlan,
    stamp: float,
    subcarrier_hz: float | None = None,
    settling_s: float = 0.0,
    receivers: Sequence[int] | None = None,
) -> Sweep:
    """The sweep in `iq`, which is centred on the carrier and runs from the sweep's start to its end.

    `iq` has a row for each of `receivers` (None: all), of complex numbers or of pairs I, Q of any real
    type. The first `settling_s` after each change of beams is left out. A negative `subcarrier_hz` takes
    the lower sideband.
    """
    weights = _weights(sample_rate_hz, plan.sample_period_s, subcarrier_hz or 0.0, settling_s)
    rows = len(plan.rx_codebook) if receivers is None else len(receivers)
    values = _complex(np.asarray(iq), (rows, math.prod(plan.shape) * len(weights)))
    samples = values.reshape(rows, *plan.shape, len(weights)) @ weights.astype(values.dtype)
    return Sweep(stamp, plan, samples, None if receivers is None else tuple(receivers))


def _weights(rate_hz: float, period_s: float, subcarrier_hz: float, settling_s: float) -> Complexes:
    """What turns the I/Q samples of one combination of beams into its sample.

    Whole periods of the subcarrier put a null on the carrier, which may be 60 dB stronger than the sideband.
    """
    count = _whole(rate_hz * period_s, "I/Q samples for each combination of beams")
    if not 0.0 <= settling_s < period_s:
        raise InputError(f"settling_s: expected 0 or more and less than {period_s:g} s, got {settling_s:g}")
    skipped = _whole(rate_hz * settling_s, "I/Q samples in settling_s") if settling_s else 0
    if subcarrier_hz:
        if not abs(subcarrier_hz) < rate_hz / 2.0:
            raise InputError(
                f"expected a sample rate above twice the subcarrier's {subcarrier_hz:g} Hz, got {rate_hz:g}"
            )
        _whole(abs(subcarrier_hz) * period_s, "the subcarrier's periods for each combination of beams")
        if settling_s:
            _whole(abs(subcarrier_hz) * settling_s, "the subcarrier's periods in settling_s")
    index = np.arange(count)
    return (index >= skipped) * np.exp(-2j * math.pi * subcarrier_hz / rate_hz * index) / (count - skipped)


def _whole(number: float, what: str) -> int:
    if not (0.5 < number < 1e9 and abs(number - round(number)) < 1e-6):
        raise InputError(f"expected a whole number of {what}, got {number:.8g}")
    return round(number)


def _complex(iq: np.ndarray, shape: tuple[int, int]) -> Complexes:
    """A single receiver's row may come on its own."""
    wanted = shape if iq.dtype.kind == "c" else (*shape, 2)
    if iq.dtype.kind not in "cfiu" or wanted not in (iq.shape, (1, *iq.shape)):
        raise InputError(
            f"iq: expected complex numbers of shape {shape} or pairs I, Q of shape {(*shape, 2)}, "
            f"got {iq.dtype} of shape {iq.shape}"
        )
    if iq.dtype.kind == "c":
        return iq
    precision = np.result_type(iq.dtype, np.float32)
    return np.ascontiguousarray(iq, precision).view(np.result_type(precision, np.complex64))
