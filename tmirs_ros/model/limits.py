"""Sizes past which input is refused before memory is taken for it, or cannot be computed with."""

import math

from tmirs_ros.model.errors import InputError

MIN_RECEIVERS = 2
MAX_RECEIVERS = 16
MAX_VEHICLES = 64
MAX_ELEMENTS_PER_SIDE = 64
MAX_ELEMENTS = 1024
MAX_CODEWORDS = 1024
MAX_SAMPLES_PER_LINK = 1 << 21
TINIEST = 1e-30  # fits single precision, and its tenth power double precision


def computable(value: float) -> float:
    """`value`, raised to `TINIEST` if it is closer to 0 without being 0. No result can tell the two apart."""
    return math.copysign(TINIEST, value) if 0.0 < abs(value) < TINIEST else value


def check_receiver_count(count: int) -> None:
    if not MIN_RECEIVERS <= count <= MAX_RECEIVERS:
        raise InputError(f"expected {MIN_RECEIVERS} to {MAX_RECEIVERS} receivers, got {count}")


def check_array_shape(shape: tuple[int, ...]) -> None:
    if (
        len(shape) != 2
        or not all(1 <= side <= MAX_ELEMENTS_PER_SIDE for side in shape)
        or shape[0] * shape[1] > MAX_ELEMENTS
    ):
        raise InputError(
            f"expected two sides of 1 to {MAX_ELEMENTS_PER_SIDE} elements and at most "
            f"{MAX_ELEMENTS} elements in all, got {list(shape)}"
        )


def check_sweep_shape(irs_beams: int, tx_beams: int, rx_beams: int) -> None:
    counts = (irs_beams, tx_beams, rx_beams)
    if not all(1 <= count <= MAX_CODEWORDS for count in counts):
        raise InputError(f"expected 1 to {MAX_CODEWORDS} codewords a device, got {list(counts)}")
    if irs_beams * tx_beams * rx_beams > MAX_SAMPLES_PER_LINK:
        raise InputError(
            f"expected at most {MAX_SAMPLES_PER_LINK} samples a sweep and receiver, "
            f"got {irs_beams} x {tx_beams} x {rx_beams}"
        )


def check_subcarrier(subcarrier_hz: float, symbol_period_s: float) -> None:
    """Only then does clutter fall into the null of a symbol."""
    periods = subcarrier_hz * symbol_period_s
    if not (periods > 0.5 and abs(periods - round(periods, 0)) < 1e-6):
        raise InputError(
            f"expected a symbol to last a whole number of the subcarrier's periods, got {periods:.8g} "
            f"({symbol_period_s:g} s at {subcarrier_hz:g} Hz)"
        )


def check_harmonics(first_hz: float, second_hz: float, owners: str) -> None:
    """A square wave has odd harmonics, and even ones as soon as its two halves differ a little."""
    low_hz, high_hz = sorted((first_hz, second_hz))
    order = round(high_hz / low_hz)
    if abs(high_hz / low_hz - order) < 1e-6:
        clash = (
            f"both are {low_hz:g} Hz"
            if order == 1
            else f"{high_hz:g} Hz is harmonic {order} of {low_hz:g} Hz"
        )
        raise InputError(
            f"the subcarriers of {owners} collide: {clash}; expected neither to be a multiple of the other"
        )
